-- Models with switches as people write them, with no hint, forwards and backwards.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

local abs, exp, floor, min = math.abs, math.exp, math.floor, math.min
local pi, sin, sqrt = math.pi, math.sin, math.sqrt

local function scalar(rate, y0, t1)
  local function f(t, y, dydt) dydt[1] = rate(t, y[1]) end
  return { f = f, y0 = { y0 }, tspan = { 0, t1 }, compile = true }
end

local function infusion(t, y, dydt)
  dydt[1], dydt[2] = (t % 12 < 1 and 100 or 0) - 0.1 * y[1], 0.1 * y[1]
end

local function monod(half_saturation)
  return function(_, y, dydt)
    local rate = 0.5 * y[1] * y[2] / (half_saturation + y[1])
    dydt[1], dydt[2] = -2 * rate, rate
  end
end

local function describe_method(method)
  local within = method.order > 2 and 1e-4 or 2e-3
  local function solve(...)
    local sol = check.solve(models.merge({ method = method, compile = true }, ...))
    assert.same({}, sol.warnings)
    return sol
  end
  local function agrees(right, value) check.near({ right }, { value }, within * abs(right)) end

  it("delivers a periodic infusion, and counts its edges", function()
    local sol = solve { f = infusion, y0 = { 0, 0 }, tspan = { 0, 120 } }
    check.near({ 1000 }, { sol.y_end[1] + sol.y_end[2] }, 1e-7)
    check.near({ 20 }, { sol.stats.switches }, 1)
    sol = solve { f = infusion, y0 = { 0, 0 }, tspan = { 24, -24 } }
    check.near({ -400 }, { sol.y_end[1] + sol.y_end[2] }, 1e-7)
  end)

  it("leaves rest for a daily input", function()
    local function rate(t, y) return (8 <= t % 24 and t % 24 < 8.5 and 2 or 0) - 0.01 * y end
    agrees(3.64049112767, solve(scalar(rate, 0, 240)).y_end[1])
  end)

  it("finds a pulse in data", function()
    local times, values = { 0, 500, 501, 2000, 2001, 2010, 2011, 3600 }, { 1, 1, 0, 0, 1, 1, 0, 0 }
    for kind, area in pairs { linear = 510.5, step = 511 } do
      local data = gb.interpolant(times, values, kind)
      local problem = scalar(function(t) return data(t) end, 0, 3600)
      agrees(area, solve(problem).y_end[1])
      agrees(-area, solve(problem, { tspan = { 3600, 0 } }).y_end[1])
    end
  end)

  it("finds a smooth pulse anywhere, with or without a background", function()
    for centre = 10, 990, 70 do
      for _, background in ipairs { 0, 1e-3 } do
        local function rate(t) return exp(-(t - centre) ^ 2) + background end
        agrees(sqrt(pi) + 1000 * background, solve(scalar(rate, 0, 1000)).y_end[1])
      end
    end
  end)

  it("finds a pulse that is made of rounded corners", function()
    for _, corner in ipairs {
      function(u) return math.log(1 + exp(u)) end,
      function(u) return (u + sqrt(u * u + 0.01)) / 2 end,
    } do
      local function rate(t) return corner(t - 636) + corner(t - 638) - 2 * corner(t - 637) end
      agrees(1, solve(scalar(rate, 0, 1000)).y_end[1])
    end
  end)

  it("finds a pulse at a zero that cancels", function()
    local function rate(t) return (sin(t - 637.3) / (t - 637.3)) ^ 6 end
    agrees(11 * pi / 20, solve(scalar(rate, 0, 1000)).y_end[1])
  end)

  it("finds a window in an angle, beside its jump", function()
    local function f(_, y, dydt)
      dydt[1], dydt[2], dydt[3] = -y[2], y[1], math.atan(y[2], y[1]) > pi - 1e-3 and 1000 or 0
    end
    agrees(5, solve({ f = f, y0 = { 1, 0, 0 }, tspan = { 0, 10 * pi } }).y_end[3])
  end)

  it("sees a transient that is 0 at t0", function()
    local function rate(t, y) return 1 - y + 450 * exp(-t / 1e-4) * (1 - exp(-t / 3e-7)) end
    agrees(1.034945, solve(scalar(rate, 1, 10))(0.25)[1])
  end)

  it("charges a rectifier in every cycle", function()
    local function rate(t, v)
      return (1e-12 * (exp(min((5 * sin(314.159 * t) - v) / 0.026, 60)) - 1) - v / 1e4) / 1e-4
    end
    agrees(4.35709, solve(scalar(rate, 0, 2)).y_end[1])
  end)

  it("passes a late switch", function()
    for _, late in ipairs { 86400, 3e9 } do
      local function rate(t, y) return (t >= late and 100 or 0) - y end
      agrees(100, solve(scalar(rate, 0, late + 100)).y_end[1])
    end
  end)

  it("climbs the stairs of a state", function()
    local function f(_, y, dydt) dydt[1], dydt[2] = 1, floor(y[1]) + y[1] % 2 end
    agrees(55, solve({ f = f, y0 = { 0, 0 }, tspan = { 0, 10 } }).y_end[2])
    agrees(-55, solve({ f = f, y0 = { 10, 0 }, tspan = { 10, 0 } }).y_end[2])
  end)

  it("fires both events of a narrow window", function()
    for _, g in ipairs {
      function(_, y) return min(y[1] - 0.18, 0.19 - y[1]) end,
      function(_, y) return 0.005 - abs(y[1] - 0.185) end,
      function(t) return exp(-((t - 0.4625) / 0.0125) ^ 2) - exp(-1) end,
    } do
      local sol = solve {
        f = function(_, _, dydt) dydt[1], dydt[2] = 0.4, 0.2 end,
        y0 = { 0, 0.5 },
        tspan = { 0, 1 },
        rtol = 1e-9,
        atol = 1e-12,
        events = { { g = g } },
      }
      assert.equal(2, #sol.events)
      check.near({ 0.45, 0.475 }, { sol.events[1].t, sol.events[2].t }, 1e-8)
    end
  end)

  it("gives the knots of long data steps beside max_steps", function()
    local times, values = {}, {}
    for k = 0, 2000 do
      times[k + 1], values[k + 1] = k, 1 + 1e-9 * (k % 2)
    end
    local data = gb.interpolant(times, values)
    local problem = scalar(function(t) return data(t) end, 0, 2000)
    agrees(2000, solve(problem, { max_steps = 500 }).y_end[1])
  end)

  if not method.is_implicit then return end

  it("does not jump a pole just below 0", function()
    for _, half_saturation in ipairs { 1e-3, 1e-6, 1e-8 } do
      local sol = solve { f = monod(half_saturation), y0 = { 20, 0.1 }, tspan = { 0, 24 } }
      check.near({ 0, 10.1 }, sol.y_end, 1e-4)
    end
  end)

  it("stops, if it must, at a pole far below atol", function()
    for digits = 3, method.order > 2 and 9 or 5 do
      local problem = { f = monod(1e-12), y0 = { 20, 0.1 }, tspan = { 0, 24 }, compile = true }
      local sol, _, partial =
        gb.solve(models.merge(problem, { method = method, rtol = 10 ^ -digits }))
      assert.truthy(sol or method ~= models.auto)
      check.near({ 0, 10.1 }, (sol or partial).y_end, 1e-4)
    end
  end)
end

for _, method in ipairs(methods.adaptive) do
  describe(method.name, function() describe_method(method) end)
end

for _, method in ipairs(methods.with_mass) do
  if method.is_adaptive then
    it(method.name .. " follows an `if` in a constraint", function()
      local problem = {
        f = function(_, y, dydt) dydt[1], dydt[2] = y[2], y[2] - (y[1] < 1 and 1 or 2) end,
        mass = { 1, 0 },
        method = method,
        compile = true,
      }
      local sol = check.solve(models.merge(problem, { y0 = { 0, 1 }, tspan = { 0, 2 } }))
      check.near({ 3, 2 }, sol.y_end, 1e-8)
      sol = check.solve(models.merge(problem, { y0 = { 3, 2 }, tspan = { 2, 0 } }))
      check.near({ 0, 1 }, sol.y_end, 1e-8)
    end)
  end
end

describe("switches", function()
  local function window(t, _, dydt, p) dydt[1] = abs(t - p.centre) < 5e-4 and 1000 or 0 end
  local function gate(_, y, dydt, p)
    dydt[1], dydt[2] = abs(y[2] - p.centre) < 5e-4 and 1000 or 0, 1
  end

  for name, model in pairs { time = { window, { 0 } }, state = { gate, { 0, 0 } } } do
    local function problem(p, options)
      local common = { f = model[1], y0 = model[2], p = p, tspan = { 0, 1000 }, compile = true }
      return models.merge(common, options)
    end

    it("in " .. name .. " are passed over with switches = false", function()
      check.near({ 1 }, { check.solve(problem { centre = 370 }).y_end[1] }, 1e-8)
      local sol = check.solve(problem({ centre = 370 }, { switches = false }))
      assert.equal(0, sol.y_end[1])
      assert.equal(0, sol.stats.switches)
      check.refuses(problem({ centre = 370 }, { switches = "all" }), "switches")
    end)

    it("in " .. name .. " move with a parameter between calls", function()
      local p = { centre = 900 }
      local integrator = gb.integrator(problem(p))
      for k = 1, 5 do
        p.centre = 100 * k - 30
        integrator:advance(100 * k)
        check.near({ k }, { integrator.y[1] }, 1e-7)
      end
    end)

    it("in " .. name .. " move with a parameter that an action sets", function()
      local events = { { every = 100, action = function(t, _, p) p.centre = t + 70 end } }
      local sol = check.solve(problem({ centre = -1 }, { events = events }))
      check.near({ 10 }, { sol.y_end[1] }, 1e-7)
    end)
  end

  it("that are too fine end the run with the remedy", function()
    local problem = scalar(function(t) return floor(t * 1e9) / 1e9 end, 0, 1)
    local partial, message = check.fails_cleanly(models.merge(problem, { max_steps = 1000 }))
    assert.equal("max_steps", partial.status)
    check.mentions(message, "switches = false")
  end)
end)
