-- gb.steady_state returns only points that are at rest, even where rounding hides the motion.
local gb = require "gearbox"
local check = require "spec.support.check"

local exp = math.exp

local function decades(low, high) return 10 ^ (low + (high - low) * math.random()) end

-- A source feeds the first of two components that exchange at the rate K.
local function exchanging(source, K)
  return function(t, y, dydt)
    local flux = K * (y[1] - y[2])
    dydt[1], dydt[2] = source(t, y[1]) - flux, flux
  end
end

local function reacting(a, b, k)
  return function(_, y, dydt) dydt[1], dydt[2] = a - k * y[1] * y[2], b - k * y[1] * y[2] end
end

-- Each draws f and y0.
local restless = {
  ["a reactant in excess"] = function()
    return reacting(1 + decades(-8, 0.3), 1, decades(-2, 6)), { 0, 0 }
  end,
  ["a steady source beside a fast exchange"] = function()
    local source = decades(-6, 1)
    return exchanging(function() return source end, decades(0, 10)), { 1, 0 }
  end,
  ["a source below the rounding of an exchange from the start"] = function()
    local source = decades(-6, -3)
    return exchanging(function() return source end, decades(8, 12)), { 1, 1 }
  end,
  ["a source that rounding absorbs"] = function()
    local source, K = decades(-4, 1), decades(0, 8)
    return function(_, y, dydt)
      dydt[1], dydt[2] = source + K * y[2] - 3 * K * y[1], 3 * K * y[1] - K * y[2]
    end, { 1, 0 }
  end,
  ["logarithmic growth by the state"] = function()
    return exchanging(function(_, y) return exp(-y) end, decades(0, 8)), { 1, 0 }
  end,
  ["logarithmic growth by the time"] = function()
    return exchanging(function(t) return 1 / (1 + t) end, decades(0, 8)), { 1, 0 }
  end,
  ["growth like a square root"] = function()
    return exchanging(function(_, y) return 1 / (1 + y) end, decades(0, 6)), { 1, 0 }
  end,
  ["a sink that saturates at the rate of the source"] = function()
    local K = decades(-1, 0.5)
    return function(_, y, dydt) dydt[1] = 1 - y[1] / (K + y[1]) end, { 0 }
  end,
}

-- Each draws f, y0 and the first component at rest.
local settling = {
  ["a slow source beside a fast exchange"] = function()
    local k = decades(-4, 0)
    return exchanging(function(_, y) return k * (5 - y) end, decades(0, 9)), { 1, 0 }, 5
  end,
  ["reactants in proportion"] = function()
    local k = decades(-2, 6)
    return reacting(1, 1, k), { 0, 0 }, k ^ -0.5
  end,
  ["a fast cycle whose terms cancel only to rounding"] = function()
    local a, b, c = decades(8, 9), decades(8, 9), decades(8, 9)
    return function(_, y, dydt)
      dydt[1] = c * y[3] + 0.1 * a * y[1] - 1.1 * a * y[1]
      dydt[2], dydt[3] = a * y[1] - b * y[2], b * y[2] - c * y[3]
    end, { 1, 0, 0 }, 1 / (1 + a / b + a / c)
  end,
  ["a tank that fills steadily and then stops"] = function()
    local k = decades(-2, 6)
    return function(_, y, dydt) dydt[1] = math.min(1, k * (100 - y[1])) end, { 0 }, 100
  end,
  ["logarithmic growth that a tiny loss ends"] = function()
    local loss = decades(-12, -6)
    return function(_, y, dydt) dydt[1] = exp(-y[1]) - loss end, { 0 }, -math.log(loss)
  end,
}

local function for_each_draw(draw, judge)
  math.randomseed(12)
  for k = 1, 14 do
    local f, y0, rest = draw()
    local options = {
      f = f, y0 = y0, rtol = 10 ^ -(3 + k % 7), compile = k > 7 and "auto", max_steps = 5000,
    }
    judge(options, rest)
  end
end

describe("gb.steady_state", function()
  for name, draw in pairs(restless) do
    it("finds no rest with " .. name, function()
      for_each_draw(draw, function(options)
        local y, message = gb.steady_state(options)
        assert.is_nil(y)
        check.mentions(message, "no steady state")
      end)
    end)
  end

  for name, draw in pairs(settling) do
    it("finds the rest point of " .. name, function()
      for_each_draw(draw, function(options, rest)
        local y = assert(gb.steady_state(options))
        check.near({ rest }, { y[1] }, (100 * options.rtol + 1e-5) * rest)
      end)
    end)
  end
end)
