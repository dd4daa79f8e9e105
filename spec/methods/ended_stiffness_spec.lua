-- When a stiff term ends, a Jacobian from before makes every Newton correction small. No method may
-- take that for convergence.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"
local methods = require "spec.support.methods"

local exp, sin, max = math.exp, math.sin, math.max

local function between(low, high) return low + (high - low) * math.random() end

-- Each draws a problem, and gives it with the exact final values of its first components.
local families = {}

families["ends at a time"] = function()
  local K, T = 10 ^ between(4, 16), between(0.5, 1.5)
  local function f(t, y, dydt) dydt[1] = t < T and K * (1 - y[1]) or -y[1] end
  return { f = f, y0 = { 0 }, tspan = { 0, 2 } }, { exp(T - 2) }
end

families["is ended by the state"] = function()
  local K, T = 10 ^ between(4, 14), between(0.5, 1.5)
  local function f(_, y, dydt)
    dydt[1], dydt[2] = y[2] < T and K * (1 - y[1]) or -y[1], 1
  end
  return { f = f, y0 = { 0, 0 }, tspan = { 0, 2 } }, { exp(T - 2) }
end

-- y tends to exp(-t) at once, and stays there whatever the factor does.
local function fading(factor, t, y) return factor * (exp(-t) - y) - y end

families["ends by a sharp sigmoid"] = function()
  local K, T, width = 10 ^ between(4, 12), between(0.5, 1.5), 10 ^ between(-5, -2)
  local function f(t, y, dydt)
    dydt[1] = fading(K / (1 + exp(math.min((t - T) / width, 600))), t, y[1])
  end
  return { f = f, y0 = { 0 }, tspan = { 0, 3 } }, { exp(-3) }
end

families["has a factor that runs out"] = function()
  local K, rate = 10 ^ between(4, 12), between(20, 200)
  local function f(t, y, dydt)
    dydt[1], dydt[2] = fading(K * y[2] ^ 2, t, y[1]), -rate * y[2]
  end
  return { f = f, y0 = { 0, 1 }, tspan = { 0, 2 } }, { exp(-2) }
end

families["ends in one component of many"] = function()
  local K, T, y0 = 10 ^ between(4, 12), between(0.5, 1.5), { 0, 1, 1, 1, 1, 1, 1, 1, 1, 1 }
  local function f(t, y, dydt)
    dydt[1] = t < T and K * (1 - y[1]) or -y[1]
    for i = 2, 10 do dydt[i] = 100 * i * (2 + sin(3 * t + i) - y[i] ^ 3) end
  end
  return { f = f, y0 = y0, tspan = { 0, 2 } }, { exp(T - 2) }
end

families["ties two components until a time"] = function()
  local K, T = 10 ^ between(10, 11), between(0.5, 1.5)
  local function f(t, y, dydt)
    local flux = (t < T and K or 0) * (y[1] - y[2])
    dydt[1], dydt[2] = -flux - 2 * y[1], flux
  end
  return { f = f, y0 = { 1, 1 }, tspan = { 0, 2 } }, { exp(T - 4), exp(-T) }
end

families["ends in a DAE"] = function()
  local K, T = 10 ^ between(4, 12), between(0.5, 1.5)
  local function f(t, y, dydt)
    dydt[1], dydt[2] = t < T and K * (1 - y[1]) or -y[2], y[2] - y[1]
  end
  return { f = f, mass = { 1, 0 }, y0 = { 0, 0 }, tspan = { 0, 2 } }, { exp(T - 2) }
end

-- Each y follows its sine until that falls faster than y leaks, and is then short by O(1 / K).
local function diodes(count, K, leak)
  local y0, final, off = {}, {}, math.pi / 2 + math.atan(leak)
  for i = 1, count do
    y0[i], final[i] = 0, sin(off) * exp(-leak * (6 + (i - 1) / 400 - off))
  end
  local function f(t, y, dydt)
    for i = 1, count do dydt[i] = K * max(sin(t + (i - 1) / 400) - y[i], 0) - leak * y[i] end
  end
  return { f = f, y0 = y0, tspan = { 0, 6 } }, final
end

families["is an ideal diode"] = function() return diodes(1, 1e5, between(0.05, 0.3)) end

local solvers = { table.unpack(methods.stiff) }
solvers[#solvers + 1] = gb.ESDIRK43 { optimizer = gb.NewtonAnderson {} }
solvers[#solvers + 1] = gb.GEAR43 { optimizer = gb.NewtonAnderson {} }

local function check_run(problem, final, options, tolerance)
  for _, compile in ipairs { false, "auto" } do
    local sol = check.solve(models.merge(problem, options, { compile = compile }))
    check.near(final, { table.unpack(sol.y_end, 1, #final) }, tolerance)
  end
end

for name, draw in pairs(families) do
  describe("a stiff term that " .. name, function()
    for _, method in ipairs(solvers) do
      if not (name:find "DAE" and method == gb.ARK32) then
        it("is followed by " .. tostring(method), function()
          math.randomseed(12)
          for digits = 3, method.order < 4 and 6 or 9 do
            local problem, final = draw()
            local rtol = 10 ^ -digits
            local options = { method = method, rtol = rtol, atol = 1e-3 * rtol }
            check_run(problem, final, options, math.min(100 * rtol, 0.03) + 1e-9)
          end
        end)
      end
    end
  end)
end

describe("a stiff term that ends at a fixed step", function()
  for _, method in ipairs(methods.with_mass) do
    if not method.is_adaptive and method.name ~= "Trapezoidal" then
      it("leaves " .. method.name .. " an error of the order of dt", function()
        math.randomseed(12)
        for _, name in ipairs { "ends at a time", "ends in one component of many" } do
          for _ = 1, 4 do
            local problem, final = families[name]()
            problem.y0[1] = 1
            check_run(problem, final, { method = method, dt = 0.004 }, 0.01)
          end
        end
      end)
    end
  end
end)

describe("ideal diodes", function()
  for _, method in ipairs { "auto", "BDF", "Radau", "ESDIRK43" } do
    it("turn off one by one in 201 copies under " .. method, function()
      local problem, final = diodes(201, 1e5, 0.1)
      check_run(problem, final, { method = method, rtol = 1e-4 }, 0.01)
    end)
  end

  it("take auto few steps however stiff they are", function()
    for exponent = 5, 10 do
      local problem, final = diodes(1, 10 ^ exponent, 0.1)
      local sol = check.solve(models.merge(problem, { rtol = 1e-3 }))
      check.near(final, sol.y_end, 0.01)
      check.at_most(1000, sol.stats.steps)
    end
  end)

  it("leave auto in a state that a checkpoint holds", function()
    local problem = models.merge(diodes(1, 1e7, 0.1), { rtol = 1e-3 })
    local first, second = gb.integrator(problem), gb.integrator(problem)
    first:advance(1)
    second:restore(first:checkpoint())
    assert.same(first:advance(6), second:advance(6))
  end)
end)

describe("BDF on the transistor amplifier", function()
  it("never stalls at order 1", function()
    for digits = 6, 8.5, 0.06 do
      local problem = gb.problems.transamp:with { method = "BDF", rtol = 10 ^ -digits }
      check.at_most(400, check.solve(problem).stats.rejected)
    end
  end)
end)
