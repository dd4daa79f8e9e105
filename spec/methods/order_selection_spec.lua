-- The order that a method chooses, by the solution and by the tolerance.
local gb = require "gearbox"
local check = require "spec.support.check"
local engines = require "spec.support.engines"
local models = require "spec.support.models"

local function count_where(orders, holds)
  local count = 0
  for k = 2, #orders do count = count + (holds(orders[k], orders[k - 1]) and 1 or 0) end
  return count
end

local function is_highest(order) return order == 5 end

-- Other falls may be restarts, or the end of the starter's steps.
local function falls_by_one(order, before) return before >= 4 and order == before - 1 end

for _, method in ipairs { "GEAR52A", "BDF" } do
  for _, tolerance in ipairs { 1e-5, 1e-6, 1e-8 } do
    local options = { method = method, rtol = tolerance, atol = tolerance, tspan = { 0, 20 } }

    describe(("%s at a tolerance of %g"):format(method, tolerance), function()
      it("rises to order 5 on a smooth solution, and takes the long steps of that order", function()
        local sol = check.solve(models.oscillator(options))
        check.at_least(0.6 * sol.stats.steps, count_where(sol.orders, is_highest))
        check.at_most(30 * tolerance ^ (-1 / 5), sol.stats.steps)
        check.near({ math.sin(20), math.cos(20) }, sol.y_end, 300 * tolerance)
      end)

      it("lowers its order at each of six kinks, and raises it again", function()
        local sol = check.solve(models.merge(options, {
          f = function(t, y) return math.abs(math.sin(t)) - y end, y0 = 1, switches = false,
        }))
        check.at_least(6, count_where(sol.orders, falls_by_one))
        check.at_least(6, count_where(sol.orders, function(order, before)
          return order == 5 and before == 4
        end))
      end)
    end)
  end
end

describe("the engine of GEAR52A", function()
  for order = 2, 5 do
    it(("moves from order %d towards the smaller error, within 2 to 5"):format(order), function()
      local function order_after(error_below, error_above)
        local engine = gb.GEAR52A:create { 1 }
        engine.n = order
        engine:error_controller({ error_below }, { error_above })
        return engine.n
      end
      for _, size in ipairs { 1e-9, 1e-5, 1 } do
        assert.equal(math.max(order - 1, 2), order_after(size, 2 * size))
        assert.equal(math.min(order + 1, 5), order_after(2 * size, size))
      end
    end)
  end

  it("rises to order 5 on a smooth solution, falls after a kink, and rises again", function()
    local dt = 0.05
    for kink = 1.01, 1.5, 0.11 do
      local model = { f = function(x, t) return { math.exp(t) + 10 * math.abs(t - kink) } end }
      local engine, orders, last_smooth = gb.GEAR52A:create { 0 }, {}, math.floor(kink / dt)
      for k = 1, last_smooth + 25 do
        engines.step(engine, model, (k - 1) * dt, dt)
        orders[k] = engine.n
      end
      assert.equal(5, math.max(table.unpack(orders, 1, last_smooth)))
      check.at_most(3, math.min(table.unpack(orders, last_smooth + 1)))
      assert.equal(5, engine.n)
    end
  end)
end)

describe("Radau", function()
  for rtol, order in pairs { [1e-3] = 5, [1e-6] = 9, [1e-10] = 13 } do
    it(("takes order %d at rtol = %g"):format(order, rtol), function()
      local sol = check.solve(models.oscillator { method = "Radau", rtol = rtol, atol = rtol })
      assert.equal(order, sol.orders[#sol.orders])
      check.near({ math.sin(3), math.cos(3) }, sol.y_end, rtol)
    end)
  end
end)
