-- Events at given times: `at` and `every`.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local occurrences = require "spec.support.occurrences"

local field_of, times = occurrences.field_of, occurrences.times
local function add_one(t, y) y[1] = y[1] + 1 end

-- y counts the occurrences.
local function counter(event, ...)
  return models.merge({
    f = function(t, y, dydt) dydt[1] = 0 end,
    y0 = { 0 },
    tspan = { 0, 1 },
    events = { models.merge({ action = add_one }, event) },
  }, ...)
end

local function rows_of_steps(options)
  local rows = { t = {}, y = {} }
  for t, y in gb.steps(options) do
    table.insert(rows.t, t)
    table.insert(rows.y, y)
  end
  return rows
end

-- y' = -y from 0, with dose k of the list at its time k. Gives the options and the exact y(t).
local function course(at, doses, t0, t1)
  local function exact(t)
    local sum = 0
    for k, time in ipairs(at) do
      local is_given = (time - t0) * (t - time) >= 0
      if is_given then sum = sum + doses[k] * math.exp(time - t) end
    end
    return sum
  end
  local event = { at = at, action = function(t, y, p, k) y[1] = y[1] + p[k] end }
  return models.decay { y0 = { 0 }, tspan = { t0, t1 }, p = doses, events = { event } }, exact
end

