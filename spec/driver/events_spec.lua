local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local occurrences = require "spec.support.occurrences"

local function height(t, y) return y[1] end
local function reaches(level) return function(t, y) return y[1] - level end end

local field_of, times = occurrences.field_of, occurrences.times

-- y = (t - 1)(t - 2)(t - 3)
local function cubic(event)
  return {
    f = function(t, y, dydt) dydt[1] = 3 * t ^ 2 - 12 * t + 11 end,
    y0 = { -6 },
    tspan = { 0, 4 },
    events = { models.merge({ g = height }, event) },
  }
end

for _, method in ipairs(methods.all) do
  describe(method.name, function()
    local using, within = methods.running(method, 512)
    local function solve(...) return check.solve(using(...)) end

    it("finds several crossings, however long its steps, and tells their directions", function()
      for direction, expected in pairs { [0] = { 1, 2, 3 }, [1] = { 1, 3 }, [-1] = { 2 } } do
        check.near(expected, times(solve(cubic { direction = direction })), within(1e-3))
      end
      check.near({ 1, 2, 3 }, times(solve(cubic(), { first_step = 4 })), within(1e-3))
    end)

    it("finds each bounce of a ball", function()
      check.near({ 1, 2, 2.5 }, times(solve(models.ball())), within(1e-3))
    end)

    -- The error of a fixed step may keep the ball hopping.
    it("never lets the ball through the floor where its bounces accumulate", function()
      local sol, message, partial = gb.solve(using(models.ball { tspan = { 0, 4 } }))
      if method.is_adaptive or not sol then
        assert.is_nil(sol)
        assert.equal("events_accumulate", partial.status)
        check.mentions(message, "floor")
        assert.near(3, partial.t_end, 2 * within(5e-3))
        check.at_most(100000, partial.stats.steps)
      end
      check.at_least(-1e-8, math.min(table.unpack((sol or partial):column(1))))
    end)

    it("does not repeat an event on resuming", function()
      local integrator <close> = gb.integrator(using(models.ramp {
        tspan = { 0, 2 }, events = { { g = reaches(1), terminal = true } },
      }))
      check.near({ 1 }, integrator:advance(2), 1e-9)
      assert.equal("event", integrator.status)
      check.near({ 1 }, times(integrator), 1e-9)
      check.near({ 2 }, integrator:advance(2), 1e-9)
      assert.same({}, integrator.events)
    end)

    it("has no event at t0 where g starts at 0, but finds the next", function()
      local sol = solve(models.ball {
        y0 = { 0, 1 }, tspan = { 0, 2 }, first_step = 2, events = { { g = height } },
      })
      check.near({ 1 }, times(sol), within(1e-3))
    end)

    it("keeps its dense output when an event falls on the end of a step", function()
      local eighths = method.is_adaptive and { first_step = 1 / 8, max_step = 1 / 8 }
      local sol = solve(models.ramp(eighths or { steps = 8 }, {
        events = { { g = function(t) return t - 0.5 end, terminal = true } },
      }))
      check.near({ 0.5 }, times(sol), 1e-14)
      check.increasing(sol.t)
      check.near({ 0.5 }, sol(0.5), 1e-9)
    end)

    it("finds the event, or names g, when g turns to NaN", function()
      local sol, message, partial = gb.solve(using {
        f = function(t, y, dydt) dydt[1] = -1 end,
        y0 = { 1 },
        tspan = { 0, 3 },
        events = { { g = function(t, y) return math.sqrt(y[1]) - 0.5 end, terminal = true } },
      })
      if sol then return check.near({ 0.75 }, times(sol), 1e-9) end
      assert.equal("not_finite", partial.status)
      assert.truthy(message:find("%f[%w]g%f[%W]"), message)
    end)

    it("finds events backwards", function()
      local sol = solve(cubic(), { y0 = { 6 }, tspan = { 4, 0 } })
      check.near({ 3, 2, 1 }, times(sol), within(1e-3))
    end)
  end)
end

