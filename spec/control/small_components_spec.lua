-- Components near or below atol: the answer is right, or there is a warning, and decay stays cheap.
local check = require "spec.support.check"
local gb = require "gearbox"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local warnings_of = require("spec.support.warnings").kinds

local exp, log, sin, cos = math.exp, math.log, math.sin, math.cos

local function between(low, high) return low + (high - low) * math.random() end

-- Each family draws a model, and a function that gives the error of an end state, relative to the
-- small values. `at` places the components, so that their order varies.
local families = {}

families["predator and prey dip and return"] = function(at)
  local x, y, x0, y0 = at[1], at[2], between(25, 45), between(0.5, 2)
  local function invariant(a, b) return a - log(a) + b - log(b) end
  return {
    f = function(_, u, du)
      du[x], du[y], du[at[3]] = u[x] * (1 - u[y]), u[y] * (u[x] - 1), 0
    end,
    y0 = { [x] = x0, [y] = y0, [at[3]] = 1e6 }, tspan = { 0, 70 },
  }, function(u) return invariant(u[x], u[y]) - invariant(x0, y0) end
end

families["an epidemic with a latent stage dies down and returns"] = function(at)
  -- E + I has the rate S - 1, and S rises steadily, so E + I is back at its start when S = 2.
  local s, e, i, span = at[1], at[2], at[3], between(100, 200)
  return {
    f = function(_, u, du)
      du[s], du[e], du[i] = 2 / span, u[s] * (u[e] + u[i]) - 2 * u[e], u[e] - u[i]
    end,
    y0 = { [s] = 0, [e] = 0, [i] = 0.01 }, tspan = { 0, span },
  }, function(u) return (u[e] + u[i]) / 0.01 - 1 end
end

families["a trace grows"] = function(at)
  local y, seed = at[1], 10 ^ between(-25, -9)
  return {
    f = function(_, u, du) du[y], du[at[2]], du[at[3]] = u[y] * (1 - u[y]), 1 - u[at[2]], 0 end,
    y0 = { [y] = seed, [at[2]] = 0, [at[3]] = 1 }, tspan = { 0, log(1 / seed - 1) },
  }, function(u) return u[y] - 0.5 end
end

families["a weak source ignites"] = function(at)
  local a, b, k = at[1], at[2], 10 ^ between(-18, -11)
  return {
    f = function(_, u, du)
      local rate = u[a] * (k + u[b])
      du[a], du[b], du[at[3]] = -rate, rate, u[a] - u[at[3]]
    end,
    y0 = { [a] = 1, [b] = 0, [at[3]] = 0 }, tspan = { 0, -log(k) },
  }, function(u) return u[b] - 0.5 end
end

families["a tiny oscillator swings beside a large component"] = function(at)
  local x, v, size, w = at[1], at[2], 10 ^ between(-20, -9), between(0.5, 3)
  return {
    f = function(_, u, du) du[x], du[v], du[at[3]] = w * u[v], -w * u[x], -0.01 * u[at[3]] end,
    y0 = { [x] = size, [v] = 0, [at[3]] = 1 }, tspan = { 0, 20 },
  }, function(u)
    return math.abs(u[x] / size - cos(20 * w)) + math.abs(u[v] / size + sin(20 * w))
  end
end

families["a sine drives nanoamperes"] = function(at)
  local i, size, w = at[1], 10 ^ between(-12, -9), between(2, 8)
  return {
    f = function(t, u, du)
      du[i], du[at[2]], du[at[3]] = size * sin(w * t) - u[i], -0.01 * u[at[2]], 0
    end,
    y0 = { [i] = 0, [at[2]] = 1, [at[3]] = 5 }, tspan = { 0, 10 },
  }, function(u)
    return w * (u[i] / size - (sin(10 * w) - w * cos(10 * w) + w * exp(-10)) / (1 + w * w))
  end
end

