-- Orders of convergence, measured by halving a fixed step.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

-- The largest error at the steps, or with `share` at that share of each step.
local function worst_error(options, steps, share)
  local sol = check.solve(models.merge(options, { steps = steps, rtol = 1e-13, atol = 1e-13 }))
  local worst = 0
  for k = 2, #sol.t do
    local t = share and sol.t[k - 1] + share * (sol.t[k] - sol.t[k - 1]) or sol.t[k]
    local difference = math.abs(sol(t)[1] - models.smooth_exact(t))
    assert(difference == difference, "NaN in the solution")
    worst = math.max(worst, difference)
  end
  return worst
end

-- The steps are as short as rounding allows at that order.
local function measured_order(options, expected, share)
  local steps = expected >= 7 and 4 or expected >= 5 and 24 or 96
  return math.log(worst_error(options, steps, share) / worst_error(options, 2 * steps, share), 2)
end

local function has_order(expected, options)
  assert.near(expected, measured_order(options, expected), 0.3)
end

describe("the order of", function()
  for _, method in ipairs(methods.fixed_order) do
    -- GEAR54's default startup has order 3, which would hold it to 4.
    local configured = method.name == "GEAR54" and method { startup = "ESDIRK43" } or method

    it(("%s is %d, with part of f in f_explicit"):format(method.name, method.order), function()
      has_order(method.order, models.smooth_split { method = configured })
    end)

    -- ESDIRK54 starts BDF6, and its interpolant has order 5. Radau's is a cubic.
    local expected = ({ Radau = 4, DOP853 = 7 })[method.name] or math.min(method.order, 5)
    it(("%s's dense output is at least %d"):format(method.name, expected), function()
      local options = models.smooth { method = configured }
      check.at_least(expected - 0.3, measured_order(options, expected, 0.37))
    end)
  end

  it("GEAR52A rises above 2", function()
    local function steps(method)
      return check.solve(models.oscillator { method = method, rtol = 1e-9 }).stats.steps
    end
    check.at_most(steps "GEAR21" / 20, steps "GEAR52A")
  end)
end)

describe("a startup of order p gives a method of order k the order min(k, p + 1):", function()
  for _, name in ipairs { "BDF2", "BDF3", "BDF4", "BDF5", "GEAR32", "GEAR43", "GEAR54" } do
    for _, startup in ipairs { gb.Euler, gb.Trapezoidal, gb.ESDIRK32, gb.RK4 } do
      it(name .. " after " .. startup.name, function()
        local expected = math.min(gb[name].order, startup.order + 1)
        local options = models.smooth { method = gb[name] { startup = startup } }
        has_order(expected, options)
      end)
    end
  end

  it("substeps shrink the error, and leave the order", function()
    local function using(substeps)
      return models.smooth { method = gb.BDF4 { startup = "Euler", startup_substeps = substeps } }
    end
    has_order(2, using(8))
    assert.near(8, worst_error(using(1), 100) / worst_error(using(8), 100), 1)
  end)

  it("the startup of a fixed-step BDF may be another", function()
    has_order(3, models.smooth { method = gb.BDF5 { startup = gb.BDF2 } })
  end)
end)

describe("gb.RK finds and keeps the order of", function()
  local g = (3 + math.sqrt(3)) / 6
  for title, case in pairs {
    ["Heun's method"] = { 2, { A = { { 0, 0 }, { 1, 0 } }, b = { 0.5, 0.5 } } },
    ["the implicit midpoint rule"] = { 2, { A = { { 0.5 } }, b = { 1 } } },
    ["Crouzeix's method"] = { 3, { A = { { g, 0 }, { 1 - 2 * g, g } }, b = { 0.5, 0.5 } } },
  } do
    it(title, function()
      local order, method = case[1], gb.RK(case[2])
      assert.equal(order, method.order)
      has_order(order, models.smooth { method = method })
    end)
  end
end)
