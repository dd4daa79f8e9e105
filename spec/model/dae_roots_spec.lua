-- A DAE stays on its root, and finds one from a poor guess.
local check = require "spec.support.check"
local gb = require "gearbox"
local models = require "spec.support.models"
local methods = require "spec.support.methods"

local exp, sqrt, log = math.exp, math.sqrt, math.log

local function between(low, high) return low + (high - low) * math.random() end

-- The zero of a function that falls through it between low and high.
local function bisect(g, low, high)
  for _ = 1, 200 do
    local middle = (low + high) / 2
    if g(middle) > 0 then low = middle else high = middle end
  end
  return low
end

-- Each draws a problem whose first component crosses over linearly, and gives the last at the end.
local near_misses = {}

local function acidity(x, K) return 2 * K / (sqrt(x * x + 4 * K) - x) end

local function titration(constraint)
  local x0, K, T = 10 ^ between(-3, -1), 10 ^ between(-14, -11), between(1.3, 3)
  local function f(_, y, dydt) dydt[1], dydt[2] = -x0, constraint(y[1], y[2], K) end
  return { f = f, mass = { 1, 0 }, y0 = { x0, x0 }, tspan = { 0, T }, atol = 1e-16 },
    acidity(x0 * (1 - T), K)
end

near_misses["a charge balance with a pole"] = function()
  return titration(function(x, H, K) return H - K / H - x end)
end

near_misses["a charge balance as a quadratic"] = function()
  return titration(function(x, H, K) return H * H - x * H - K end)
end

local function bound(A, B, K)
  return 2 * A * B / (A + B + K + sqrt((A - B) ^ 2 + K * (K + 2 * (A + B))))
end

near_misses["tight binding"] = function()
  local K, A0, A1 = 10 ^ between(-11, -5), between(0.1, 0.8), between(1.2, 3)
  if math.random() < 0.5 then A0, A1 = A1, A0 end
  local function f(_, y, dydt) dydt[1], dydt[2] = A1 - A0, (y[1] - y[2]) * (1 - y[2]) - K * y[2] end
  return { f = f, mass = { 1, 0 }, y0 = { A0, 0 }, tspan = { 0, 1 } }, bound(A1, 1, K)
end

near_misses["tight binding in three unknowns"] = function()
  local K, A0, A1 = 10 ^ between(-10, -5), between(0.1, 0.8), between(1.2, 3)
  local function f(_, y, dydt)
    dydt[1], dydt[2], dydt[3] = A1 - A0, y[2] + y[4] - y[1], y[3] + y[4] - 1
    dydt[4] = y[2] * y[3] - K * y[4]
  end
  return { f = f, mass = { 1, 0, 0, 0 }, y0 = { A0, 0, 1 - A0, A0 }, tspan = { 0, 1 } },
    bound(A1, 1, K)
end

near_misses["a saturable store"] = function()
  local K, A0, A1 = 10 ^ between(-9, -5), between(1.2, 3), between(0.1, 0.8)
  local function f(_, y, dydt) dydt[1], dydt[2] = A1 - A0, y[2] + y[2] / (K + y[2]) - y[1] end
  return { f = f, mass = { 1, 0 }, y0 = { A0, A0 - 1 }, tspan = { 0, 1 }, atol = 1e-14 },
    K * bound(A1, 1, K) / (1 - bound(A1, 1, K))
end

