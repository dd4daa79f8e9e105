local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

-- Ceilings on the steps at rtol = 1e-9 catch a controller that has lost an order.
local reference_runs = {
  { name = "rober", steps = 4000 },
  { name = "vdpol", steps = 6000 },
  { name = "hires", steps = 3000 },
  { name = "orego", steps = 12000 },
  { name = "pollu", steps = 2000 },
  { name = "e5", steps = 10000, digits = 2 },
  { name = "bruss1d", steps = 1500 },
  { name = "rober_dae", steps = 4000 },
  { name = "transamp", steps = 100000 },
  { name = "arenstorf", steps = 3000, digits = 2 },
  { name = "lorenz", steps = 3000 },
  { name = "prothero_robinson", steps = 1000 },
  { name = "b5", steps = 10000 },
}

for _, method in ipairs(methods.production) do
  describe(method.name .. " at rtol = 1e-9", function()
    for _, run in ipairs(reference_runs) do
      local digits = run.digits or 4
      it(("solves %s to %d digits"):format(run.name, digits), function()
        local options = models.reference(run.name, 1e-9, { method = method })
        options.saveat = { options.tspan[2] }
        local sol = check.solve(options)
        check.at_least(digits, check.digits(run.name, sol.y_end))
        check.at_most(run.steps, sol.stats.steps)
      end)
    end
  end)

  -- A tight run of this one takes seconds, and is left to the benchmark's tracking section.
  it(method.name .. " finds bruss2d sparse, and solves it to 2 digits at rtol = 1e-5", function()
    local options = models.reference("bruss2d", 1e-5, { method = method, saveat = { 11.5 } })
    local sol = check.solve(options)
    assert.equal("sparse", sol.stats.linear_solver)
    check.at_least(2, check.digits("bruss2d", sol.y_end))
  end)
end

describe("the default method at rtol = 1e-9", function()
  for _, problem in ipairs(require "gearbox.problems") do
    if problem.added then
      it(("solves %s to 4 digits"):format(problem.name), function()
        local options = models.reference(problem.name, 1e-9, { saveat = { problem.tspan[2] } })
        check.at_least(4, check.digits(problem.name, check.solve(options).y_end))
      end)
    end
  end
end)

for name, digits in pairs {
  GEAR21 = 3, GEAR32 = 4, GEAR43 = 4, GEAR54 = 4, GEAR52A = 4,
  ESDIRK32 = 4, ESDIRK43 = 4, ESDIRK54 = 4,
} do
  for _, problem in ipairs { "rober", "hires", "pollu" } do
    it(("%s at rtol = 1e-9 solves %s to %d digits"):format(name, problem, digits), function()
      local options = models.reference(problem, 1e-9, { method = name })
      options.saveat = { options.tspan[2] }
      check.at_least(digits, check.digits(problem, check.solve(options).y_end))
    end)
  end
end

-- The largest error in the first component, at the steps and between them.
local function worst_error(sol, exact)
  local worst = 0
  for k = 2, #sol.t do
    local t, middle = sol.t[k], (sol.t[k - 1] + sol.t[k]) / 2
    local error_sum = math.abs(sol.y[k][1] - exact(t)) + math.abs(sol(middle)[1] - exact(middle))
    assert(error_sum == error_sum, "NaN in the solution")
    worst = math.max(worst, error_sum)
  end
  return worst
end

for _, method in ipairs(methods.adaptive) do
  describe(method.name, function()
    it("follows the tolerance along the whole run", function()
      local errors = {}
      for k, tolerance in ipairs { 1e-4, 1e-6, 1e-8 } do
        local sol = check.solve(models.oscillator {
          method = method, rtol = tolerance, atol = tolerance,
        })
        errors[k] = worst_error(sol, math.sin)
        check.at_most(200 * tolerance, errors[k])
      end
      check.at_most(errors[1] / 100, errors[3])
    end)

    -- Scaling by a power of two is exact, so only a rule that knows a unit can change the work.
    for _, unit in ipairs { 2 ^ -60, 2 ^ 60 } do
      local function check_same_run(scaled, y_unit)
        local plain = check.solve(models.stiff_cosine { method = method })
        assert.near(plain.stats.steps, scaled.stats.steps, 0.1 * plain.stats.steps)
        check.near({ math.cos(2) }, { scaled.y_end[1] / y_unit }, 1e-4)
      end
      local f = models.stiff_cosine().f

      it(("does the same work with t in units of %g"):format(unit), function()
        check_same_run(check.solve(models.stiff_cosine {
          method = method,
          f = function(t, y, dydt)
            f(t / unit, y, dydt)
            dydt[1] = dydt[1] / unit
          end,
          tspan = { 0, 2 * unit },
        }), 1)
      end)

      it(("does the same work with y in units of %g"):format(unit), function()
        check_same_run(check.solve(models.stiff_cosine {
          method = method,
          f = function(t, y, dydt)
            f(t, { y[1] / unit }, dydt)
            dydt[1] = dydt[1] * unit
          end,
          y0 = { unit },
          atol = 1e-9 * unit,
        }), unit)
      end)
    end

    it("does not mind where the time axis begins", function()
      for _, t0 in ipairs { -1e9, -0.5, 1e9 } do
        local sol = check.solve(models.decay { method = method, tspan = { t0, t0 + 1 } })
        check.near({ math.exp(-1) }, sol.y_end, 1e-4)
      end
    end)

    it("gives the same bits every time", function()
      local first = check.solve(models.oscillator { method = method })
      check.solve(models.stiff_cosine { method = method })
      local second = check.solve(models.oscillator { method = method })
      assert.same(first.t, second.t)
      assert.same(first.y, second.y)
    end)
  end)
end

for _, method in ipairs(methods.stiff) do
  describe(method.name, function()
    it("takes steps far beyond the explicit stability limit", function()
      local sol = check.solve(models.reference("prothero_robinson", 1e-4, { method = method }))
      check.at_least(2, check.digits("prothero_robinson", sol.y_end))
      check.at_most(2000, sol.stats.steps)
    end)

    -- The sizes lie on both sides of the changes between vector widths and between kernels.
    it("solves the heat equation at every size, dense and banded", function()
      for _, n in ipairs { 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 65, 130 } do
        for _, structure in ipairs { {}, { band = { 1, 1 } } } do
          local options, exact = models.heat(n, structure, { method = method })
          local sol = check.solve(options)
          check.near(exact, sol.y_end, 1e-4)
          -- GEAR21 chooses its steps by a first-order estimate.
          check.at_most(method.name == "GEAR21" and 1000 or 500, sol.stats.steps)
        end
      end
    end)
  end)
end
