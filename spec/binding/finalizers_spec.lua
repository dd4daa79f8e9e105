-- A script's finalizer may use a run after the finalizers of the run's compiled code have run.
local system = require "spec.support.system"

-- `keeper` is older than the variants that p.on = true makes, so it is finalized after them.
local PRELUDE = [[
local gb = require "gearbox"
local method, compile = %q, %s
local function new_options()
  return load([=[
    local method, compile = ...
    local function rate(p) return p.on and 30 or 2 end
    local function f(t, y, dydt, p)
      for i = 1, #y do dydt[i] = math.cos(t) - rate(p) * y[i] + (y[i - 1] or 0) end
    end
    local function jac(t, y, J, p)
      for i = 1, #y do J[i][i] = -rate(p) end
      for i = 2, #y do J[i][i - 1] = 1 end
    end
    local function g(t, y, p) return y[1] - 1 / rate(p) / 2 end
    return {
      f = f, jac = method == "Radau" and jac or nil, events = { { g = g } }, p = { on = false },
      y0 = { 1, 2, 3, 4, 5, 6 }, tspan = { 0, 9 }, method = method, compile = compile,
    }]=])(method, compile)
end
local function use(run, options) %s end
local function start(finalizer)
  local options = new_options()
  local run = gb.integrator(options)
  local keeper = setmetatable({}, finalizer and { __gc = function() finalizer(run, options) end })
  run:advance(1)
  run.p.on = true
  run:advance(2)
  return keeper, run, options
end
local function report(run, options)
  local ok, result = pcall(use, run, options)
  print(ok and ("%%q"):format(result):gsub("%%c", "") or "error: " .. result)
end
]]

local ENDINGS = {
  in_time = "report(select(2, start()))",
  at_exit = "KEEPER = start(report)",
  -- Other functions push the model's out of the cache, and then all of it is garbage at once.
  in_a_collection = [[
    local keeper = start(report)
    for k = 1, 20 do gb.evaluate(load("return function(t, y) return " .. k .. " end")(), 0, 0) end
    keeper = nil
    collectgarbage()]],
}

local USES = {
  checkpoint = "return run:checkpoint()",
  restore = "run:restore(run:checkpoint()); return run:advance(3)[6]",
  step = "return select(2, run:step())[6]",
  advance = "return run:advance(9)[6]",
  reset = "run:reset(0); return run:advance(1)[6]",
  stats = "run:step(); return tostring(run.stats)",
}

-- Uses that compile anew. At exit Lua finalizes no new object, so a leak check would object.
local NEW_USES = {
  ["a change of variant"] = "run.p.on = false; return run:advance(9)[6]",
  solve = "local sol = gb.solve(options); return sol.y_end[6] .. sol.stats.backend",
  sweep = [[
    options.over, options.threads = { {}, { rtol = 1e-4 } }, 2
    local sol = gb.sweep(options)[2]
    return sol.y_end[6] .. sol.stats.backend]],
}

-- Keeps a preloaded sanitizer. Without one, glibc overwrites what is freed.
local function output_of(script, may_leak)
  local pipe <close> = assert(io.popen(("%s MALLOC_PERTURB_=165 %s -e %s 2>&1"):format(
    may_leak and "ASAN_OPTIONS=detect_leaks=0" or "", os.getenv("GEARBOX_LUA") or "lua5.4",
    system.quote(script))))
  return pipe:read("a")
end

describe("a run used by a finalizer", function()
  for _, uses in ipairs { USES, NEW_USES } do
    for name, use in pairs(uses) do
      it("gives its usual result for " .. name, function()
        for _, setting in ipairs {
          { "auto", "true" }, { "BDF", "true" }, { "Radau", "true" }, { "BDF", "'tape'" },
        } do
          local prelude = PRELUDE:format(setting[1], setting[2], use)
          local expected = output_of(prelude .. ENDINGS.in_time)
          assert.matches('^["%-0]', expected)
          assert.equal(expected, output_of(prelude .. ENDINGS.at_exit, uses == NEW_USES))
          assert.equal(expected, output_of(prelude .. ENDINGS.in_a_collection))
        end
      end)
    end
  end
end)