families["a constant source rings a tiny circuit"] = function(at)
  local q, i, size, w = at[1], at[2], 10 ^ between(-13, -9), between(0.5, 3)
  return {
    f = function(_, u, du)
      du[q], du[i], du[at[3]] = w * u[i], w * (size - u[q]), -0.01 * u[at[3]]
    end,
    y0 = { [q] = 0, [i] = 0, [at[3]] = 1 }, tspan = { 0, 20 },
  }, function(u)
    return (math.abs(u[q] / size - 1 + cos(20 * w)) + math.abs(u[i] / size - sin(20 * w))) / 2
  end
end

local ORDERS = { { 1, 2, 3 }, { 3, 1, 2 }, { 2, 3, 1 }, { 3, 2, 1 } }
local COMPILE = { [0] = false } -- and otherwise the default

-- The guard does not follow these all the way down.
local returning = {
  ["when a drug is withdrawn"] = {
    f = function(t, y, dydt) dydt[1] = (t < 50 and -1 or 1) * y[1] end,
    y0 = { 1 }, tspan = { 0, 100 }, tstops = { 50 },
  },
  ["after a slow passage through a Hopf bifurcation"] = {
    f = function(_, y, dydt)
      dydt[1], dydt[2], dydt[3] = y[3] * y[1] - y[2], y[3] * y[2] + y[1], 0.01
    end,
    y0 = { 1, 0, -1 }, tspan = { 0, 200 },
  },
  ["from deeper than it is followed"] = {
    f = function(t, y, dydt) dydt[1] = (t - 20) * y[1] end,
    y0 = { 1 }, tspan = { 0, 40 }, nonnegative = true,
  },
}

