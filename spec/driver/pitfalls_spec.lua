-- Ways in which established solvers have failed their users, each as its smallest problem.
-- Those that concern events, DAEs and root finding are in the specs of these subjects.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"
local methods = require "spec.support.methods"

local NAN = 0 / 0

for _, method in ipairs(methods.all) do
  describe(method.name, function()
    local using, within = methods.running(method, 256)
    local function solve(options) return check.solve(using(options)) end

    local on, off = 50, 50 + 1 / 1024
    for edges, is_on in pairs {
      ["[on, off)"] = function(t) return on <= t and t < off end,
      ["(on, off]"] = function(t) return on < t and t <= off end,
    } do
      it("finds a short declared pulse on " .. edges .. " whatever the output", function()
        for _, output in ipairs { {}, { saveat = { 100 } }, { saveat = 7 }, { saveat = 50 } } do
          local sol = solve(models.ramp(output, {
            f = function(t, y, dydt) dydt[1] = is_on(t) and 1024 or 0 end,
            tspan = { 0, 100 },
            tstops = { on, off },
          }))
          check.near({ 1 }, sol.y_end, 1e-8)
        end
      end)
    end

    it("never calls f outside the span", function()
      for _, t1 in ipairs { 1 + 1e-6, 1 - 1e-6 } do
        local sol = solve(models.decay {
          f = function(t, y, dydt)
            if t < math.min(1, t1) or t > math.max(1, t1) then error("f called at " .. t) end
            dydt[1] = -y[1]
          end,
          tspan = { 1, t1 },
        })
        check.near({ math.exp(1 - t1) }, sol.y_end, 1e-10)
      end
    end)

    it("accepts a span of no length", function()
      local sol = solve(models.decay { tspan = { 3, 3 } })
      assert.same({ 3 }, sol.t)
      assert.same({ 1 }, sol.y_end)
      assert.same({ 1 }, sol(3))
    end)

    it("is not spoilt by advancing to where it stands", function()
      local integrator <close> = gb.integrator(using(models.decay()))
      assert.same({ 1 }, integrator:advance(0))
      assert.same({ 1 }, integrator:advance(0))
      check.near({ math.exp(-1) }, integrator:advance(1), within(1e-4))
    end)

    it("skips no output in the step that reaches a stop", function()
      local times = {}
      for k = 1, 10 do times[k] = k / 10 end
      local sol = solve(models.ramp { tstops = { 1 }, saveat = times })
      assert.same(times, sol.t)
      check.near(times, sol:column(1), 1e-12)
    end)

    it("runs backwards with the work of the mirrored problem", function()
      local function slope(t, y) return 1000 * (y[1] - math.cos(t)) - math.sin(t) end
      local shared = { y0 = { math.cos(2) }, first_step = 1 }
      if not method.is_adaptive then shared.steps = 1024 end -- stable for the explicit methods
      local backward = solve(models.merge(shared, {
        f = function(t, y, dydt) dydt[1] = slope(t, y) end,
        tspan = { 2, 0 },
        saveat = { 1.5, 1, 0.5, 0 },
      }))
      local mirrored = solve(models.merge(shared, {
        f = function(t, y, dydt) dydt[1] = -slope(-t, y) end,
        tspan = { -2, 0 },
        saveat = { -1.5, -1, -0.5, 0 },
      }))
      assert.same({ 1.5, 1, 0.5, 0 }, backward.t)
      check.near({ math.cos(1.5), math.cos(1), math.cos(0.5), 1 }, backward:column(1), 1e-4)
      for _, counter in ipairs { "steps", "rejected", "f_evals" } do
        assert.equal(mirrored.stats[counter], backward.stats[counter], counter)
      end
    end)

    it("refuses NaN and infinity in its input", function()
      check.refuses(using(models.decay { y0 = { NAN } }), "y0")
      check.refuses(using(models.decay { y0 = { math.huge } }), "y0")
      check.refuses(using(models.decay { tspan = { 0, NAN } }), "tspan")
    end)

    for _, poison in ipairs { NAN, math.huge } do
      it("fails cleanly where f turns to " .. poison, function()
        local partial = check.fails_cleanly(using(models.ramp {
          f = function(t, y, dydt) dydt[1] = t <= 0.5 and 1 or poison end,
        }))
        check.at_most(0.5, partial.t_end)
        check.near({ partial.t_end }, partial.y_end, 1e-9)
        check.at_most(20000, partial.stats.f_evals)
      end)
    end

    it("fails cleanly when f is NaN from the start", function()
      local partial = check.fails_cleanly(using(models.decay {
        f = function(t, y, dydt) dydt[1] = NAN end,
      }))
      assert.equal("not_finite", partial.status)
      assert.equal(0, partial.t_end)
      assert.same({ 1 }, partial.y_end)
    end)

    it("fails cleanly at a pole", function()
      for _, rtol in ipairs { 1e-3, 1e-6 } do
        local partial = check.fails_cleanly(using(models.blow_up { rtol = rtol }))
        assert.near(1, partial.t_end, method.is_adaptive and 0.05 or 0.2)
        check.at_most(100000, partial.stats.steps)
      end
    end)

    it("names a tolerance that cannot be met", function()
      local transfer = using {
        f = function(t, y, dydt) dydt[1], dydt[2] = -y[1], y[1] end,
        y0 = { 1, 0, 0 },
        tspan = { 0, 1 },
      }
      check.refuses(models.merge(transfer, { atol = 0 }), "atol", "2")
      check.refuses(models.merge(transfer, { rtol = 1e-20, atol = 1e-20 }), "rtol")
    end)

    it("hands out states that are the caller's to keep", function()
      local y0, kept = { 0, 1 }, {}
      local function keep(t, y) kept[#kept + 1] = { t = t, y = y } end
      for t, y in gb.steps(using(models.oscillator { y0 = y0, on_step = keep })) do keep(t, y) end
      check.at_least(5, #kept)
      for _, point in ipairs(kept) do
        check.near({ math.sin(point.t), math.cos(point.t) }, point.y, within(1e-3))
      end
      assert.same({ 0, 1 }, y0)
    end)

    local reused = {}
    for habit, f in pairs {
      ["overwrites y and returns it"] = function(t, y)
        y[1], y[2] = y[2], -y[1]
        return y
      end,
      ["returns one reused table"] = function(t, y)
        reused[1], reused[2] = y[2], -y[1]
        return reused
      end,
      ["wrecks y"] = function(t, y, dydt)
        dydt[1], dydt[2] = y[2], -y[1]
        y[1], y[2] = "gone", nil
      end,
    } do
      it("is right when f " .. habit, function()
        local y = solve(models.oscillator { f = f }).y_end
        check.near({ math.sin(3), math.cos(3) }, y, within(1e-3))
      end)
    end

    it("strides over a problem whose error estimate is zero", function()
      local sol = solve(models.decay { f = function() end, tspan = { 0, 1e6 } })
      assert.same({ 1 }, sol.y_end)
      if method.is_adaptive then check.at_most(60, sol.stats.steps) end
    end)

    it("refuses a misspelt option", function()
      check.refuses(using(models.decay { evnts = {} }), "evnts")
      local event = { g = function(t) return t end, termnal = true }
      check.refuses(using(models.decay { events = { event } }), "termnal")
    end)
  end)
end

for _, method in ipairs(methods.stiff) do
  describe(method.name .. " on Robertson's problem", function()
    it("keeps the concentrations and their sum", function()
      for _, rtol in ipairs { 1e-4, 1e-5, 1e-6, 1e-7 } do
        local y = check.solve(models.reference("rober", rtol, { method = method })).y_end
        check.near({ 2.0833e-8, 8.3334e-14, 1 }, y, 3e-8)
        check.near({ 2.0833e-8 }, { y[1] }, 2e-9)
        check.near({ 1 }, { y[1] + y[2] + y[3] }, 1e-8)
      end
    end)

    it("puts out nothing below 0 with nonnegative", function()
      for _, rtol in ipairs { 1e-2, 1e-3, 1e-4, 1e-6 } do
        local sol = check.solve(models.reference("rober", rtol, {
          method = method, atol = rtol / 100, nonnegative = true, max_steps = 50000,
        }))
        for k = 2, #sol.t do
          check.at_least(0, math.min(table.unpack(sol.y[k])))
          check.at_least(0, math.min(table.unpack(sol((sol.t[k - 1] + sol.t[k]) / 2))))
        end
        check.near({ 0, 0, 1 }, sol.y_end, 10 * rtol)
      end
    end)

    it("never reports a runaway as success, however loose the tolerances", function()
      local runaways = {}
      for rtol_digits = 2, 8 do
        for atol_digits = 4, 12 do
          local rtol, atol = 10 ^ -rtol_digits, 10 ^ -atol_digits
          local sol = gb.solve(models.reference("rober", rtol, {
            method = method, atol = atol, saveat = { 1e11 }, max_steps = 20000,
          }))
          if sol and math.abs(sol.y_end[1]) > 1e-2 then
            runaways[#runaways + 1] = ("rtol %g, atol %g"):format(rtol, atol)
          end
        end
      end
      assert.equal("", table.concat(runaways, "; "))
    end)
  end)
end
