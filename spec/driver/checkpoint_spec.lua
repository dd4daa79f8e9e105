-- Checkpoints of integrators.
local gb = require "gearbox"
local check = require "spec.support.check"
local checkpoint = require "spec.support.checkpoint"
local models = require "spec.support.models"
local system = require "spec.support.system"
local runs = require "spec.support.resumable_runs"

local function after_steps(count, options)
  local integrator = gb.integrator(options)
  for _ = 1, count do assert(integrator:step()) end
  return integrator
end

-- The checkpoints after each of the first steps, which pass the startup and some switches.
local function first_checkpoints(options)
  local integrator <close>, saved = gb.integrator(options), {}
  while #saved < 40 and integrator:step() do saved[#saved + 1] = integrator:checkpoint() end
  return saved
end

-- Runs Lua source in a new interpreter, with this one's modules and any preloaded sanitizer.
local function in_new_process(source, shell_prefix)
  local prologue = ("package.path = %q .. package.path\n"):format(system.root .. "/?.lua;")
  return system.run(("%s %s%s -e %s"):format(shell_prefix or "", system.preload, system.lua,
    system.quote(prologue .. source)))
end

describe("a restored run continues bit for bit", function()
  for _, run in ipairs(runs) do
    it("from every step of " .. run.title, function()
      local original, saved, states = gb.integrator(run.options), {}, {}
      repeat
        saved[#saved + 1], states[#states + 1] = original:checkpoint(), runs.describe(original)
      until not original:step()
      assert.equal(run.options.tspan[2], original.t)
      assert.equal(runs.finish(gb.integrator(run.options)), states[#states])

      local used = after_steps(3, run.options)
      for k, bytes in ipairs(saved) do
        local resumed = k % 2 == 0 and used or gb.integrator(run.options)
        resumed:restore(bytes)
        for later = k, math.min(k + 7, #states) do
          if runs.describe(resumed) ~= states[later] then
            error(("resumed at step %d, it differs at step %d"):format(k - 1, later - 1))
          end
          resumed:step()
        end
        if k % 40 == 3 then assert.equal(states[#states], runs.finish(resumed)) end
      end
    end)
  end

  it("in a new process, from the startup and from after it", function()
    system.in_temporary_directory(function()
      local expected = {}
      for k, run in ipairs(runs) do
        for _, steps in ipairs { 1, 9 } do
          local integrator = after_steps(steps, run.options)
          assert.is_true(integrator:save(k .. "-" .. steps))
          expected[#expected + 1] = runs.finish(integrator) .. "\n"
        end
      end
      assert.same({ true, table.concat(expected) }, { in_new_process [[
        local runs = require "spec.support.resumable_runs"
        for k, run in ipairs(runs) do
          for _, steps in ipairs { 1, 9 } do
            local integrator = require("gearbox").integrator(run.options)
            assert(integrator:load(k .. "-" .. steps))
            print(runs.finish(integrator))
          end
        end]] })
    end)
  end)
end)

describe("restore", function()
  local options = models.van_der_pol { method = "GEAR43" }
  local bytes, receiver, before
  before_each(function()
    bytes, receiver = after_steps(9, options):checkpoint(), after_steps(2, options)
    before = receiver:checkpoint()
  end)

  local function refuses(damaged, ...)
    check.raises(function() receiver:restore(damaged) end, ...)
    assert.equal(before, receiver:checkpoint())
  end

  it("reads the documented container", function()
    assert.equal(0x995DC9BBDF1939FA, checkpoint.checksum("123456789"))
    assert.same({ "GEARBOX\x1a", 2, #bytes, "integrator", 43 }, { ("<c8i8i8s8"):unpack(bytes) })
    assert.equal(bytes, checkpoint.repair(bytes))
  end)

  it("refuses every truncation, and anything added", function()
    for length = 0, #bytes - 1 do refuses(bytes:sub(1, length), "checkpoint") end
    refuses(bytes .. "\n", "checkpoint")
  end)

  it("refuses every flipped byte", function()
    for k = 1, #bytes do
      local flipped = string.char(bytes:byte(k) ~ (k * 37 % 255 + 1))
      refuses(bytes:sub(1, k - 1) .. flipped .. bytes:sub(k + 1), "checkpoint")
    end
  end)

  it("refuses a cut or a flipped byte anywhere, in any run, and leaves it as it was", function()
    math.randomseed(1)
    for _, run in ipairs(runs) do
      local saved = first_checkpoints(run.options)
      receiver = gb.integrator(run.options)
      for _ = 1, 20 do
        receiver:restore(saved[math.random(#saved)])
        bytes, before = saved[math.random(#saved)], receiver:checkpoint()
        local k = math.random(#bytes)
        local flipped = string.char(bytes:byte(k) ~ math.random(255))
        refuses(bytes:sub(1, k - 1), "checkpoint")
        refuses(bytes:sub(1, k - 1) .. flipped .. bytes:sub(k + 1), "checkpoint")
      end
    end
  end)

  it("refuses a later version, and what is not a checkpoint", function()
    refuses(checkpoint.repair(bytes:sub(1, 8) .. ("<i8"):pack(99) .. bytes:sub(17)), "version 99")
    refuses("return os.exit()", "not a gearbox checkpoint")
    refuses({})
    refuses(nil)
  end)

  for difference, change in pairs {
    method = { method = "GEAR32" },
    startup = { method = gb.GEAR43 { startup = "RK4" } },
    substeps = { method = gb.GEAR43 { startup_substeps = 2 } },
    size = { y0 = { 2, 0, 0 } },
    direction = { tspan = { 0, -1 } },
    rtol = { rtol = 1e-5 },
    atol = { atol = { 1e-9, 1e-8 } },
    dt = { dt = 0.01 },
    ["number of events"] = { events = { { g = function() return 1 end } } },
  } do
    it("refuses a run with another " .. difference, function()
      refuses(after_steps(5, models.merge(options, change)):checkpoint(), "checkpoint")
    end)
  end

  it("restarts from the portable part when the internals have another layout", function()
    local n, texts = 2, 3 + 2
    local layout_at = 8 * (3 + texts + 3 + 3 + n + 2 + 1 + n + 5)
    local foreign = bytes:sub(1, layout_at) .. ("<i8i8"):pack(-1, 0)
    receiver:restore(checkpoint.repair(foreign:sub(1, 16) .. ("<i8"):pack(#foreign)
      .. foreign:sub(25)))
    local original = after_steps(9, options)
    assert.equal(runs.describe(original), runs.describe(receiver))
    check.near(original:advance(1), receiver:advance(1), 1e-4)
  end)

  it("refuses a time beyond the span", function()
    local longer = gb.integrator(models.merge(options, { tspan = { 0, 8 } }))
    longer:advance(7)
    refuses(longer:checkpoint())
  end)

  it("is refused inside a callback, and after close", function()
    local integrator
    integrator = gb.integrator(models.merge(options, {
      f = function() integrator:restore(bytes) end,
    }))
    assert.has_error(function() integrator:step() end)
    integrator:close()
    for _, name in ipairs { "checkpoint", "restore", "save", "load" } do
      check.raises(function() integrator[name](integrator, "x") end, "closed")
    end
  end)
end)

describe("a checkpoint with a changed word and a repaired checksum", function()
  local words = {}
  for _, count in ipairs { 0, 1, 2, 3, 6, 7, -1, 1 << 31, math.maxinteger, math.mininteger } do
    words[#words + 1] = ("<i8"):pack(count)
  end
  for _, number in ipairs { 0 / 0, math.huge, 1e308, -1e308, 1e-300, -1, 0.5 } do
    words[#words + 1] = ("<d"):pack(number)
  end

  for seed, run in ipairs(runs) do
    it("is refused, or steps to finite states, for " .. run.title, function()
      math.randomseed(seed)
      local options = models.merge(run.options, { max_steps = 200 })
      local samples = first_checkpoints(options)
      for _ = 1, tonumber(os.getenv("GEARBOX_FUZZ_ROUNDS")) or 100 do
        local bytes, receiver = samples[math.random(#samples)], gb.integrator(options)
        local at, before = 8 * math.random(3, #bytes // 8 - 2), receiver:checkpoint()
        local changed = bytes:sub(1, at) .. words[math.random(#words)] .. bytes:sub(at + 9)
        if pcall(receiver.restore, receiver, checkpoint.repair(changed)) then
          for _ = 1, 8 do receiver:step() end
          for _, value in ipairs(receiver.y) do assert.is_true(math.abs(value) < math.huge) end
          assert.is_true(math.abs(receiver.t) < math.huge)
        else
          assert.equal(before, receiver:checkpoint())
        end
      end
    end)
  end
end)

describe("save and load", function()
  it("return nil and a message for a file that cannot be opened", function()
    system.in_temporary_directory(function(directory)
      local integrator = gb.integrator(models.decay())
      for _, action in ipairs { integrator.save, integrator.load } do
        for _, path in ipairs { "missing/run", directory } do
          local done, message = action(integrator, path)
          assert.is_nil(done)
          check.mentions(message, path)
        end
      end
    end)
  end)

  it("raise on a file that is not a checkpoint", function()
    system.in_temporary_directory(function()
      system.write("run", "t,y\n0,1\n")
      check.raises(function() gb.integrator(models.decay()):load("run") end, "checkpoint")
    end)
  end)

  -- A limit on file size stops the write part-way: by a signal, or by an error if that is ignored.
  local function save_under_limit(shell_prefix)
    system.write("run", "old")
    local survived, output = in_new_process([[
      local options = require("spec.support.models").heat(200)
      local integrator = require("gearbox").integrator(options)
      integrator:step()
      print("saving")
      print(integrator:save("run"))]], shell_prefix .. "ulimit -c 0; ulimit -f 1;")
    check.mentions(output, "saving")
    assert.equal("old", system.read("run"))
    return survived, output
  end

  it("leave the old file whole, and no other, when a write fails", function()
    system.in_temporary_directory(function()
      local survived, output = save_under_limit("trap '' XFSZ;")
      assert.is_true(survived)
      check.mentions(output, "nil", "run")
      assert.same({ "./run" }, system.list(".", "[^.]"))
    end)
  end)

  it("leave the old file whole when the process is killed, and can save again", function()
    system.in_temporary_directory(function()
      assert.is_false((save_under_limit("")))
      local integrator = gb.integrator(models.decay())
      assert.is_true(integrator:save("run"))
      assert.equal(integrator:checkpoint(), system.read("run"))
    end)
  end)
end)
