-- nonnegative, Jacobians that are wrong, and what a failure tells its reader.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

describe("nonnegative", function()
  -- y = 1/2 - t + t^2 / 4 until it is empty, then 0 until t = 2, then (t - 2)^2 / 4.
  local function tank(t, y, dydt) dydt[1], dydt[2] = t / 2 - 1, -1 end

  for _, method in ipairs(methods.all) do
    it("holds a component at 0 while f pushes it down, with " .. method.name, function()
      local using, within = methods.running(method, 512)
      local sol = check.solve(using {
        f = tank, y0 = { 0.5, 0 }, tspan = { 0, 4 }, nonnegative = { 1 },
      })
      for t = 0, 4, 1 / 300 do check.at_least(0, sol(t)[1]) end
      check.near({ 0, -1.5 }, sol(1.5), 1e-6)
      check.near({ 1, -4 }, sol.y_end, within(1e-3))
      -- GEAR21 chooses its steps by a first-order estimate.
      check.at_most(method.name == "GEAR21" and 10000 or 2000, sol.stats.steps)
    end)
  end

  it("refuses a negative y0, and a component that does not exist", function()
    check.refuses(models.decay { y0 = { -1 }, nonnegative = true }, "nonnegative")
    check.refuses(models.decay { nonnegative = { 2 } }, "nonnegative")
  end)
end)

for _, method in ipairs(methods.production) do
  describe(method.name .. " loses no accuracy to", function()
    for _, factor in ipairs { 0, 0.5, 0.9, 3 } do
      it("a jac that is wrong by a factor of " .. factor, function()
        local sol = check.solve(models.stiff_cosine {
          method = method, jac = function(t, y, J) J[1][1] = -1000 * factor end,
        })
        for t = 0, 2, 0.037 do check.near({ math.cos(t) }, sol(t), 5e-5) end
      end)
    end

    it("a sparsity or a band that leaves entries out", function()
      local diagonal = {}
      for i = 1, 10 do diagonal[i] = { i, i } end
      for _, hint in ipairs { { sparsity = diagonal }, { band = { 0, 1 } } } do
        local options, exact = models.heat(10, hint, { method = method })
        check.near(exact, check.solve(options).y_end, 2e-5)
      end
    end)

    it("a coupling that appears after the structure was found", function()
      local ring = models.ring(40, { method = method, tstops = { 0.5 } })
      local sol = check.solve(models.merge(ring, {
        f = function(t, y, dydt)
          ring.f(t, y, dydt)
          if t > 0.5 then dydt[1] = dydt[1] + 1e4 * (y[20] - y[1]) end
        end,
      }))
      for _, value in ipairs(sol.y_end) do assert.near(math.exp(-1), value, 2e-5) end
    end)
  end)

  describe(method.name .. " says where it failed, in which component and what to try", function()
    local function failure(slope, extra)
      local sol, message, partial = gb.solve(models.merge({
        f = function(t, y, dydt) dydt.calm, dydt.wild = -y.calm, slope(t, y.wild) end,
        y0 = { calm = 1, wild = 1 },
        tspan = { 0, 2 },
        method = method,
      }, extra))
      assert.is_nil(sol)
      assert.near(partial.t_end, tonumber(message:match("t = ([%d.e+-]+)")), 1e-6)
      check.mentions(message, "wild")
      return message
    end

    it("at a pole", function()
      check.mentions(failure(function(t, y) return y ^ 2 end), "blow up")
    end)

    it("at a NaN", function()
      check.mentions(failure(function(t) return t < 1 and 1 or 0 / 0 end), "NaN", "check f")
    end)

    it("out of steps", function()
      local message = failure(function(t) return math.cos(1e4 * t) end, { max_steps = 50 })
      check.mentions(message, "raise max_steps")
    end)
  end)
end

for _, method in ipairs(methods.adaptive) do
  describe(method.name, function()
    it("drains a tank whose outflow is a square root", function()
      local function f(t, y) return -math.sqrt(y) end
      local sol = check.solve {
        f = f, y0 = 1, tspan = { 0, 3 }, method = method.name, nonnegative = true,
      }
      assert.near(0.25, sol(1), 1e-4)
      assert.near(0, sol.y_end, 1e-8)
    end)

    it("keeps a ball above a floor where g rounds before t does", function()
      local partial = check.fails_cleanly {
        f = function(t, y, dydt) dydt[1], dydt[2] = y[2], -2 end,
        y0 = { 1001, 0 }, tspan = { 0, 4 }, method = method.name, max_steps = 20000, rtol = 1e-9,
        events = { {
          g = function(t, y) return y[1] - 1000 end,
          action = function(t, y) y[2] = -y[2] / 2 end,
        } },
      }
      assert.near(3, partial.t_end, 0.05)
      assert.near(1000, partial.y_end[1], 1e-3)
    end)
  end)
end