for _, method in ipairs(methods.adaptive) do
  local function solve(model, more)
    return check.solve(models.merge(model, { method = method.name }, more or {}))
  end

  describe(method.name .. " below atol", function()
    for name, draw in pairs(families) do
      it("is right when " .. name, function()
        math.randomseed(#name)
        for k = 1, method.order > 2 and #ORDERS or 1 do
          local model, error_of = draw(ORDERS[k])
          local sol = solve(model, { compile = COMPILE[k % 2], saveat = { model.tspan[2] } })
          check.near({ 0 }, { error_of(sol.y_end) }, 0.03)
          assert.equal("", warnings_of(sol))
        end
      end)
    end

    for name, model in pairs(returning) do
      it("warns of a component that returns " .. name, function()
        local sol = solve(model, { rtol = 1e-4 })
        assert.equal("below_atol", warnings_of(sol))
        check.mentions(sol.warnings[1].message, "component", "atol")
      end)
    end

    it("does not follow a decay that cannot return", function()
      local reaction = {
        f = function(_, y, dydt)
          local rate = y[1] * y[2]
          dydt[1], dydt[2], dydt[3] = -rate, -rate, -0.7 * y[3]
        end,
        y0 = { 1, 2, 1 }, tspan = { 0, 80 },
      }
      local sol = solve(reaction)
      assert.equal("", warnings_of(sol))
      check.at_most(solve(reaction, { atol = 1e-40 }).stats.steps / 2, sol.stats.steps)
    end)

    it("gives up a small atol at a jump in f, and in noise", function()
      local sol = solve({
        f = function(t, y, dydt)
          dydt[1], dydt[2] = (t > 5 and 1 or 0) - y[1], sin(t) ^ 2 + cos(t) ^ 2 - 1
        end,
        y0 = { 1e-30, 0 }, tspan = { 0, 10 },
      }, { compile = false, max_steps = 20000 })
      check.near({ 1 - exp(-5), 0 }, sol.y_end, 1e-4)
    end)
  end)
end

-- The problem with a constant component put before or after its own.
local function beside_constant(problem, value, is_first)
  local n, shift = problem.n, is_first and 1 or 0
  local y0 = table.move(problem.y0, 1, n, 1 + shift, {})
  y0[is_first and 1 or n + 1] = value
  return {
    f = function(t, y, dydt)
      local own, rates = {}, {}
      for i = 1, n do own[i] = y[i + shift] end
      problem.f(t, own, rates)
      for i = 1, n do dydt[i + shift] = rates[i] end
      dydt[is_first and 1 or n + 1] = 0
    end,
    y0 = y0, tspan = problem.tspan, saveat = { problem.tspan[2] }, max_steps = 20000,
  }, shift
end

for _, method in ipairs(methods.stiff) do
  describe(method.name .. " near zero", function()
    it("keeps Robertson's problem from running away beside a huge constant", function()
      math.randomseed(12)
      for k = 1, 24 do
        local model, shift = beside_constant(gb.problems.rober, 10 ^ between(10, 25), k % 2 == 0)
        local sol = gb.solve(models.merge(model, {
          method = method.name, rtol = 10 ^ between(-5, -2), atol = 10 ^ between(-8, -4),
          compile = COMPILE[k % 4 // 2],
        }))
        if sol then check.near({ 0 }, { sol.y_end[1 + shift] }, 1e-2) end
      end
    end)

    it("lets a trace grow among many stiff components", function()
      local y0 = { 1e-10 }
      for i = 2, 201 do y0[i] = 0 end
      local function f(_, y, dydt)
        dydt[1] = y[1] * (1 - y[1])
        for i = 2, 201 do dydt[i] = 1e3 * (1 - y[i]) end
      end
      local sol = check.solve {
        f = f, y0 = y0, tspan = { 0, 100 }, method = method.name, rtol = 1e-4,
      }
      check.near({ 1 }, { sol.y_end[1] }, 1e-3)
    end)

    it("stops an interpreted substrate before a pole just below 0", function()
      math.randomseed(13)
      for _ = 1, 6 do
        local half, s0 = 10 ^ between(-9, -4), between(5, 50)
        local function f(_, y, dydt)
          local rate = 0.5 * y[1] * y[2] / (half + y[1])
          dydt[1], dydt[2] = -2 * rate, rate
        end
        local sol = check.solve {
          f = f, y0 = { s0, 0.1 }, tspan = { 0, 24 }, method = method.name, compile = false,
        }
        check.near({ 0, 0.1 + s0 / 2 }, sol.y_end, 1e-4)
      end
    end)
  end)
end

describe("the guard of small components", function()
  it("takes the same steps whatever the units of each component", function()
    math.randomseed(14)
    for _, draw in pairs(families) do
      local model, units = draw(ORDERS[1]), { 2 ^ 40, 2 ^ -30, 2 ^ 7 }
      local function times(y, power)
        return { y[1] * units[1] ^ power, y[2] * units[2] ^ power, y[3] * units[3] ^ power }
      end
      local plain = check.solve(models.merge(model, { method = "DOPRI5", compile = false }))
      local scaled = check.solve {
        f = function(t, y)
          local dydt = {}
          model.f(t, times(y, -1), dydt)
          return times(dydt, 1)
        end,
        y0 = times(model.y0, 1), atol = times({ 1e-9, 1e-9, 1e-9 }, 1), tspan = model.tspan,
        method = "DOPRI5", compile = false,
      }
      assert.same(plain.t, scaled.t)
    end
  end)

  it("has no doubt about the reference problems", function()
    for _, problem in ipairs(gb.problems) do
      local options = problem:with { saveat = { problem.tspan[2] } }
      if problem.n > 500 or problem.name == "ringmod" then options.compile = true end
      assert.equal("", warnings_of(check.solve(options)), problem.name)
      options.rtol, options.atol = nil, nil
      assert.equal("", warnings_of(check.solve(options)), problem.name)
    end
  end)

  it("resumes from a checkpoint in a dip with the same bits", function()
    math.randomseed(15)
    for _, draw in pairs(families) do
      local model = draw(ORDERS[2])
      local first, second = gb.integrator(model), gb.integrator(model)
      assert(first:advance(model.tspan[2] / 3))
      second:restore(first:checkpoint())
      assert(first:advance(model.tspan[2]))
      assert(second:advance(model.tspan[2]))
      assert.same(first.y, second.y)
    end
  end)
end)
