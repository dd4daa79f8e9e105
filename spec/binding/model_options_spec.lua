-- The forms that events, mass, sparsity and nonnegative take in Lua, and their misuse.
local gb = require "gearbox"
local check = require "spec.support.check"

local function with(options, changes)
  for key, value in pairs(changes) do
    options[key] = value
  end
  return options
end

-- x' = p.speed from 0.
local function ramp(changes)
  local function f(_, _, dydt, p) dydt.x = p.speed end
  return with({ f = f, y0 = { x = 0 }, tspan = { 0, 2.5 }, p = { speed = 1 } }, changes)
end

local function at_one(_, y) return y.x - 1 end
local function empty(_, y) y.x = 0 end

describe("option 'events'", function()
  it("gives a list of occurrences, with the state before the action", function()
    local sol = check.solve(ramp {
      events = {
        { g = function(t) return t - 0.5 end },
        { g = at_one, action = empty, name = "up" },
      },
    })
    collectgarbage()
    assert.equal(3, #sol.events)
    local first, last = sol.events[1], sol.events[3]
    assert.same({ 1, 2, "up" }, { first.index, last.index, last.name })
    assert.is_nil(first.name)
    check.near({ 0.5, 2, 1, 0.5 }, { first.t, last.t, last.y.x, sol.y_end.x }, 1e-9)
  end)

  it("may be empty, or one bare event", function()
    assert.same({}, check.solve(ramp {}).events)
    assert.same({}, check.solve(ramp { events = {} }).events)
    assert.equal(1, #check.solve(ramp { events = { g = at_one, terminal = false } }).events)
  end)

  it("takes a direction and a count", function()
    assert.same({}, check.solve(ramp { events = { g = at_one, direction = -1 } }).events)
    local sol = check.solve(ramp { events = { g = at_one, action = empty, terminal = 2 } })
    assert.equal("event", sol.status)
    assert.near(2, sol.t_end, 1e-9)
  end)

  local actions = {
    ["changes p in place"] = { function(_, _, p) p.speed = 2 end, 4 },
    ["returns y"] = { function() return { x = 5 } end, 6.5 },
    ["returns y and p"] = { function() return { x = 5 }, { speed = 2 } end, 8 },
    ["returns only p"] = { function() return nil, { speed = 2 } end, 4 },
  }
  for what, case in pairs(actions) do
    it("takes an action that " .. what, function()
      local sol = check.solve(ramp { events = { g = at_one, action = case[1] } })
      assert.near(case[2], sol.y_end.x, 1e-8)
    end)
  end

  it("gives and takes numbers when y0 is one", function()
    local sol = check.solve(ramp {
      f = function() return 1 end,
      y0 = 0,
      events = { g = function(_, y) return y - 1 end, action = function(_, y) return y + 3 end },
    })
    check.near({ 1, 5.5 }, { sol.events[1].y, sol.y_end }, 1e-9)
  end)

  it("lets an action keep its y, and ignores what g does to y", function()
    local kept = {}
    local function g(_, y)
      y.x = y.x - 1
      return y.x
    end
    local function action(_, y)
      kept[#kept + 1] = y
      return { x = 0 }
    end
    check.solve(ramp { events = { g = g, action = action } })
    assert.not_equal(kept[1], kept[2])
    check.near({ 1, 1 }, { kept[1].x, kept[2].x }, 1e-9)
  end)

  it("shows in an integrator's status and events, for its last call", function()
    local integrator = gb.integrator(ramp { events = { g = at_one, terminal = true, name = "up" } })
    assert.same({ "done", {} }, { integrator.status, integrator.events })
    assert.near(1, integrator:advance(2).x, 1e-9)
    assert.same({ "event", "up" }, { integrator.status, integrator.events[1].name })
    assert.near(2, integrator:advance(2).x, 1e-9)
    assert.same({ "done", {} }, { integrator.status, integrator.events })
  end)

  it("ends gb.steps with the points before and after a terminal action", function()
    local times, values = {}, {}
    for t, y in gb.steps(ramp { events = { g = at_one, action = empty, terminal = true } }) do
      table.insert(times, 1, t)
      table.insert(values, 1, y.x)
    end
    check.near({ 1, 1, 0, 1 }, { times[1], times[2], values[1], values[2] }, 1e-9)
  end)

  it("passes on the errors of g and of actions unchanged", function()
    local token = {}
    local function fail() error(token) end
    for _, event in ipairs { { g = fail }, { g = at_one, action = fail } } do
      assert.equal(token, select(2, pcall(gb.solve, ramp { events = event })))
    end
  end)

  it("refuses misuse, naming the event", function()
    local function refuses(events, ...) check.refuses(ramp { events = events }, ...) end
    refuses(at_one, "'events'", "a function", "give a list")
    refuses({ at_one }, "'events'", "give {g =")
    refuses({ { g = at_one }, terminal = true }, "'events'", "'terminal'")
    refuses({ { g = at_one }, {} }, "missing 'g' of event 2")
    refuses({ g = at_one, termnal = true }, "'termnal'", "did you mean 'terminal'?")
    refuses({ g = at_one, direction = "up" }, "'direction' of event 1", "-1 to 1")
    refuses({ g = at_one, terminal = 0 }, "'terminal'", "1 or more")
    refuses({ g = at_one, terminal = "yes" }, "'terminal'", "true, false or a count")
    refuses({ g = at_one, action = 1, name = "up" }, "'action' of event 'up'")
    refuses({ g = at_one, name = 1 }, "'name'", "give a string")
    refuses({ g = function() return true end, name = "up" }, "g of event 'up'", "true", "number")
    refuses({ g = function() end }, "g of event 1")
    refuses({ g = at_one, action = function() return 1 end }, "action of event 1", "give a table")
    refuses({ g = at_one, action = function(_, y) y.X = 0 end }, "action", "did you mean 'x'?")
  end)
end)

-- 2 x' = -z, 0 = z - 2 x, so x = exp(-t). The z of y0 is a wrong guess.
local function dae(changes)
  local function f(_, y, dydt)
    dydt.x, dydt.z = -y.z, y.z - 2 * y.x
  end
  return with({ f = f, y0 = { x = 1, z = 7 }, tspan = { 0, 1 }, mass = { 2, 0 } }, changes)
end

describe("option 'mass'", function()
  local forms = {
    ["a diagonal"] = { 2, 0 },
    ["a diagonal by name"] = { x = 2, z = 0 },
    ["dense rows"] = { { 2, 0 }, { 0, 0 } },
    ["sparse rows"] = { { [1] = 2 }, {} },
    ["rows by name"] = { x = { x = 2 }, z = {} },
  }
  for form, mass in pairs(forms) do
    it("may be " .. form, function()
      local y = check.solve(dae { mass = mass }).y_end
      check.near({ math.exp(-1), 2 * math.exp(-1) }, { y.x, y.z }, 1e-4)
    end)
  end

  it("keeps rows and columns apart", function()
    local function f(_, _, dydt) dydt.z = 1 end -- x' + 3 z' = 0, z' = 1
    local y = check.solve(dae { f = f, mass = { x = { x = 1, z = 3 }, z = { z = 1 } } }).y_end
    check.near({ -2, 8 }, { y.x, y.z }, 1e-6)
  end)

  it("is a number for a scalar state, and 0 is not the identity", function()
    local function f(t, y) return t - y end
    assert.near(1, check.solve(dae { f = f, y0 = 0, mass = 0 }).y_end, 1e-6)
    assert.near(2 * math.exp(-0.5) - 1, check.solve(dae { f = f, y0 = 0, mass = 2 }).y_end, 1e-4)
  end)

  it("makes y consistent before a script sees it", function()
    local integrator = gb.integrator(dae {})
    assert.near(2, integrator.y.z, 1e-6)
    integrator:reset(0, { x = 3, z = 0 })
    assert.near(6, integrator.y.z, 1e-6)
    local _, y = gb.steps(dae {})()
    assert.near(2, y.z, 1e-6)
  end)

  it("leaves it to the first step to report that nothing is consistent", function()
    local integrator = gb.integrator(dae { f = function(_, y, dydt) dydt.z = y.z ^ 2 + 1 end })
    local t, message = integrator:step()
    assert.is_nil(t)
    assert.is_string(message)
    assert.not_equal("done", integrator.status)
  end)

  it("refuses misuse", function()
    local function refuses(mass, ...) check.refuses(dae { mass = mass }, "'mass'", ...) end
    refuses(2, "list of rows")
    refuses({ 1 }, "1 entries, but y0 has 2")
    refuses({ z = 0 }, "'x' is missing")
    refuses({ 1, { 0, 1 } }, "entry 2 is a table")
    refuses({ 1, "0" }, "'0'", "give numbers")
    refuses({ { 1, 0, 0 }, {} }, "column", "1 to 2")
    refuses({ { X = 1 }, {} }, "did you mean 'x'?")
    refuses({ { 1, x = 1 }, {} }, "give it once")
  end)
end)

describe("options 'sparsity', 'nonnegative' and 'progress'", function()
  it("may be empty or false", function()
    for _, changes in ipairs {
      { sparsity = {} },
      { nonnegative = {} },
      { nonnegative = false },
      { progress = false },
    } do
      changes.p = { speed = -1 }
      assert.near(-2.5, check.solve(ramp(changes)).y_end.x, 1e-9)
    end
  end)

  it("take nonnegative = true for every component", function()
    assert.equal(0, check.solve(ramp { nonnegative = true, p = { speed = -1 } }).y_end.x)
  end)

  it("refuse misuse", function()
    check.refuses(ramp { sparsity = true }, "'sparsity'", "give a list")
    check.refuses(ramp { sparsity = { 1, 1 } }, "'sparsity'", "give {i, j}")
    check.refuses(ramp { sparsity = { { 1, 1, 1 } } }, "'sparsity'", "3 entries")
    check.refuses(ramp { sparsity = { { 0, 1 } } }, "row in option 'sparsity'", "1 to 1")
    check.refuses(ramp { sparsity = { { 1, 2 } } }, "column in option 'sparsity'", "1 to 1")
    check.refuses(ramp { nonnegative = "x" }, "'nonnegative'", "list of components")
    check.refuses(ramp { nonnegative = { x = true } }, "'nonnegative'", "give a list")
    check.refuses(ramp { nonnegative = { 2 } }, "'nonnegative'", "1 to 1")
    check.refuses(ramp { progress = 1 }, "'progress'", "true or false")
  end)
end)
