local gb = require "gearbox"
local check = require "spec.support.check"
local checkpoint = require "spec.support.checkpoint"
local engines = require "spec.support.engines"
local system = require "spec.support.system"

local march = engines.march

local function engine_after(steps, method)
  local engine = (method or gb.GEAR52A):create { 0, 1 }
  march(engine, 1, steps, 0.1)
  return engine
end

local function with_byte(bytes, k, value)
  return bytes:sub(1, k - 1) .. string.char(value) .. bytes:sub(k + 1)
end

describe("an engine's checkpoint", function()
  local methods = { gb.GEAR43 { startup = "RK4", startup_substeps = 2 } }
  for _, name in ipairs(engines.names) do methods[#methods + 1] = gb[name] end
  for _, method in ipairs(methods) do
    it("resumes " .. tostring(method) .. " bit for bit from any step", function()
      local unbroken = engine_after(9, method).x
      for steps = 0, 8 do
        local engine = engine_after(8 - steps, method)
        engine:load_checkpoint(engine_after(steps, method):to_checkpoint())
        assert.same(unbroken, march(engine, steps + 1, 9, 0.1))
      end
    end)
  end

  it("keeps a buffered step open, and a finished one revertible", function()
    local source, engine = engine_after(2), engine_after(0)
    engine:load_checkpoint(source:to_checkpoint())
    engine:revert()
    assert.same(engine_after(1).x, engine.x)
    source:buffer(0.5)
    engine:load_checkpoint(source:to_checkpoint())
    for _ in engine:stages(0, 0.5) do
      engine:solve({ 2, 0 }, nil, 0.5)
      engine:step({ 2, 0 }, 0.5)
    end
    check.near({ source.x[1] + 1, source.x[2] }, engine.x, 1e-14)
  end)

  it("is written in format 2", function()
    assert.equal(2, (("<i8"):unpack(engine_after(1):to_checkpoint(), 9)))
  end)

  it("of format version 1 still opens", function()
    local engine = engine_after(0)
    engine:load_checkpoint(system.read("spec/data/checkpoints/engine-v1.bin"))
    check.near(engine_after(9).x, march(engine, 8, 9, 0.1), 1e-12)
  end)

  it("names a mismatch", function()
    local bytes = engine_after(1, gb.GEAR32):to_checkpoint()
    for message, engine in pairs {
      ["method is GEAR43"] = gb.GEAR43:create { 0, 1 },
      ["3 components"] = gb.GEAR32:create { 0, 1, 2 },
      ["startup is RK4"] = gb.GEAR32 { startup = "RK4" }:create { 0, 1 },
      ["startup_substeps is 2"] = gb.GEAR32 { startup_substeps = 2 }:create { 0, 1 },
    } do
      check.raises(function() engine:load_checkpoint(bytes) end, message)
    end
  end)

  it("is refused when cut short or with any byte flipped", function()
    local bytes, engine = engine_after(7):to_checkpoint(), engine_after(2)
    local before = engine:to_checkpoint()
    for k = 1, #bytes do
      for _, damaged in ipairs { bytes:sub(1, k - 1), with_byte(bytes, k, bytes:byte(k) ~ 255) } do
        check.raises(function() engine:load_checkpoint(damaged) end, "checkpoint")
      end
    end
    assert.equal(before, engine:to_checkpoint())
  end)

  it("with random damage and a repaired checksum is taken whole or not at all", function()
    math.randomseed(3)
    local samples, taken = { engine_after(2):to_checkpoint(), engine_after(7):to_checkpoint() }, 0
    for _ = 1, 1500 do
      local bytes, engine = samples[math.random(2)], engine_after(0)
      local before = engine:to_checkpoint()
      for _ = 1, math.random(3) do
        local highest = math.random(2) == 1 and 7 or 255
        bytes = with_byte(bytes, math.random(#bytes), math.random(0, highest))
      end
      bytes = checkpoint.repair(bytes)
      local ok = pcall(engine.load_checkpoint, engine, bytes)
      local in_latest_format = checkpoint.repair(with_byte(bytes, 9, 2))
      assert.equal(ok and in_latest_format or before, engine:to_checkpoint())
      if ok then
        taken = taken + 1
        pcall(march, engine, 1, 1, 0.1)
        for _, value in ipairs(engine.x) do check.at_most(math.huge, value) end
      end
    end
    check.at_least(100, taken)
    check.at_most(1400, taken)
  end)
end)