for seed, method in ipairs(methods.all) do
  describe(method.name, function()
    local using, within = methods.running(method, 512)

    it("gives every dose once: at t0 and t1, two at one time, in any order, either way", function()
      math.randomseed(seed)
      for _, span in ipairs { { 0, 2 }, { -0.7, 0.9 }, { 1, 0 }, { 1e6, 1e6 + 2 } } do
        local t0, t1 = table.unpack(span)
        local function inside() return t0 + math.random() * (t1 - t0) end
        local twice, doses = inside(), {}
        local at = { twice, t1, 2 * t1 - t0, inside(), t0, twice, 2 * t0 - t1, inside() }
        for k = 1, #at do doses[k] = 0.1 + 0.2 * math.random() end
        local options, exact = course(at, doses, t0, t1)
        local sol = check.solve(using(options))
        assert.equal(6, #sol.events)
        for _, t in ipairs { t0, twice, inside(), at[4], t1 } do
          check.near({ exact(t) }, sol(t), within(1e-4))
        end
        assert.same(sol.y, check.solve(using(options)).y)
        assert.same({ t = sol.t, y = sol.y }, rows_of_steps(using(options)))
      end
    end)

    it("stores the state after a dose under saveat, and just earlier the one before", function()
      local options, exact = course({ 0, 0.5, 1 }, { 1, 2, 3 }, 0, 1)
      options.saveat = { 0, 0.4999, 0.5, 1 }
      local sol = check.solve(using(options))
      for k, t in ipairs(sol.t) do check.near({ exact(t) }, sol.y[k], within(1e-4)) end
      assert.same({ t = sol.t, y = sol.y }, rows_of_steps(using(options)))
    end)

    it("takes an event with no action for a stop, and never calls f across it", function()
      local function square_wave(t, y, dydt) dydt[1] = (t % 1 < 0.25 and 4 or 0) + 0 * y[1] end
      local base = using { f = square_wave, y0 = { 0 }, tspan = { 0, 3 }, compile = false }
      local edges = { { every = 1, from = 1 }, { every = 1, from = 0.25 } }
      local sol = check.solve(models.merge(base, { events = edges }))
      check.near({ 3 }, sol.y_end, 1e-9)
      local stops = check.solve(models.merge(base, { tstops = { 0.25, 1, 1.25, 2, 2.25, 3 } }))
      assert.same({ stops.t, stops.y }, { sol.t, sol.y })
    end)

    it("loses and doubles no dose across a checkpoint at any step", function()
      local options = using((course({ 0, 0.5, 0.5, 1 }, { 1, 2, 3, 4 }, 0, 1)))
      options.steps, options.rtol = options.steps and 16, 1e-3
      local original, saved = gb.integrator(options), {}
      repeat saved[#saved + 1] = original:checkpoint() until not original:step()
      for k, bytes in ipairs(saved) do
        local resumed = gb.integrator(options)
        if k % 2 == 0 then assert(resumed:advance(0.5)) end
        resumed:restore(bytes)
        repeat until not resumed:step()
        assert.same(original.y, resumed.y)
      end
    end)
  end)
end

describe("a dose makes a DAE consistent", function()
  for _, method in ipairs(methods.with_mass) do
    it("under " .. method.name, function()
      local using, within = methods.running(method, 512)
      local options = using {
        f = function(t, y, dydt) dydt.x, dydt.z = -y.z / 2, y.z - 2 * y.x end,
        y0 = { x = 1, z = 0 }, mass = { x = 1, z = 0 }, tspan = { 0, 2 }, saveat = 1,
        events = { { every = 1, action = function(t, y) y.x = y.x + y.z / 2 end } },
      }
      local sol, integrator = check.solve(options), gb.integrator(options)
      for k, t in ipairs(sol.t) do
        local x = 2 * (2 / math.exp(1)) ^ t
        local y = assert(integrator:advance(t))
        check.near({ x, 2 * x, x, 2 * x }, { sol.y[k].x, sol.y[k].z, y.x, y.z }, within(1e-4))
      end
    end)
  end
end)

describe("`every`", function()
  it("fires at from + k * every, within the span and up to `to`", function()
    for _, case in ipairs {
      { { every = 2 }, { 1, 6 }, { 1, 3, 5 } },
      { { every = 2, from = -4, to = 4 }, { 1, 9 }, { 2, 4 } },
      { { every = 2, from = 3, to = 3 }, { 1, 9 }, { 3 } },
      { { every = 2, from = 10 }, { 1, 9 }, {} },
      { { every = 2, to = 0 }, { 1, 9 }, {} },
      { { every = 2, to = math.huge }, { 1, 4 }, { 1, 3 } },
      { { every = 2 }, { 5, 0 }, { 5, 3, 1 } },
      { { every = 2, from = 4, to = 1 }, { 5, -5 }, { 4, 2 } },
      { { every = 2, from = 1, to = 4 }, { 5, -5 }, { 3, 1 } },
      { { every = 2 }, { 3, 3 }, { 3 } },
    } do
      assert.same(case[3], times(check.solve(counter(case[1], { tspan = case[2] }))))
    end
  end)

  it("does not accumulate rounding, on an endless span", function()
    local sol = check.solve(counter({ every = 0.1, terminal = 2000 }, { tspan = { 7, math.huge } }))
    assert.same({ "event", { 2000 } }, { sol.status, sol.y_end })
    for k, t in ipairs(times(sol)) do assert.equal(7 + (k - 1) * 0.1, t) end
  end)

  it("counts a first or last time that misses by rounding, in any units", function()
    for _, unit in ipairs { "e-13", "e-2", "e-1", "e7" } do
      local function time(count) return tonumber(count .. unit) end
      for _, case in ipairs { { 0, 1 }, { 0, 7 }, { -21, 3 }, { 1001, 1 }, { 6, -1 } } do
        for periods = 1, 12 do
          local from, last = time(case[1]), time(case[1] + periods * case[2])
          local every, beyond = time(math.abs(case[2])), time(case[1] + 20 * case[2])
          local function count(event, t0, t1)
            event.every, event.from = every, from
            return check.solve(counter(event, { tspan = { t0, t1 }, compile = false })).y_end[1]
          end
          assert.equal(periods + 1, count({}, from, last))
          assert.equal(periods + 1, count({ to = last }, from, beyond))
          assert.equal(21 - periods, count({}, last, beyond))
        end
      end
    end
  end)
end)

describe("times that differ only by rounding", function()
  local function tenths(t0)
    local list = {}
    for k = 0, 20 do list[k + 1] = (10 * t0 + k) / 10 end
    return list
  end

  it("put the state after the event in the rows of saveat", function()
    for _, t0 in ipairs { 0, -1, -1.7, 100 } do
      for _, case in ipairs { { { every = 0.1 }, tenths(t0) }, { { at = tenths(t0) }, 0.1 } } do
        for count = 1, 21 do
          local options = counter(models.merge(case[1], { terminal = count }),
            { tspan = { t0, tenths(t0)[21] }, saveat = case[2] })
          local sol = check.solve(options)
          assert.equal(count, #sol.t)
          for k = 1, count do assert.equal(k, sol.y[k][1]) end
          assert.same({ t = sol.t, y = sol.y }, rows_of_steps(options))
        end
      end
    end
  end)

  it("make one stop, where events fire in the order of the list", function()
    local plain = check.solve(counter({ at = tenths(0) }, { tspan = { 0, 2 } }))
    local stops = check.solve(counter({ every = 0.1 }, { tspan = { 0, 2 }, tstops = tenths(0) }))
    assert.same(plain.t, stops.t)
    local sol = check.solve(models.ramp {
      tspan = { 0, 2 }, events = { { every = 0.1 }, { at = tenths(0) }, { every = 0.1 } },
    })
    assert.equal(63, #sol.events)
    for k, event in ipairs(sol.events) do
      assert.same({ (k - 1) % 3 + 1, sol.events[k - (k - 1) % 3].t }, { event.index, event.t })
    end
  end)

  it("let an advance to the time fire the event once", function()
    for _, event in ipairs { { every = 0.1 }, { at = tenths(0) } } do
      local integrator <close> = gb.integrator(counter(event, { tspan = { 0, math.huge } }))
      for k = 0, 20 do
        for _, t in ipairs { math.min(k / 10, k * 0.1), math.max(k / 10, k * 0.1) } do
          assert.same({ k + 1 }, integrator:advance(t))
          assert.equal(t, integrator.t)
        end
        integrator:reset(k / 10)
      end
    end
  end)
end)

describe("a timed event", function()
  local function numbers_given(event, ...)
    local seen = {}
    event.action = function(t, y, p, k) seen[#seen + 1] = k end
    check.solve(models.oscillator({ tspan = { 0, 10 }, events = { event } }, ...))
    return seen
  end

  it("tells the action its position in `at`, as other events do their count", function()
    assert.same({ 4, 1, 3, 5 }, numbers_given { at = { 2, -1, 2, 1, 7 } })
    assert.same({ 5, 1, 3, 4 }, numbers_given({ at = { 2, -1, 2, 1, 7 } }, { tspan = { 9, 0 } }))
    assert.same({ 1 }, numbers_given { at = 4 })
    assert.same({}, numbers_given { at = {} })
    assert.same({ 1, 2, 3 }, numbers_given { every = 4, from = -8 })
    assert.same({ 1, 2, 3 }, numbers_given { g = function(t, y) return y[1] end })
  end)

  it("is recorded with the state before its action, and has one row at t0 and two later", function()
    local sol = check.solve(counter { at = { 0.5, 0, 0.5 }, name = "dose" })
    assert.same({ t = 0.5, y = { 2 }, index = 1, name = "dose" }, sol.events[3])
    local rows = { [0] = {}, [0.5] = {} }
    for k, t in ipairs(sol.t) do table.insert(rows[t] or {}, sol.y[k][1]) end
    assert.same({ [0] = { 1 }, [0.5] = { 1, 3 } }, rows)
  end)

  it("stops the run after all events of that time, at t0 too", function()
    for _, t in ipairs { 0, 0.5, 1 } do
      local options = counter({}, {
        events = { { at = t, terminal = true }, { at = t, action = add_one } },
      })
      local sol = check.solve(options)
      assert.same({ "event", t, { 1 } }, { sol.status, sol.t_end, sol.y_end })
      assert.same({ t = sol.t, y = sol.y }, rows_of_steps(options))
      local integrator <close> = gb.integrator(options)
      assert(integrator:advance(1))
      assert.same({ "event", t, 2 }, { integrator.status, integrator.t, #integrator.events })
      assert.same({ { 1 }, {} }, { integrator:advance(1), integrator.events })
    end
  end)

  it("works beside events with g, which do not fire where it makes g jump", function()
    local sol = check.solve(models.decay {
      tspan = { 0, 4 }, y0 = { 0 },
      events = {
        { every = 2, action = function(t, y) y[1] = 1 end },
        { g = function(t, y) return y[1] - 0.5 end },
        { g = function(t) return t - 2 end },
      },
    })
    assert.same({ 1, 2, 3, 1, 2, 1 }, field_of(sol.events, "index"))
    check.near({ 0, math.log(2), 2, 2, 2 + math.log(2), 4 }, times(sol), 1e-4)
  end)

  it("may return a scalar state and a new p, and keeps to nonnegative", function()
    local sol = check.solve {
      f = function(t, y, _, rate) return rate end,
      y0 = 1, p = -4, tspan = { 0, 3 }, nonnegative = true, saveat = 1,
      events = { { at = { 1, 2 }, action = function(t, y, p, k) return y - 5, k end } },
    }
    check.near({ 1, 0, 0, 2 }, sol.y, 1e-9)
  end)

  it("leaves a sweep on threads unless it has an action", function()
    local cases = { { events = { { at = { 0.25, 0.5 }, terminal = 2 } } }, counter { every = 0.5 } }
    local results = gb.sweep(models.ramp { over = cases, threads = 2, compile = "auto" })
    check.near({ 0.5, 3 }, { results[1].y_end[1], results[2].y_end[1] }, 1e-9)
    local why_serial = require("gearbox.sweep_core").why_serial
    assert.is_nil(why_serial(results[1]))
    check.mentions(why_serial(results[2]), "action")
  end)

  it("is awaited by gb.steady_state", function()
    for _, at in ipairs { 0, 1e4, { 5, 1e4, 70 } } do
      local y = assert(gb.steady_state {
        f = function(t, y, dydt) dydt[1], dydt[2] = -y[1], y[1] end,
        y0 = { 0, 0 }, events = { { at = at, action = add_one } },
      })
      check.near({ 0, type(at) == "table" and 3 or 1 }, y, 1e-6)
    end
  end)
end)

describe("an integrator", function()
  it("fires the events of t0 in its first step or advance", function()
    local integrator <close> = gb.integrator(counter { at = 0 })
    integrator.y = { 10 }
    assert.same({ 11 }, select(2, integrator:step()))
    assert.same({ 0 }, times(integrator))
    local instant <close> = gb.integrator(counter({ at = 0 }, { tspan = { 0, 0 } }))
    assert.same({ 0, { 1 } }, { instant:step() })
    assert.is_nil(instant:step())
  end)

  it("after a reset fires the times from there on, but none twice where it stays", function()
    local function add_k(t, y, p, k) y[1] = y[1] + k end
    local integrator <close> = gb.integrator(counter { every = 0.25, action = add_k })
    assert.same({ 6 }, integrator:advance(0.5))
    integrator:reset(nil, { 0 })
    assert.same({ 9 }, integrator:advance(1))
    integrator:reset(0, { 0 })
    assert.same({ 3 }, integrator:advance(0.25))
    integrator:reset(0.75)
    assert(integrator:advance(1))
    assert.same({ 0.75, 1 }, times(integrator))
  end)

  it("after an error in an action goes on with that one", function()
    local fails = true
    local function fussy(t, y, p, k)
      y[1] = y[1] + 10 ^ k
      if k == 2 and fails then error("not now") end
    end
    local options = counter { at = { 0.5, 0.5, 0.5 }, action = fussy }
    local integrator <close> = gb.integrator(options)
    check.raises(function() integrator:advance(1) end, "not now")
    assert.same({ 0.5, { 10 } }, { integrator.t, integrator.y })
    local restored <close> = gb.integrator(options)
    restored:restore(integrator:checkpoint())
    fails = false
    assert.same({ { 1110 }, { 1110 } }, { integrator:advance(1), restored:advance(1) })
  end)

  it("calls f nowhere beyond an advance that ends on a DAE's event", function()
    local latest = 0
    local integrator <close> = gb.integrator(models.oscillator_dae {
      f = function(t, y, dydt)
        latest = math.max(latest, t)
        models.oscillator_dae().f(t, y, dydt)
      end,
      events = { { at = 1, action = add_one } },
    })
    local y = assert(integrator:advance(1))
    assert.near(y[1] + y[2], y[3], 1e-9)
    check.at_most(1, latest)
  end)

  it("fails where t has outgrown the period", function()
    local integrator <close> = gb.integrator(counter({ every = 1 }, { tspan = { 0, math.huge } }))
    for _, t in ipairs { 4e15, 1e16 } do
      integrator:reset(t)
      local y, message = integrator:advance(2 * t)
      assert.is_nil(y)
      check.mentions(message, "every")
    end
  end)
end)

describe("a bad timed event", function()
  local function g(t) return t end
  for _, case in ipairs {
    { {}, "g, at or every" },
    { { g = g, at = 1 }, "'g' with 'at'" },
    { { g = g, every = 1 }, "'g' with 'every'" },
    { { at = {}, every = 1 }, "'at' with 'every'" },
    { { at = "noon" }, "'at'" },
    { { at = { 1, "2" } }, "'at'" },
    { { at = { 1, 0 / 0 } }, "entry 2" },
    { { at = math.huge }, "finite" },
    { { at = 1, direction = 1 }, "'direction'" },
    { { at = 1, from = 0 }, "'from'" },
    { { g = g, to = 1 }, "'to'" },
    { { every = 0 }, "'every'" },
    { { every = -1 }, "positive" },
    { { every = 0 / 0 }, "'every'" },
    { { every = math.huge }, "finite" },
    { { every = 1, from = 0 / 0 }, "'from'" },
    { { every = 1, to = 0 / 0 }, "'to'" },
    { { every = 1, from = 2, to = 1 }, "before 'from'" },
    { { every = 1e-16 }, "told apart" },
    { { every = 1e-9 }, "limit" },
  } do
    it("is refused with " .. case[2], function()
      check.refuses(counter(models.merge(case[1], { name = "dose" })), "event 'dose'", case[2])
    end)
  end

  it("fails by name if its action spoils the state, and keeps the run up to there", function()
    local partial, message = check.fails_cleanly(models.decay {
      events = { { at = 0.5, name = "dose", action = function(t, y) y[1] = 0 / 0 end } },
    })
    check.mentions(message, "action of event 'dose'")
    check.near({ math.exp(-0.5) }, partial(0.5), 1e-5)
  end)
end)
