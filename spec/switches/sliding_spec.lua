-- Motion along a switch that attracts from both sides, against Filippov's solution.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

local abs, cos, exp, pi, sin, sqrt = math.abs, math.cos, math.exp, math.pi, math.sin, math.sqrt

local function sign(x) return x > 0 and 1 or x < 0 and -1 or 0 end

local signs = {
  sign,
  function(v) return v >= 0 and 1 or -1 end,
  function(v) return v ~= 0 and v / abs(v) or 0 end,
  function(v) return (v > 0 and 1 or 0) - (v < 0 and 1 or 0) end,
}

-- x'' = -x - sign(x') from rest: each half swing mirrors x about the nearer of 1 and -1.
local function place_of_rest(x)
  while abs(x) > 1 do
    x = 2 * sign(x) - x
  end
  return x
end

local function describe_method(method)
  local within, most_steps = 1e-3, 20000
  if method.order > 3 then within, most_steps = 1e-4, 1500 end
  local function solve(options)
    local common = { method = method, compile = true, max_steps = most_steps }
    local sol = check.solve(models.merge(common, options))
    assert.same({}, sol.warnings)
    return sol
  end

  it("lets a block with dry friction stick, in any units", function()
    math.randomseed(5)
    for _, sign_of in ipairs(signs) do
      for _, x0 in ipairs { 2.5, 0.7, -4.2 } do
        local length, time = 10 ^ math.random(-6, 6), 10 ^ math.random(-6, 6)
        local sol = solve {
          f = function(_, y, dydt)
            dydt[1], dydt[2] = y[2], (-y[1] - length * sign_of(y[2])) / time ^ 2
          end,
          y0 = { x0 * length, 0 },
          tspan = { 0, 1000 * time },
          atol = { 1e-9 * length, 1e-9 * length / time },
        }
        local x, v = sol.y_end[1] / length, sol.y_end[2] * time / length
        check.near({ place_of_rest(x0), 0 }, { x, v }, within)
      end
    end
  end)

  it("lets it slip when the force passes the friction", function()
    local sol = solve {
      f = function(t, y, dydt) dydt[1] = t - sign(y[1]) end,
      y0 = { 0 },
      tspan = { 0, 3 },
    }
    check.near({ 0 }, sol(0.999), 1e-15)
    check.near({ 2 }, sol.y_end, within)
  end)

  it("keeps to static friction where the model has a branch for it", function()
    local function f(t, y, dydt)
      if y[1] ~= 0 then
        dydt[1] = t - sign(y[1])
      else
        dydt[1] = abs(t) < 2 and 0 or t - sign(t)
      end
    end
    for _, v0 in ipairs { 0, 0.3, -0.3, -3 } do
      check.near({ 1.5 }, solve({ f = f, y0 = { v0 }, tspan = { 0, 3 } }).y_end, within)
    end
  end)

  it("holds a relay on a moving set point, forwards and backwards", function()
    for _, direction in ipairs { 1, -1 } do
      local sol = solve {
        f = function(t, y, dydt) dydt[1] = direction * (y[1] < sin(t) and 2 or -2) end,
        y0 = { 1 },
        tspan = { 0, 20 * direction },
      }
      check.near({ sin(20 * direction) }, sol.y_end, within)
    end
  end)

  it("gives a thermostat its duty cycle", function()
    local sol = solve {
      f = function(_, y, dydt)
        local heat = y[1] < 20 and 50 or 0
        dydt[1], dydt[2] = heat - y[1], heat
      end,
      y0 = { 0, 0 },
      tspan = { 0, 100 },
    }
    local arrival = math.log(50 / 30)
    check.near({ 1, 1 }, { sol.y_end[1] / 20, sol.y_end[2] / (2000 + 30 * arrival) }, within)
  end)

  it("slides round a circle", function()
    local sol = solve {
      f = function(_, y, dydt)
        local push = -sign(y[1] ^ 2 + y[2] ^ 2 - 1)
        dydt[1], dydt[2] = push * y[1] - y[2], push * y[2] + y[1]
      end,
      y0 = { 2, 0 },
      tspan = { 0, 2 * pi + 1 },
    }
    check.near({ cos(1), sin(1) }, sol.y_end, within)
  end)

  -- One block lies on another, which lies on the ground. Their momentum falls from 2 at the rate 1.
  it("slides along two switches at once", function()
    local sol = solve {
      f = function(_, y, dydt)
        local ground, between = sign(y[1]), 2 * sign(y[1] - y[2])
        dydt[1], dydt[2], dydt[3] = -ground - between, between, y[1] + y[2]
      end,
      y0 = { 2, 0, 0 },
      tspan = { 0, 50 },
    }
    check.near({ 0, 0, 2 }, sol.y_end, within)
  end)

  -- A PI controller whose integral stops while the output is clamped. Its output is 6 until
  -- t = log 2 and slides along that limit from t = log 1.5; then the loop is linear.
  it("follows an anti-windup rule, however it is written", function()
    local after = 3 - math.log(2)
    local frequency = sqrt(3) / 2
    local error_at_end = exp(-1.5 * after) * 2 * cos(frequency * after)
    local function clamp(u) return math.max(-6, math.min(6, u)) end
    for _, is_clamped in ipairs {
      function(u) return u ~= clamp(u) end,
      function(u) return u > clamp(u) or clamp(u) > u end,
      function(u) return abs(u) >= 6 end,
    } do
      for _, target in ipairs { 5, -5 } do
        local function f(_, y, dydt)
          local u = 2 * (target - y[1]) + y[2]
          dydt[1], dydt[2] = clamp(u) - y[1], is_clamped(u) and 0 or 3 * (target - y[1])
        end
        local sol = solve { f = f, y0 = { 0, 0 }, tspan = { 0, 3 } }
        check.near({ 5 - error_at_end }, { abs(sol.y_end[1]) }, within)
      end
    end
  end)

  it("levels two tanks with a square-root flow", function()
    for _, flow in ipairs {
      function(a, b) return sign(a - b) * sqrt(abs(a - b)) end,
      function(a, b) return a > b and sqrt(a - b) or -sqrt(b - a) end,
      function(a, b) return sign(a - b) * abs(a - b) ^ 0.5 end,
    } do
      local sol = solve {
        f = function(_, y, dydt) dydt[1], dydt[2] = -flow(y[1], y[2]), flow(y[1], y[2]) end,
        y0 = { 2, 0 },
        tspan = { 0, 1000 },
      }
      check.near({ 1, 1 }, sol.y_end, 1e-5)
    end
  end)
end

for _, method in ipairs(methods.adaptive) do
  describe(method.name, function() describe_method(method) end)
end

describe("sliding", function()
  local function solve(options) return check.solve(models.merge(options, { compile = true })) end

  it("stops every block of a long row", function()
    local y0, right = {}, {}
    for k = 1, 40 do
      y0[2 * k - 1], y0[2 * k] = 1.05 + 0.1 * k, 0
      right[2 * k - 1], right[2 * k] = place_of_rest(y0[2 * k - 1]), 0
    end
    local function f(_, y, dydt)
      for k = 1, #y, 2 do
        dydt[k], dydt[k + 1] = y[k + 1], -y[k] - sign(y[k + 1])
      end
    end
    check.near(right, solve({ f = f, y0 = y0, tspan = { 0, 30 }, max_steps = 5000 }).y_end, 1e-4)
  end)

  it("ends when a parameter or the state is changed", function()
    local p = { force = 0.5 }
    local integrator = gb.integrator {
      f = function(_, y, dydt) dydt[1] = p.force - sign(y[1]) end,
      y0 = { 0.5 },
      tspan = { 0, 100 },
      compile = true,
    }
    integrator:advance(5)
    check.near({ 0 }, integrator.y, 1e-12)
    p.force = 3
    integrator:advance(6)
    check.near({ 2 }, integrator.y, 1e-6)
    p.force = 0
    integrator:advance(9)
    integrator:reset(9, { -4 })
    integrator:advance(10)
    check.near({ -3 }, integrator.y, 1e-6)
  end)

  it("goes on through doses", function()
    local sol = solve {
      f = function(_, y, dydt) dydt[1], dydt[2] = -sign(y[1]), y[1] end,
      y0 = { 0, 0 },
      tspan = { 0, 29.5 },
      events = { { every = 3, action = function(_, y) y[1] = y[1] + 2 end } },
    }
    check.near({ 0, 20 }, sol.y_end, 1e-6)
  end)

  it("can end in a steady state, unless the force grows", function()
    local function rest(f, y0) return gb.steady_state { f = f, y0 = y0, compile = true } end
    local function block(_, y, dydt) dydt[1], dydt[2] = y[2], -y[1] - sign(y[2]) end
    check.near({ -0.5, 0 }, rest(block, { 2.5, 0 }), 1e-6)
    local function thermostat(_, y, dydt)
      dydt[1], dydt[2] = (y[1] < 20 and 50 or 0) - y[1], 0.01 * (y[1] - y[2])
    end
    check.near({ 20, 20 }, rest(thermostat, { 0, 0 }), 1e-6)
    local function pushed(t, y, dydt) dydt[1] = 3 * t / (t + 100) - sign(y[1]) - y[1] end
    check.near({ 2 }, rest(pushed, { 0.1 }), 1e-5)
  end)

  it("respects a diagonal mass", function()
    local sol = solve {
      f = function(t, y, dydt) dydt[1], dydt[2] = 9 * sign(exp(-t) - y[1]), y[1] end,
      y0 = { 1, 0 },
      mass = { 4, 2 },
      tspan = { 0, 2 },
      max_steps = 200,
    }
    check.near({ exp(-2), (1 - exp(-2)) / 2 }, sol.y_end, 1e-5)
  end)

  it("fails at once, with the line, where the motion is not determined", function()
    local line = debug.getinfo(1, "l").currentline + 2
    local function f(_, y, dydt)
      local a, b = y[1] > 0 and 1 or -1, y[2] > 0 and 1 or -1
      dydt[1], dydt[2], dydt[3] = -a, -b, a * b
    end
    local partial, message =
      check.fails_cleanly { f = f, y0 = { 1, 2, 0 }, tspan = { 0, 5 }, compile = true }
    assert.equal("undetermined", partial.status)
    check.near({ 2 }, { partial.t_end }, 1e-9)
    check.at_most(100, partial.stats.steps)
    check.mentions(message, "sliding_spec.lua:" .. line)
  end)

  it("warns of chatter through a constraint", function()
    local sol, _, partial = gb.solve {
      f = function(_, y, dydt) dydt[1], dydt[2] = y[2], y[2] + (y[1] > 0 and 1 or -1) end,
      y0 = { 1, -1 },
      mass = { 1, 0 },
      tspan = { 0, 2 },
      max_steps = 2000,
      compile = true,
    }
    local warning = (sol or partial).warnings[1]
    assert.equal("chatter", warning.kind)
    check.mentions(warning.message, "sliding_spec.lua:")
  end)
end)
