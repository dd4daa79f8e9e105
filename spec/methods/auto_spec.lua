-- The default method's choices, seen through the work it does.
local check = require "spec.support.check"
local models = require "spec.support.models"
local gb = require "gearbox"

-- y = cos t, whatever the stiffness.
local function cosine(stiffness, t1)
  return {
    f = function(t, y, dydt) dydt[1] = -stiffness(t) * (y[1] - math.cos(t)) - math.sin(t) end,
    y0 = { 1 },
    tspan = { 0, t1 },
  }
end

describe("auto", function()
  it("is the default, and forms no Jacobian on a problem that is not stiff", function()
    for _, name in ipairs { "arenstorf", "lorenz" } do
      local sol = check.solve(models.reference(name, 1e-8))
      local explicit = check.solve(models.reference(name, 1e-8, { method = "DOP853" }))
      assert.equal("auto", sol.method)
      assert.same({ "none", 0 }, { sol.stats.linear_solver, sol.stats.jac_evals })
      check.at_most(1.1 * explicit.stats.f_evals, sol.stats.f_evals)
    end
  end)

  it("wastes few steps before turning implicit on a stiff problem", function()
    for _, name in ipairs { "rober", "vdpol", "hires", "pollu" } do
      local bdf = check.solve(models.reference(name, 1e-6, { method = "BDF" }))
      check.at_most(bdf.stats.steps + 100, check.solve(models.reference(name, 1e-6)).stats.steps)
    end
  end)

  it("does not linger in mild stiffness at a tight tolerance", function()
    local radau = check.solve(models.reference("hires", 1e-11, { method = "Radau" }))
    local sol = check.solve(models.reference("hires", 1e-11))
    check.at_most(2 * radau.stats.f_evals, sol.stats.f_evals)
  end)

  it("turns implicit when stiffness comes, and explicit when it goes", function()
    local function burst(t) return 1e6 * math.exp(-(t - 20) ^ 2 / 4) end
    local integrator <close> = gb.integrator(cosine(burst, 120))
    local function work_until(t)
      local before = integrator.stats
      check.near({ math.cos(t) }, integrator:advance(t), 1e-4)
      local after = integrator.stats
      return after.factorizations - before.factorizations, after.steps - before.steps
    end
    assert.equal(0, (work_until(10)))
    local factorizations, steps = work_until(30)
    check.at_least(1, factorizations)
    check.at_most(3000, steps) -- stability alone would ask for a million explicit steps
    work_until(80)
    assert.equal(0, (work_until(120)))
  end)

  it("follows stiffness that comes and goes many times", function()
    local sol = check.solve(cosine(function(t) return 10 ^ (6 * math.sin(t / 5)) end, 200))
    for t = 0, 200, 0.77 do check.near({ math.cos(t) }, sol(t), 1e-4) end
    check.at_most(20000, sol.stats.steps)
  end)
end)
