-- Jumps that nobody declared, and that no step can resolve.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"
local methods = require "spec.support.methods"

local function between(low, high) return low + (high - low) * math.random() end

local function for_each_run(method, run)
  math.randomseed(12)
  for digits = 3, method.order < 4 and 6 or 9 do
    for _, compile in ipairs { false, "auto" } do
      run { method = method, rtol = 10 ^ -digits, compile = compile }
    end
  end
end

for _, method in ipairs(methods.adaptive) do
  describe(method.name, function()
    it("crosses a late switch, forwards and backwards", function()
      for_each_run(method, function(options)
        local T, size, way = 10 ^ between(4, 8), 10 ^ between(2, 6), math.random(2) * 2 - 3
        local sol = check.solve(models.merge(options, {
          f = function(t, y, dydt) dydt[1] = way * ((way * t >= T and size or 0) - y[1]) end,
          y0 = { 0 }, tspan = { 0, way * (T + 1) }, atol = 1e-12,
        }))
        check.near({ 1 - math.exp(-1) }, { sol.y_end[1] / size }, 100 * options.rtol + 1e-15 * T)
      end)
    end)

    it("goes on from a step that ends on a late switch", function()
      for days = 1, 12 do
        local T = 86400 * days
        local sol = check.solve {
          f = function(t, y, dydt) dydt[1] = (t >= T and 100 or 0) - y[1] end,
          y0 = { 0 }, tspan = { 0, T + 100 }, method = method.name, compile = false,
        }
        check.near({ 100 }, sol.y_end, 1e-2)
      end
    end)

    it("still fails soon at a blow-up and at a pole in t", function()
      for _, f in ipairs {
        function(_, y, dydt) dydt[1] = y[1] ^ 2 end,
        function(t, _, dydt) dydt[1] = 1 / (1 - t) ^ 2 end,
      } do
        local partial = check.fails_cleanly {
          f = f, y0 = { 1 }, tspan = { 0, 2 }, method = method.name, rtol = 1e-4, compile = false,
        }
        check.near({ 1 }, { partial.t[#partial.t] }, 0.01)
        check.at_most(20000, partial.stats.steps)
      end
    end)
  end)
end

for _, method in ipairs(methods.with_mass) do
  if method.is_adaptive then
    describe(method.name .. " with a jump in a constraint", function()
      it("crosses one that the state sets off, rising or falling", function()
        for_each_run(method, function(options)
          local x0, gap, way = 10 ^ between(-1, 3), between(0.5, 1.5), math.random(2) * 2 - 3
          local fast, edge = between(1.5, 5), x0 + way * gap
          local sol = check.solve(models.merge(options, {
            f = function(_, y, dydt)
              dydt[1], dydt[2] = way * y[2], y[2] - (way * y[1] < way * edge and 1 or fast)
            end,
            mass = { 1, 0 }, y0 = { x0, 1 }, tspan = { 0, 2 },
          }))
          local final = { edge + way * fast * (2 - gap), fast }
          check.near(final, sol.y_end, 10 * options.rtol * (x0 + 10))
        end)
      end)

      it("crosses the many of a square wave", function()
        for_each_run(method, function(options)
          local duty = between(0.4, 0.6)
          local sol = check.solve(models.merge(options, {
            f = function(t, y, dydt)
              dydt[1], dydt[2] = y[2], y[2] ^ 3 + y[2] - (t % 1 < duty and 2 or 0)
            end,
            mass = { 1, 0 }, y0 = { 0, 1 }, tspan = { 0, 20 }, max_step = 0.3,
          }))
          check.near({ 20 * duty }, { sol.y_end[1] }, 10 * options.rtol)
        end)
      end)

      it("fails soon where it chatters", function()
        local partial = check.fails_cleanly {
          f = function(_, y, dydt) dydt[1], dydt[2] = y[2], y[2] + (y[1] > 0.5 and 1 or -1) end,
          mass = { 1, 0 }, y0 = { 1, -1 }, tspan = { 0, 2 }, method = method.name, compile = false,
        }
        check.near({ 0.5 }, { partial.t[#partial.t] }, 1e-6)
        check.at_most(1000, partial.stats.steps)
      end)

      it("does not take a fold for one", function()
        local partial = check.fails_cleanly {
          f = function(_, y, dydt) dydt[1], dydt[2] = -1, y[2] ^ 3 - 3 * y[2] - y[1] end,
          mass = { 1, 0 }, y0 = { 2, 2 }, tspan = { 0, 6 }, method = method.name, compile = false,
        }
        check.near({ -2, 1 }, partial.y_end, 0.01)
      end)
    end)
  end
end

describe("ESDIRK54 on the transistor amplifier", function()
  it("gets over errors that a step leaves in the constraints", function()
    for digits = 3, 3.3, 0.02 do
      local problem = gb.problems.transamp
      local sol = check.solve(problem:with { method = "ESDIRK54", rtol = 10 ^ -digits })
      check.near(problem.ref, sol.y_end, 0.02)
    end
  end)
end)