for _, method in ipairs(methods.with_mass) do
  if method.is_adaptive then
    describe(method.name .. " keeps to the root of", function()
      for name, draw in pairs(near_misses) do
        it(name, function()
          math.randomseed(12)
          for digits = 3, method.order < 4 and 6 or 9 do
            local problem, final = draw()
            for _, compile in ipairs { false, "auto" } do
              local options = { method = method, rtol = 10 ^ -digits, compile = compile }
              local y = check.solve(models.merge(problem, options)).y_end
              check.near({ final }, { y[#y] }, 100 * (options.rtol * final + (problem.atol or 0)))
            end
          end
        end)
      end

      it("constraints that turn, and whose variables pass through 0", function()
        local function f(_, y, dydt)
          local c, s = math.cos(y[1]), math.sin(y[1])
          dydt[1], dydt[2], dydt[3] = 1, c * y[2] + s * y[3] - 1, c * y[3] - s * y[2]
        end
        local sol = check.solve {
          f = f, mass = { 1, 0, 0 }, y0 = { 0, 1, 0 }, tspan = { 0, 20 },
          method = method.name, rtol = 1e-4,
        }
        check.near({ 20, math.cos(20), math.sin(20) }, sol.y_end, 1e-3)
        check.at_most(20 + sol.stats.steps / 2, sol.stats.rejected)
      end)

      it("a constraint whose roots really cross", function()
        local function f(_, y, dydt) dydt[1], dydt[2] = -1, y[2] * y[2] - y[1] * y[1] end
        local sol = check.solve {
          f = f, mass = { 1, 0 }, y0 = { 1, 1 }, tspan = { 0, 2.3 }, method = method.name,
        }
        check.near({ 1.3 }, { math.abs(sol.y_end[2]) }, 1e-4)

        -- The Jacobian is singular at the crossing, so a few runs may stop there.
        local failures = 0
        for k = 1, 40 do
          local start = 1 + 0.037 * k
          sol = gb.solve {
            f = f, mass = { 1, 0 }, y0 = { start, start }, tspan = { 0, start + 1.3 },
            method = method.name,
          }
          if sol then check.near({ 1.3 }, { math.abs(sol.y_end[2]) }, 1e-4) end
          failures = failures + (sol and 0 or 1)
        end
        check.at_most(8, failures)
      end)
    end)
  end
end

local function diode(v) return 1e-14 * (exp(v / 0.025) - 1) end

local function output_of(V, count)
  return bisect(function(v) return diode((V - v) / count) - v / 1000 end, 0, V)
end

-- Each draws constraints g(on, y, out) on y[2], ..., their solution for on = 0, which is a poor
-- guess for on = 1, and the solution for on = 1.
local hard_starts = {}

hard_starts["a diode"] = function()
  local V = 10 ^ between(0.5, 2.7)
  return function(on, y, out) out[2] = diode(on * V - y[2]) - y[2] / 1000 end,
    { 0 }, { output_of(V, 1) }
end

hard_starts["diodes that point both ways"] = function()
  local V, guess, root = {}, {}, {}
  for i = 1, 6 do
    V[i], guess[i] = between(3, 60), 0
    root[i] = (-1) ^ i * output_of(V[i], 1)
  end
  return function(on, y, out)
    for i = 1, 6 do
      local v = (-1) ^ i * y[i + 1]
      out[i + 1] = diode(on * V[i] - v) - v / 1000
    end
  end, guess, root
end

hard_starts["diodes in series"] = function()
  local V = between(3, 48)
  local v = output_of(V, 2)
  return function(on, y, out)
    out[2] = diode(on * V - y[2]) - diode(y[2] - y[3])
    out[3] = diode(y[2] - y[3]) - y[3] / 1000
  end, { 0, 0 }, { (V + v) / 2, v }
end

for name, power in pairs { ["a square"] = 2, ["a cube"] = 3 } do
  hard_starts[name .. " from 0"] = function()
    local x = 10 ^ between(-3, 6)
    return function(on, y, out) out[2] = on * (y[2] ^ power - x) + (1 - on) * y[2] end,
      { 0 }, { x ^ (1 / power) }
  end
end

hard_starts["a flat exponential"] = function()
  local x, guess = 10 ^ between(-2, 3), -10 ^ between(1.5, 3)
  return function(on, y, out) out[2] = on * (exp(y[2]) - x) + (1 - on) * (y[2] - guess) end,
    { guess }, { log(x) }
end

hard_starts["a logarithm from outside its domain"] = function()
  local x, guess = between(-5, 5), between(-3, 0)
  return function(on, y, out) out[2] = on > 0 and log(y[2]) - x or y[2] - guess end,
    { guess }, { exp(x) }
end

hard_starts["a fraction from above 1"] = function()
  local x, guess = between(-3, 3), between(1, 30)
  return function(on, y, out) out[2] = on > 0 and log(y[2] / (1 - y[2])) - x or y[2] - guess end,
    { guess }, { 1 / (1 + exp(-x)) }
end

local occasions = {
  ["at the start"] = function(g)
    return { f = function(_, y, dydt) dydt[1] = 0; g(1, y, dydt) end }
  end,
  ["after a declared stop"] = function(g)
    return {
      f = function(t, y, dydt) dydt[1] = 0; g(t < 1 and 0 or 1, y, dydt) end,
      tstops = { 1 },
    }
  end,
  ["after an undeclared jump"] = function(g)
    return { f = function(t, y, dydt) dydt[1] = 0; g(t < 1 and 0 or 1, y, dydt) end }
  end,
  ["after an event's action"] = function(g)
    return {
      f = function(_, y, dydt) dydt[1] = 0; g(y[1] < 0.5 and 0 or 1, y, dydt) end,
      events = { { g = function(t) return t - 1 end, action = function(_, y) y[1] = 1 end } },
    }
  end,
}

for name, draw in pairs(hard_starts) do
  describe("consistent values for " .. name, function()
    for occasion, pose in pairs(occasions) do
      it("are found " .. occasion, function()
        math.randomseed(12)
        for k = 1, 28 do
          local g, guess, root = draw()
          local mass, rtol = { 1 }, 10 ^ -(3 + k % 7)
          for i = 1, #guess do mass[i + 1] = 0 end
          local sol = check.solve(models.merge(pose(g), {
            y0 = { 0, table.unpack(guess) }, mass = mass, tspan = { 0, 2 }, rtol = rtol,
            method = methods.production[1 + k % 4], compile = k > 14 and "auto",
          }))
          for i, z in ipairs(root) do
            check.near({ z }, { sol.y_end[i + 1] }, 10 * rtol * (1 + math.abs(z)))
          end
        end
      end)
    end
  end)
end

describe("the search for consistent values", function()
  local function fail(constraint)
    local function f(t, y, dydt) dydt[1], dydt[2] = y[2], constraint(t, y) end
    return check.fails_cleanly {
      f = f, mass = { 1, 0 }, y0 = { 0, 0 }, tspan = { 0, 1 }, compile = false,
    }
  end

  it("soon gives up on index 2", function()
    local partial = fail(function(t, y) return y[1] - math.sin(t) end)
    assert.equal("high_index", partial.status)
    check.at_most(1000, partial.stats.f_evals)
  end)

  it("gives up on constraints that have no root", function()
    local partial = fail(function(_, y) return y[2] ^ 2 + 1 end)
    assert.equal("inconsistent", partial.status)
    check.at_most(100000, partial.stats.f_evals)
  end)
end)
