-- Seeded claims about random linear systems, whose solutions are known.
local check = require "spec.support.check"
local methods = require "spec.support.methods"

local RTOL = 1e-6

local function uniform(low, high) return low + (high - low) * math.random() end

-- The reflection in the plane normal to v, which is its own inverse.
local function reflect(v, x)
  local dot, square, image = 0, 0, {}
  for i = 1, #v do dot, square = dot + v[i] * x[i], square + v[i] ^ 2 end
  for i = 1, #v do image[i] = x[i] - 2 * dot / square * v[i] end
  return image
end

-- Damped rotations, the fastest decaying at up to 10^decades, mixed by a reflection.
local function random_system(decades)
  local v, start, modes = {}, {}, {}
  for k = 1, math.random(3) do
    modes[k] = { decay = 10 ^ uniform(-1, k == 1 and 0 or decades), turn = uniform(1, 4) }
    for i = 2 * k - 1, 2 * k do v[i], start[i] = uniform(0.2, 1), uniform(0.5, 1) end
  end
  -- Multiplies each pair of x by the complex number that `factor` gives for its mode.
  local function multiply(x, factor)
    local product = {}
    for k, mode in ipairs(modes) do
      local re, im = factor(mode)
      product[2 * k - 1] = re * x[2 * k - 1] - im * x[2 * k]
      product[2 * k] = im * x[2 * k - 1] + re * x[2 * k]
    end
    return reflect(v, product)
  end
  local function eigenvalue(mode) return -mode.decay, mode.turn end
  return {
    slope = function(y) return multiply(reflect(v, y), eigenvalue) end,
    exact = function(t)
      return multiply(start, function(mode)
        local size = math.exp(-mode.decay * t)
        return size * math.cos(mode.turn * t), size * math.sin(mode.turn * t)
      end)
    end,
  }
end

local function scaled(list, factor)
  local product = {}
  for i, value in ipairs(list) do product[i] = value * factor end
  return product
end

-- Solves over [0, 2] as seen in other units, and checks the dense output in the original ones. The
-- event asks when the distance from the origin, which only falls, is what it is at t = 0.7.
local function solve_in_units(method, system, units)
  local t_unit, t0, y_unit, g_unit = units.t or 1, units.t0 or 0, units.y or 1, units.g or 1
  local function square(y)
    local sum = 0
    for _, value in ipairs(y) do sum = sum + value ^ 2 end
    return sum
  end
  local level = square(system.exact(0.7))
  local using, within = methods.running(method, 128)
  local sol = check.solve(using {
    f = function(t, y) return scaled(system.slope(y), 1 / t_unit) end,
    y0 = scaled(system.exact(0), y_unit),
    tspan = { t0, t0 + 2 * t_unit },
    events = { { g = function(t, y) return g_unit * (square(y) / y_unit ^ 2 - level) end } },
    rtol = RTOL,
    atol = RTOL * math.abs(y_unit),
  })
  for _, t in ipairs { 1e-4, 0.01, 0.13, 0.5, 0.71, 1.3, 1.9 } do
    check.near(system.exact(t), scaled(sol(t0 + t * t_unit), 1 / y_unit), 5 * within(40 * RTOL))
  end
  local event_times = {}
  for k, event in ipairs(sol.events) do event_times[k] = (event.t - t0) / t_unit end
  if method.is_adaptive then check.near({ 0.7 }, event_times, 2000 * RTOL) end
  return event_times, sol.stats.steps
end

local changes = {
  ["rescaling t"] = function() return { t = 10 ^ uniform(-15, 15) } end,
  ["shifting t"] = function() return { t0 = uniform(-1e5, 1e5) } end,
  ["reversing time"] = function() return { t = -1 } end,
  ["rescaling y"] = function() return { y = -10 ^ uniform(-30, 30) } end,
  ["rescaling g"] = function() return { g = -10 ^ uniform(-200, 200) } end,
}

for _, method in ipairs(methods.all) do
  describe(method.name, function()
    local decades = method.is_adaptive and (method.is_implicit and 5 or 2) or 0

    it("solves random linear systems to the tolerance", function()
      for seed = 1, method.is_adaptive and 8 or 2 do
        math.randomseed(seed)
        solve_in_units(method, random_system(decades), {})
      end
    end)

    for title, change in pairs(changes) do
      it("is not affected by " .. title, function()
        for seed = 1, method.is_adaptive and 3 or 1 do
          math.randomseed(seed, #title)
          local system = random_system(decades)
          local plain_events, plain_steps = solve_in_units(method, system, {})
          local events, steps = solve_in_units(method, system, change())
          check.near(plain_events, events, 2000 * RTOL)
          assert.near(plain_steps, steps, 3 + 0.2 * plain_steps)
        end
      end)
    end
  end)
end
