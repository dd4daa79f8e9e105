-- The warning "unstable_step".
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local kinds = require("spec.support.warnings").kinds

local function run(...)
  local sol, _, partial = gb.solve(models.merge(...))
  return sol or partial
end

local function warns(...) assert.equal("unstable_step", kinds(run(...))) end
local function is_quiet(...) assert.equal("", kinds(run(...))) end

-- y' = lambda y in the plane, at steps of 1 / rate. The second component is in other units.
local function mode(re, im, steps, rate, unit)
  rate, unit = rate or 1, unit or 1
  return {
    f = function(t, y, dydt)
      dydt[1] = rate * (re * y[1] - im * y[2] / unit)
      dydt[2] = rate * (im * y[1] * unit + re * y[2])
    end,
    y0 = { 0.6, 0.8 * unit }, tspan = { 0, steps / rate }, steps = steps,
  }
end

local function heat(ratio, method)
  local options = models.heat(40, { method = method, dt = ratio / 41 ^ 2, tspan = { 0, 0.5 } })
  for i = 1, 40 do options.y0[i] = i <= 13 and 1 or 0 end
  return options
end

describe("the warning of an unstable fixed step", function()
  it("names the step, the component and the remedy, soon after the start", function()
    local sol = check.solve {
      f = function(t, y, dydt) dydt.slow, dydt.fast = -y.slow, -1000 * y.fast end,
      y0 = { slow = 1, fast = 1 }, tspan = { 0, 1 }, method = "RK4", dt = 0.05,
    }
    check.mentions(sol.warnings[1].message, "0.05", "'fast'", "shorten dt", "implicit")
    assert.equal(0.05, sol.warnings[1].t)
  end)

  for _, method in ipairs(methods.fixed_order) do
    it(method.name .. ": comes just when it amplifies a mode that does not grow", function()
      for _, size in ipairs { 0.03, 0.3, 1.1, 1.9, 2.3, 2.7, 3.1, 4, 7, 50 } do
        for _, degrees in ipairs { 90, 93, 110, 150, 180 } do
          local re, im = size * math.cos(math.rad(degrees)), size * math.sin(math.rad(degrees))
          for _, units in ipairs { { 1, 1 }, { 1e-7, 1e4 } } do
            local sol = run(mode(re, im, 300, units[1], units[2]), { method = method })
            local growth = math.sqrt(sol.y_end[1] ^ 2 + (sol.y_end[2] / units[2]) ^ 2)
            local case = ("|z| = %g at %d degrees grew by %g"):format(size, degrees, growth)
            if growth > 100 then assert.equal("unstable_step", kinds(sol), case) end
            if growth < 1.5 then assert.equal("", kinds(sol), case) end
          end
        end
      end
    end)

    it(method.name .. ": does not come of true growth", function()
      for _, z in ipairs { { 0.01, 0 }, { 0.2, 0 }, { 0.9, 0 }, { 0.1, 0.2 }, { 0.01, 0.05 } } do
        is_quiet(mode(z[1], z[2], math.floor(40 / z[1] + 0.5)), { method = method })
      end
      is_quiet(mode(-0.3, 0, 100), { method = method, tspan = { 0, -100 } })
      is_quiet {
        f = function(t, y) return y * y end, y0 = 1, tspan = { 0, 2 }, method = method, dt = 0.01,
      }
    end)

    it(method.name .. ": does not come of an input that grows or jumps, nor of doses", function()
      local common = { method = method, y0 = 0, tspan = { 0, 300 }, dt = 0.25 }
      is_quiet(common, { f = function(t, y) return math.exp(t / 50) * math.sin(2 * t) - y end })
      is_quiet(common, { f = function(t, y) return (-3) ^ (t // 20.1) - 3 * y end })
      is_quiet(common, { f = function(t) return t ^ 7 end })
      is_quiet(common, {
        f = function(t, y) return -3 * y end,
        events = { {
          g = function(t) return math.sin(t) end,
          action = function(t, y) return y + math.exp(t / 30) end,
        } },
      })
    end)
  end

  it("does not come of growth that the step is too long to follow", function()
    for _, z in ipairs { 1.5, 3, 50 } do
      is_quiet(mode(z, 0, 15), { method = "Euler" })
      is_quiet(mode(z, 0, 15), { method = "RK4" })
    end
  end)

  it("does not come of a growing oscillation at few steps per period", function()
    for _, angle in ipairs { 1, 2, 2.5, 3 } do
      is_quiet(mode(0.05, angle, 400, 1, 1e4), { method = "DOP853" })
      is_quiet(mode(0.05, angle, 400), { method = "DOP853" })
    end
  end)

  it("comes just beyond the limit on the heat equation, and not just within it", function()
    for method, limit in pairs { Euler = 2 / 4, RK4 = 2.785 / 4 } do
      is_quiet(heat(limit, method))
      warns(heat(1.02 * limit, method))
    end
  end)

  it("comes of a mode that grows out of rounding errors, and in a backward run", function()
    warns((models.heat(40, { method = "Euler", dt = 0.6 / 41 ^ 2 })))
    warns(models.stiff_cosine { method = "RK4", dt = 0.003 })
    warns(mode(5, 0, 20), { method = "RK4", tspan = { 0, -20 } })
  end)

  it("is on the partial solution of a run that overflows", function()
    local partial = check.fails_cleanly(gb.problems.hires:with { method = "RK4", dt = 0.1 })
    assert.equal("unstable_step", kinds(partial))
  end)

  it("comes of an explicit startup, though the method then damps its error", function()
    for _, method in ipairs { gb.BDF2, gb.BDF4, gb.GEAR32 } do
      for _, stiff in ipairs { mode(-50, 0, 200), mode(-10, 40, 200) } do
        warns(stiff, { method = method { startup = "Euler" } })
        warns(stiff, { method = method { startup = "RK4", startup_substeps = 2 } })
        is_quiet(stiff, { method = method { startup = "RK4", startup_substeps = 30 } })
      end
    end
  end)

  it("comes of BDF5 on an oscillation with a mass matrix", function()
    warns(mode(0, 4, 300), { method = "BDF5", mass = { 2, 2 } })
    is_quiet(mode(0, 4, 300), { method = "BDF2", mass = { 2, 2 } })
  end)

  for _, name in ipairs { "IMEX_Euler", "ARS121", "ARS122", "ARS222", "ARS443", "ARK32" } do
    it(name .. ": comes of a stiff explicit part, and not of a stiff implicit one", function()
      local common = { method = name, y0 = { 1, 1 }, tspan = { 0, 20 }, dt = 0.05 }
      local function stiff(t, y, dydt) dydt[2] = -1000 * (y[2] - y[1]) end
      local function growing(t, y, dydt) dydt[1] = y[1] end
      warns(common, { f = growing, f_explicit = stiff })
      is_quiet(common, { f = stiff, f_explicit = growing })
    end)
  end

  it("costs a healthy run no call of f", function()
    for _, options in ipairs {
      mode(0.1, 0, 500), mode(-0.01, 0.5, 500), mode(-2.7, 0, 500), heat(0.69),
      models.reference("lorenz", 1e-6, { steps = 5000 }),
    } do
      local stats = run(options, { method = "RK4" }).stats
      assert.equal(4 * stats.steps + 1, stats.f_evals)
    end
  end)

  it("comes at the same step of a run that is resumed from checkpoints", function()
    local options = models.merge(mode(0, 0.3, 200), { method = "Euler" })
    local integrator = gb.integrator(options)
    while integrator:step() do
      local saved = integrator:checkpoint()
      integrator = gb.integrator(options)
      integrator:restore(saved)
    end
    assert.equal("unstable_step", kinds(integrator))
    assert.same(run(options).warnings, integrator.warnings)
  end)
end)