describe("events", function()
  local function empty(t, y) y[1] = 0 end
  local function sawtooth(event, ...)
    event = models.merge({ g = reaches(1), action = empty, name = "full" }, event)
    return models.ramp({ tspan = { 0, 3.5 }, events = { event } }, ...)
  end

  it("record the state before the action, and put both states in the output", function()
    local sol = check.solve(sawtooth())
    check.near({ 1, 2, 3 }, times(sol), 1e-9)
    local first, rows = sol.events[1], {}
    assert.same({ 1, "full" }, { first.index, first.name })
    check.near({ 1 }, first.y, 1e-9)
    for k, t in ipairs(sol.t) do
      if t == first.t then rows[#rows + 1] = sol.y[k][1] end
    end
    check.near({ 1, 0 }, rows, 1e-9)
    assert.same({ 0 }, sol(first.t))
    check.near({ 0.999 }, sol(0.999), 1e-9)
  end)

  it("give gb.steps the rows of gb.solve", function()
    local sol, seen = check.solve(sawtooth()), { t = {}, y = {} }
    for t, y in gb.steps(sawtooth()) do
      table.insert(seen.t, t)
      table.insert(seen.y, y)
    end
    assert.same({ t = sol.t, y = sol.y }, seen)
  end)

  it("add no rows under saveat", function()
    local sol = check.solve(sawtooth({}, { saveat = { 0.9, 1.1, 3.25 } }))
    check.near({ 0.9, 0.1, 0.25 }, sol:column(1), 1e-9)
    assert.equal(3, #sol.events)
  end)

  it("stop an endless run at the given count, after the action", function()
    local sol = check.solve(sawtooth({ terminal = 5 }, { tspan = { 0, math.huge } }))
    assert.equal("event", sol.status)
    check.near({ 5, 0 }, { sol.t_end, sol.y_end[1] }, 1e-9)
  end)

  it("keep their count across a checkpoint", function()
    local options = sawtooth { terminal = 3 }
    local first, second = gb.integrator(options), gb.integrator(options)
    assert(first:advance(2.5))
    second:restore(first:checkpoint())
    assert(second:advance(3.5))
    assert.near(3, second.t, 1e-9)
  end)

  it("carry the counters across restarts", function()
    local calls, steps = 0, 0
    local sol = check.solve(sawtooth({}, {
      f = function(t, y, dydt) calls, dydt[1] = calls + 1, 1 end,
      on_step = function() steps = steps + 1 end,
    }))
    assert.same({ calls, steps }, { sol.stats.f_evals, sol.stats.steps })
  end)

  it("fire in the order of time, and at one instant in the order of the list", function()
    local sol = check.solve(models.ramp {
      first_step = 1,
      events = { { g = reaches(0.51) }, { g = reaches(0.5) }, { g = reaches(0.5) } },
    })
    assert.same({ 2, 3, 1 }, field_of(sol.events, "index"))
  end)

  it("do not fire when an action or a reset makes g jump", function()
    local jump = { g = reaches(0.25), action = function(t, y) y[1] = 2 end }
    local sol = check.solve(models.ramp { events = { jump, { g = reaches(1) } } })
    assert.same({ 1 }, field_of(sol.events, "index"))

    local integrator <close> = gb.integrator(models.ramp { events = { { g = reaches(1) } } })
    assert(integrator:advance(0.5))
    integrator:reset(nil, { 2 })
    assert(integrator:advance(1))
    assert.same({}, integrator.events)
  end)

  it("may change p", function()
    local sol = check.solve(models.ramp {
      f = function(t, y, dydt, p) dydt[1] = p.rate end,
      p = { rate = 1 },
      events = { { g = reaches(0.5), direction = 1, action = function(t, y, p) p.rate = -3 end } },
    })
    check.near({ -1 }, sol.y_end, 1e-9)
  end)

  it("pass on an error of g or of an action unchanged", function()
    local token = {}
    for _, key in ipairs { "g", "action" } do
      local _, raised = pcall(gb.solve, sawtooth { [key] = function() error(token) end })
      assert.equal(token, raised)
    end
  end)

  it("refuse what they cannot use", function()
    check.refuses(models.ramp { events = { {} } }, "g")
    check.refuses(sawtooth { direction = 2 }, "direction")
    check.refuses(sawtooth { terminal = -1 }, "terminal")
    check.refuses(sawtooth { action = 3 }, "action")
    check.refuses(sawtooth({}, { tspan = { 0, math.huge } }), "tspan")
  end)
end)
