local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"
local methods = require "spec.support.methods"

for _, method in ipairs(methods.adaptive) do
  describe("an integrator using " .. method.name, function()
    local function new(options) return gb.integrator(models.merge(options, { method = method })) end

    it("takes the steps of gb.solve, then returns nil", function()
      local sol = check.solve(models.oscillator { method = method })
      local integrator = new(models.oscillator())
      assert.same({ 0, { 0, 1 } }, { integrator.t, integrator.y })
      for k = 2, #sol.t do
        assert.same({ sol.t[k], sol.y[k] }, { integrator:step() })
        assert.same({ sol.t[k], sol.y[k] }, { integrator.t, integrator.y })
      end
      assert.is_nil(integrator:step())
      assert.equal(sol.stats.steps, integrator.stats.steps)
      -- Noticing a changed model costs a call of f on each side of a pause.
      check.at_most(sol.stats.f_evals + 2 * sol.stats.steps, integrator.stats.f_evals)
    end)

    it("advances to exactly t, and calls f no further", function()
      local limit
      local integrator = new(models.decay {
        f = function(t, y, dydt)
          check.at_most(limit, t)
          dydt[1] = -y[1]
        end,
        tspan = { 0, math.huge },
      })
      for k = 1, 30 do
        limit = k / 10
        check.near({ math.exp(-limit) }, integrator:advance(limit), 1e-4)
        assert.equal(limit, integrator.t)
      end
    end)

    it("follows a parameter that changes between advances", function()
      local integrator = new(models.ramp {
        f = function(t, y, dydt, p) dydt[1] = p end,
        tspan = { 0, 10 },
        p = 0,
      })
      local sum = 0
      for k = 1, 10 do
        integrator.p = (-2) ^ k
        sum = sum + integrator.p
        check.near({ sum }, integrator:advance(k), 1e-4 * 2 ^ k)
      end
    end)

    it("runs as a new one after a reset", function()
      local integrator = new(models.decay { tspan = { 0, 4 } })
      integrator:advance(3)
      integrator:reset(1, { 5 })
      assert.same({ 1, { 5 } }, { integrator.t, integrator.y })
      check.near({ 5 * math.exp(-1) }, integrator:advance(2), 1e-4)
    end)
  end)
end

describe("an integrator", function()
  it("keeps whichever of t and y a reset leaves out", function()
    local integrator = gb.integrator(models.ramp())
    local y = integrator:advance(0.5)
    integrator:reset()
    assert.same({ 0.5, y }, { integrator.t, integrator.y })
    integrator:reset(0.25)
    assert.same({ 0.25, y }, { integrator.t, integrator.y })
    integrator:reset(nil, { 7 })
    assert.same({ 0.25, { 7 } }, { integrator.t, integrator.y })
  end)

  it("meets its tstops again after a reset to an earlier time", function()
    local integrator = gb.integrator(models.ramp {
      f = function(t, y, dydt) dydt[1] = t >= 0.5 and t < 0.501 and 1000 or 0 end,
      tstops = { 0.5, 0.501 },
    })
    integrator:advance(1)
    integrator:reset(0)
    check.near({ 2 }, integrator:advance(1), 1e-8)
  end)

  it("refuses a bad reset or advance, and stays where it was", function()
    local integrator = gb.integrator(models.decay())
    local y = integrator:advance(0.5)
    for _, t in ipairs { 0.25, 2, 0 / 0, "x" } do
      assert.has_error(function() integrator:advance(t) end)
    end
    for _, state in ipairs { { 1, 2 }, {}, { 0 / 0 }, { "x" } } do
      assert.has_error(function() integrator:reset(0, state) end)
    end
    assert.has_error(function() integrator:reset(0 / 0) end)
    assert.same({ 0.5, y }, { integrator.t, integrator.y })
    check.near({ math.exp(-1) }, integrator:advance(1), 1e-4)
  end)

  it("refuses a misspelt assignment", function()
    check.raises(function() gb.integrator(models.decay()).params = 1 end, "params")
  end)

  it("advances backwards", function()
    local integrator = gb.integrator(models.decay { tspan = { 0, -math.huge } })
    check.near({ math.exp(1) }, integrator:advance(-1), 1e-3)
  end)

  it("has a number as its state when y0 is one", function()
    local integrator = gb.integrator(models.decay { y0 = 1, f = function(t, y) return -y end })
    integrator:reset(0, 2)
    check.near({ 2 * math.exp(-1) }, { integrator:advance(1) }, 1e-4)
  end)

  it("steps to the saveat times", function()
    local integrator = gb.integrator(models.ramp { saveat = { 0.25, 1 } })
    assert.equal(0.25, (integrator:step()))
    assert.equal(1, (integrator:step()))
    assert.is_nil(integrator:step())
  end)

  it("counts max_steps afresh in each advance", function()
    local integrator = gb.integrator(models.ramp { max_step = 0.01, max_steps = 60 })
    local y, message = integrator:advance(1)
    assert.is_nil(y)
    check.mentions(message, "max_steps")
    check.near({ 1 }, integrator:advance(1), 1e-9)
  end)

  it("returns nil and a message from a step that fails", function()
    local integrator = gb.integrator(models.blow_up())
    local t, message
    repeat t, message = integrator:step() until not t
    assert.is_string(message)
    assert.near(1, integrator.t, 1e-2)
  end)

  it("closes at the end of its scope", function()
    local escaped
    do
      local integrator <close> = gb.integrator(models.decay())
      escaped = integrator
    end
    check.raises(function() escaped:step() end, "closed")
  end)
end)

describe("gb.steps", function()
  local function collect(options)
    local times, states = {}, {}
    for t, y in gb.steps(options) do times[#times + 1], states[#states + 1] = t, y end
    return times, states
  end

  it("yields what gb.solve stores", function()
    for _, output in ipairs { {}, { saveat = 0.5 } } do
      local sol = check.solve(models.oscillator(output))
      assert.same({ sol.t, sol.y }, { collect(models.oscillator(output)) })
    end
  end)

  it("starts with y0, once, whatever saveat lists", function()
    assert.same({ 0, 0.5, 1 }, (collect(models.ramp { saveat = { 0.5, 1 } })))
    assert.same({ 0, 0.5, 1 }, (collect(models.ramp { saveat = { 0, 0.5, 1 } })))
  end)

  it("is lazy, so the span may be endless", function()
    local steps, yielded = 0, 0
    local function count() steps = steps + 1 end
    for _ in gb.steps(models.oscillator { tspan = { 0, math.huge }, on_step = count }) do
      assert.equal(yielded, steps)
      yielded = yielded + 1
      if yielded == 20 then break end
    end
    assert.equal(20, yielded)
  end)

  it("samples an endless span at a spacing", function()
    local times = {}
    for t in gb.steps(models.decay { tspan = { 0, math.huge }, saveat = 2 }) do
      times[#times + 1] = t
      if t >= 6 then break end
    end
    assert.same({ 0, 2, 4, 6 }, times)
  end)

  it("ends when on_step returns false", function()
    local times = collect(models.decay { on_step = function(t) return t < 0.5 end })
    assert.is_true(times[#times - 1] < 0.5 and times[#times] >= 0.5)
  end)

  it("raises on failure", function()
    check.raises(function() collect(models.blow_up()) end, "t = ")
  end)
end)
