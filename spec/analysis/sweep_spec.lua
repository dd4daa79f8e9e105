local gb = require "gearbox"
local check = require "spec.support.check"
local core = require "gearbox.sweep_core"

local function van_der_pol(t, y, dydt, mu)
  dydt[1], dydt[2] = y[2], mu * (1 - y[1] ^ 2) * y[2] - y[1]
end

local function with(...)
  local merged = {}
  for _, part in ipairs { ... } do
    for key, value in pairs(part) do merged[key] = value end
  end
  return merged
end

local BASE = { f = van_der_pol, y0 = { 2, 0 }, tspan = { 0, 2 }, p = 1 }

local function cases(count)
  local over = {}
  for i = 1, count do over[i] = { p = i / 4 } end
  return over
end

local function bits(sol)
  local words = { sol.status, sol.method, sol.stats.f_evals, sol.stats.linear_solver }
  local function add(t, y) words[#words + 1] = ("%a %a %a"):format(t, y[1], y[2]) end
  for k, t in ipairs(sol.t) do add(t, sol.y[k]) end
  for _, event in ipairs(sol.events) do add(event.t, event.y) end
  add(sol.t_end, sol.y_end)
  return table.concat(words, " ")
end

-- Sweeps on several numbers of threads, compares with a loop, and returns the last results.
local function sweep_like_loop(over, compile)
  local expected, results = {}, nil
  for i, entry in ipairs(over) do
    local sol, _, partial = gb.solve(with(BASE, { compile = compile }, entry))
    expected[i] = bits(sol or partial)
  end
  for _, threads in ipairs { 1, 2, 5 } do
    results = gb.sweep(with(BASE, { over = over, threads = threads }))
    assert.equal(#over, #results)
    for i, sol in ipairs(results) do assert.equal(expected[i], bits(sol)) end
  end
  return results
end

local function thread_count()
  local file = io.open "/proc/self/status"
  if not file then return nil end
  local count = tonumber(file:read "a":match "Threads:%s*(%d+)")
  file:close()
  return count
end

describe("gb.sweep", function()
  it("gives the bits of a loop, over more cases than it prepares at once", function()
    assert.is_nil(sweep_like_loop(cases(200), true).serial)
    assert.same({}, gb.sweep(with(BASE, { over = {} })))
  end)

  it("lets an entry override any option, and keeps all that compiles on threads", function()
    local function jac(t, y, J, mu)
      J[1][2], J[2][1], J[2][2] = 1, -2 * mu * y[1] * y[2] - 1, mu * (1 - y[1] ^ 2)
    end
    assert.is_nil(sweep_like_loop({
      { y0 = { 1, 1 }, tspan = { 1, 0 } }, { method = "BDF", jac = jac }, { saveat = 0.5 },
      { method = "RK4", steps = 2 }, { method = "Rodas5P", compile = "tape" },
      { method = "Radau", mass = { 1, 2 } },
      { f_explicit = function(t, y, dydt) dydt[1], dydt[2] = 0, t end },
      { events = { { g = function(t, y, p) return y[1] - 1.5 * p end, terminal = true } } },
    }, true).serial)
  end)

  it("solves what needs Lua on the calling thread, and says why", function()
    local function wraps(...) return coroutine.wrap(van_der_pol)(...) end
    local results = sweep_like_loop {
      {}, { f = wraps }, { compile = false }, { on_step = function(t) return t < 1 end },
      { events = { { g = function(t) return t - 1 end, action = function(t, y) y[1] = 0 end } } },
    }
    assert.is_nil(results[1].stats.serial)
    assert.equal(results[2].stats.serial, results.serial)
    for i, words in ipairs { "f is not compiled", "compile = false", "on_step", "action" } do
      check.mentions(results[i + 1].stats.serial, words)
    end
  end)

  it("starts a case again in Lua when its compiled code bails", function()
    local function f(t, y, dydt, p)
      dydt[1], dydt[2] = y[2], -y[1]
      if t > p then dydt[2] = math.floor(t * 1e17) * 1e-17 end -- too large an integer to compile
    end
    local results = sweep_like_loop({ { f = f, p = 5 }, { f = f, p = 1 } }, true)
    assert.is_nil(results[1].stats.serial)
    check.mentions(results[2].stats.serial, "leaves to Lua")
  end)

  it("passes on the error of a model whose compiled code bails", function()
    local failure = {}
    local function f(t, y, dydt, p)
      if t > p then error(failure) end
      dydt[1], dydt[2] = 1, 1
    end
    local options = with(BASE, { f = f, over = { { p = 5 }, { p = 1 } }, threads = 2 })
    assert.equal(failure, select(2, pcall(gb.sweep, options)))
  end)

  it("returns a failed case as its partial solution", function()
    local over = { {}, { max_steps = 3 }, {} }
    local results = sweep_like_loop(over, true)
    assert.same({ "max_steps", "done" }, { results[2].status, results[3].status })
    local messages = {}
    gb.sweep(with(BASE, { over = over, each = function(i, _, message) messages[i] = message end }))
    assert.same({ [2] = select(2, gb.solve(with(BASE, over[2]))) }, messages)
    assert.same(messages, results.messages)
  end)

  it("streams in order, and keeps nothing", function()
    local seen, kept = 0, setmetatable({}, { __mode = "v" })
    local function each(i, sol)
      seen = seen + 1
      assert.equal(seen, i)
      kept[i] = sol
      if i < 150 then return end
      collectgarbage()
      assert.equal(i, next(kept))
    end
    assert.same({}, gb.sweep(with(BASE, { over = cases(150), threads = 2, each = each })))
    assert.equal(150, seen)
  end)

  it("lets later cases see what each changed, as a loop would", function()
    for threads = 1, 3 do
      local rate, over, ends = 1, { {}, {}, {}, {} }, {}
      gb.sweep {
        f = function() return rate end, y0 = 0, tspan = { 0, 1 }, over = over, threads = threads,
        each = function(i, sol)
          ends[i] = sol.y_end
          if i == 1 then over[2].y0 = 10 elseif i == 2 then rate = 3 end
        end,
      }
      check.near({ 1, 11, 3, 3 }, ends, 1e-12)
    end
  end)

  it("takes inherited options", function()
    local options = setmetatable({ over = { setmetatable({}, { __index = { p = 3 } }) }, p = 2 },
      { __index = BASE })
    assert.equal(bits(gb.solve(with(BASE, { p = 3 }))), bits(gb.sweep(options)[1]))
  end)

  it("names the option or the entry that is wrong", function()
    local function refuses(options, ...)
      check.raises(function() gb.sweep(with(BASE, { over = { {} } }, options)) end, ...)
    end
    refuses({ over = 3 }, "'over'", "list of cases")
    refuses({ over = { {}, 7 } }, "entry 2", "7")
    refuses({ over = { {}, { rtoll = 1 } } }, "entry 2", "rtol")
    refuses({ over = { {}, {}, { rtol = -1 } } }, "entry 3", "rtol")
    refuses({ over = { { threads = 2 } } }, "entry 1", "whole sweep")
    refuses({ over = { {}, { f = coroutine.wrap(print), compile = true } } }, "entry 2", "compile")
    refuses({ threads = 0 }, "'threads'")
    refuses({ each = 1 }, "'each'")
    refuses({ progress = 1 }, "'progress'")
    refuses({ engine = "gpu" }, "'engine'", "gpu")
  end)

  it("ends endless cases when each or a hook raises, and leaves no thread", function()
    local before, failure = thread_count(), {}
    local endless = { tspan = { 0, 1e15 }, saveat = { 1e15 }, max_steps = math.huge }
    local function raise() error(failure) end
    local options = with(BASE, { over = { endless, endless, endless }, threads = 3 })
    local hook, mask, count = debug.gethook()
    debug.sethook(raise, "", 100000)
    local _, raised = pcall(gb.sweep, options)
    debug.sethook(hook, mask, count)
    assert.equal(failure, raised)
    options.each, options.over = raise, cases(100)
    assert.equal(failure, select(2, pcall(gb.sweep, options)))
    if before then check.at_most(before, thread_count()) end
  end)

  it("does not take a hook's error for an entry's, whatever it says", function()
    local function slow_to_compile(t, y)
      for _ = 1, 1e5 do y = y + 0.0 end
      return -y
    end
    local options = { f = slow_to_compile, y0 = 1, tspan = { 0, 1 }, over = { {} }, threads = 1 }
    local message = "cannot compile now"
    local thread = coroutine.create(gb.sweep)
    debug.sethook(thread, function()
      -- The loop that lets hooks run while gearbox works in C.
      if debug.getinfo(2, "S").source:find("^for _") then error(message, 0) end
    end, "", 100)
    assert.same({ false, message }, { coroutine.resume(thread, options) })
  end)

  it("packs a solution bit for bit", function()
    local options = with(BASE, { method = "BDF", events = { g = function(t) return t - 1 end } })
    local sol = check.solve(options)
    local bytes = core.pack(sol, "words")
    local copy, message = core.unpack(bytes, options)
    assert.same({ bits(sol), sol(0.3), "words" }, { bits(copy), copy(0.3), message })
    assert.same(sol.stats, copy.stats)
    for size = 0, #bytes - 1, 37 do
      check.raises(function() core.unpack(bytes:sub(1, size), options) end, "does not fit")
    end
  end)
end)
