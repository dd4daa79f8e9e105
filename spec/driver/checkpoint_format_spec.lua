-- What the formats of checkpoints hold, and the samples that every later release must read.
local gb = require "gearbox"
local check = require "spec.support.check"
local checkpoint = require "spec.support.checkpoint"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local samples = require "spec.support.checkpoint_samples"
local switching = require "spec.support.switching_models"
local system = require "spec.support.system"
local warnings = require "spec.support.warnings"

local function saved_at(t, options)
  local integrator <close> = gb.integrator(options)
  assert(integrator:advance(t))
  return integrator:checkpoint()
end

local function restored(bytes, options)
  local integrator = gb.integrator(options)
  integrator:restore(bytes)
  return integrator
end

local function refuses(bytes, options, ...)
  local receiver <close> = gb.integrator(options)
  local before = receiver:checkpoint()
  check.raises(function() receiver:restore(bytes) end, "does not match", ...)
  assert.equal(before, receiver:checkpoint())
end

-- Restores, and returns the receiver. It must have that one warning, and have sent it once.
local function warns(bytes, options, kind, ...)
  local receiver = gb.integrator(options)
  local sent = warnings.sent_by(function()
    receiver:restore(bytes)
    receiver:advance(receiver.t)
  end)
  assert.equal(kind, warnings.kinds(receiver))
  assert.equal(receiver.t, receiver.warnings[1].t)
  assert.equal(1, #sent)
  check.mentions(sent[1], ...)
  return receiver
end

local function no_slopes(t, y, dydt)
  for key in pairs(y) do dydt[key] = 0 end
end

local function format_of(bytes) return (("<i8"):unpack(bytes, 9)) end

-- A checkpoint of format 2, read as docs/checkpoints.md says, with internals of an unknown layout.
local function without_internals(bytes)
  local at = 25
  local function integer()
    at = at + 8
    return (("<i8"):unpack(bytes, at - 8))
  end
  local function skip(words) at = at + 8 * words end
  local function skip_text() skip((integer() + 7) // 8) end
  skip_text()
  skip_text()
  skip(1)
  local n, m = integer(), integer()
  skip(3 + n)
  for _ = 1, integer() * n do skip_text() end
  skip(1)
  skip(m + 1 + n + 5 + 3 * m)
  assert.equal(6, integer() % 1000)
  local body = bytes:sub(25, at - 9) .. ("<i8i8"):pack(999, 0)
  return checkpoint.repair(bytes:sub(1, 16) .. ("<i8"):pack(24 + #body) .. body)
end

local function continues(sample, bytes)
  local integrator <close> = restored(bytes, sample.options)
  assert.equal(1, integrator.t)
  local y = assert(integrator:advance(3))
  for key, exact in pairs(sample.y_end) do assert.near(exact, y[key], 1e-4) end
end

-- spec/data/checkpoints/generate.lua writes the files. Released ones are never made again.
describe("the sample checkpoint", function()
  local by_path = {}
  for _, sample in ipairs(samples) do by_path[sample.path] = sample end
  for _, path in ipairs(system.list("spec/data/checkpoints", "integrator.*%.bin$")) do
    it(path .. " continues", function()
      local bytes = system.read(path)
      assert.equal(by_path[path].format, format_of(bytes))
      continues(by_path[path], bytes)
    end)
  end
end)

describe("a new checkpoint", function()
  it("is in format 2, though format 1 could hold its run", function()
    for _, sample in ipairs(samples) do assert.equal(2, format_of(saved_at(1, sample.options))) end
  end)
end)

describe("a checkpoint of format 2 continues, with or without its internals", function()
  for _, sample in ipairs(samples) do
    if sample.format == 2 then
      it("for " .. sample.name, function()
        local bytes = saved_at(1, sample.options)
        assert.equal(2, format_of(bytes))
        continues(sample, bytes)
        continues(sample, without_internals(bytes))
      end)
    end
  end

  for _, method in ipairs(methods.adaptive) do
    it("from the very bounce of a ball, under " .. method.name, function()
      local floor = models.merge(models.ball().events[1], { direction = 0, terminal = true })
      local options = models.ball { method = method, events = { floor } }
      local bytes = saved_at(2.6, options)
      for _, impact in ipairs { 2, 2.5 } do
        local integrator <close> = restored(without_internals(bytes), options)
        assert(integrator:advance(2.6))
        assert.near(impact, integrator.t, 1e-3)
        bytes = integrator:checkpoint()
      end
    end)
  end
end)

describe("the names of a state", function()
  local function at_rest(y0) return { f = no_slopes, y0 = y0, tspan = { 0, 1 } } end
  local bytes
  before_each(function() bytes = saved_at(0, at_rest { S = 1, I = 2 }) end)

  it("give no warning if they are the same", function()
    local receiver = restored(bytes, at_rest { S = 0, I = 0 })
    assert.same({ { S = 1, I = 2 }, {} }, { receiver.y, receiver.warnings })
  end)

  it("go by position if they differ, with a warning", function()
    local swapped = warns(bytes, at_rest { S = 0, infected = 0 }, "other_names", "'I'", "'S'")
    assert.same({ S = 2, infected = 1 }, swapped.y)
    warns(bytes, at_rest { Sx = 0, I = 0 }, "other_names", "'S' where y0 has 'Sx'")
    local long = ("concentration"):rep(9)
    warns(saved_at(0, at_rest { [long] = 1 }), at_rest { conc = 1 }, "other_names", long:sub(1, 60))
  end)

  it("warn on load too, and not when the checkpoint is refused", function()
    system.in_temporary_directory(function()
      system.write("run", bytes)
      local receiver = gb.integrator(at_rest { a = 0, b = 0 })
      assert.equal(1, #warnings.sent_by(function() assert(receiver:load("run")) end))
    end)
    refuses(saved_at(1, at_rest { S = 1 }), models.merge(at_rest { a = 0 }, { tspan = { 0, 0.5 } }))
  end)

  it("are not needed on either side", function()
    assert.same({ 2, 1 }, restored(bytes, at_rest { 0, 0 }).y)
    local plain = saved_at(0, at_rest { 2, 1 })
    assert.same({ S = 1, I = 2 }, restored(plain, at_rest { S = 0, I = 0 }).y)
  end)

  it("cannot be read beyond the checkpoint", function()
    local first, last = bytes:find(("<i8"):pack(1) .. "I", 1, true)
    for _, length in ipairs { -1, #bytes - last, #bytes, math.maxinteger } do
      local forged = bytes:sub(1, first - 1) .. ("<i8"):pack(length) .. bytes:sub(last)
      check.raises(function() restored(checkpoint.repair(forged), at_rest { S = 0, I = 0 }) end,
        "damaged")
    end
  end)
end)

describe("another mass matrix", function()
  local masses = { false, { 1, 0 }, { 2, 0 }, { 2, 1 }, { 1, 3 } }
  local function with(mass, ...)
    local options = models.oscillator_dae(...)
    options.mass = mass or nil
    return options
  end

  -- m y1' = -y1 and n y2' = y1 - y2, where `false` is no matrix.
  local function lag(mass, ...)
    return models.merge({
      f = function(t, y, dydt) dydt[1], dydt[2] = -y[1], y[1] - y[2] end,
      y0 = { 1, 0 }, tspan = { 0, 1 }, mass = mass or nil,
    }, ...)
  end
  local function lag_after(t, y, mass)
    local m, n = table.unpack(mass or { 1, 1 })
    local y1 = y[1] * math.exp(-t / m)
    if n == 0 then return { y1, y1 } end
    if n == m then return { y1, (y[2] + y[1] * t / m) * math.exp(-t / m) } end
    return { y1, m / (m - n) * y1 + (y[2] - m / (m - n) * y[1]) * math.exp(-t / n) }
  end

  for _, method in ipairs(methods.with_mass) do
    it("holds from the saved time on, with a warning, under " .. method.name, function()
      local using = methods.options(method, 1 / 512)
      for _, saved in ipairs(masses) do
        local bytes = saved_at(0.5, lag(saved, using))
        for _, own in ipairs(masses) do
          if own ~= saved then
            local receiver <close> = warns(bytes, lag(own, using), "other_mass", "another mass")
            local exact = lag_after(0.5, restored(bytes, lag(saved, using)).y, own)
            check.near(exact, assert(receiver:advance(1)), 1e-3)
          end
        end
      end
    end)
  end

  it("keeps the saved run's warnings, and sends only its own", function()
    local heavy = warns(saved_at(0.5, lag { 1, 1 }), lag { 2, 1 }, "other_mass")
    local named = lag({ a = 2, b = 1 }, { f = no_slopes, y0 = { a = 0, b = 0 } })
    local receiver = restored(heavy:checkpoint(), named)
    local renamed = gb.integrator(lag(false, { f = no_slopes, y0 = { c = 0, d = 0 } }))
    assert.equal(1, #warnings.sent_by(function() renamed:restore(receiver:checkpoint()) end))
    assert.equal("other_mass other_names", warnings.kinds(renamed))
  end)

  it("is named for a checkpoint of the first release, where it changes the internals", function()
    local bytes = system.read("spec/data/releases/0.1.0/checkpoints/auto-interpreted.bin")
    refuses(bytes, with({ 1, 1, 0 }, { atol = 1e-8, compile = false }), "another mass")
  end)

  it("is not the same matrix in another form", function()
    local rows = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 0 } }
    assert.same({}, restored(saved_at(1, with { 1, 1, 0 }), with(rows)).warnings)
  end)
end)

describe("a checkpoint in mid-slide", function()
  local bytes
  before_each(function() bytes = saved_at(1, switching.pushed_block()) end)

  it("has the block at rest, where it stays", function()
    local integrator <close> = restored(bytes, switching.pushed_block())
    check.near({ 7 / 48, 0 }, integrator.y, 1e-7)
    local steps = integrator.stats.steps
    check.near({ 7 / 48, 0 }, integrator:advance(1.4), 1e-7)
    check.at_most(steps + 3, integrator.stats.steps)
  end)

  -- In each the block leaves at once, with v' = t - 0.5.
  for title, change in pairs {
    ["less friction"] = { f = function(t, y) return { y[2], t - (y[2] > 0 and 0.5 or -0.5) } end },
    ["another switch"] = { f = function(t, y) return { y[2], t - (y[1] < 9 and 0.5 or 0) } end },
    ["no switch"] = { f = function(t, y) return { y[2], t - 0.5 } end },
    ["switches = false"] = { f = function(t, y) return { y[2], t - 0.5 } end, switches = false },
  } do
    it("is taken by a model with " .. title, function()
      local integrator <close> = restored(bytes, switching.pushed_block(change))
      check.near({ 7 / 48 + 7 / 3, 3 }, assert(integrator:advance(3)), 1e-4)
    end)
  end
end)

describe("a schedule in a checkpoint", function()
  local function with(event, t0)
    return models.ramp { tspan = { t0 or 0, 9 }, events = { event } }
  end
  local function times_to_come(integrator)
    local times = {}
    assert(integrator:advance(9))
    for k, event in ipairs(integrator.events) do times[k] = event.t end
    return times
  end

  it("keeps its phase in a receiver whose span starts later", function()
    local event = { every = 3 }
    assert.same({ 6, 9 }, times_to_come(restored(saved_at(4, with(event)), with(event, 4))))
  end)

  it("goes on in a longer list", function()
    local bytes = saved_at(4, with { at = { 1, 4, 8 } })
    assert.same({ 5, 8 }, times_to_come(restored(bytes, with { at = { 8, 5, 4, 2, 1 } })))
  end)

  it("is refused by an event of another kind", function()
    local crossing = { g = function(t) return t - 1 end }
    refuses(saved_at(4, with(crossing)), with { every = 1 }, "'g' in place of 'every'")
    refuses(saved_at(4, with { at = 1 }), with(crossing), "'at' in place of 'g'")
    refuses(system.read("spec/data/checkpoints/integrator-v1-events.bin"),
      models.oscillator { method = "Rodas5P", events = { { at = 2 } } }, "'g' in place of 'at'")
  end)
end)
