-- Two threads against one, and the memory of a streamed sweep at ten times the cases.

local c = require "bench.c"
local report = require "bench.report"

local CASES, REPEATS = 10000, 3

local function van_der_pol(t, y, dydt, mu)
  dydt[1], dydt[2] = y[2], mu * (1 - y[1] ^ 2) * y[2] - y[1]
end

---@param count integer
---@param threads integer
---@return table
local function options_for(count, threads)
  local over = {}
  for i = 1, count do over[i] = { p = 5 + 5 * i / count } end
  return {
    f = van_der_pol, y0 = { 2, 0 }, tspan = { 0, 20 }, saveat = { 20 },
    over = over, threads = threads,
  }
end

---@param threads integer
---@return number seconds the least of several runs
local function time(threads)
  local options, least = options_for(CASES, threads), math.huge
  for _ = 1, REPEATS do
    collectgarbage()
    local start = c.clock()
    assert(require("gearbox").sweep(options).serial == nil)
    least = math.min(least, c.clock() - start)
  end
  return least
end

---The most that Lua's heap holds beyond `over` during a streamed sweep, in kilobytes.
---@param count integer
---@param collects boolean whether to sample after full collections, or to count garbage too
---@return string
local function growth(count, collects)
  local options, peak = options_for(count, 2), 0
  function options.each(i)
    if collects and i % (count // 10) ~= 1 then return end
    for _ = 1, collects and 2 or 0 do collectgarbage() end -- the first only runs finalizers
    peak = math.max(peak, collectgarbage "count")
  end
  for _ = 1, 2 do collectgarbage() end
  local before = collectgarbage "count"
  require("gearbox").sweep(options)
  return ("%.0f"):format(peak - before)
end

---@type bench.Section
return {
  title = ("A sweep of %d van der Pol cases on threads"):format(CASES),
  contestants = { { name = "threads" } },
  run = function()
    local rows, seconds = { { "threads", "us per case", "speed-up" } }, { time(1), time(2) }
    for threads, taken in ipairs(seconds) do
      local speed_up = ("%.2f"):format(seconds[1] / taken)
      rows[#rows + 1] = { tostring(threads), report.microseconds(taken / CASES), speed_up }
    end
    report.table(rows)
    rows = { { "streamed cases", "live kB of Lua heap beyond over", "with uncollected garbage" } }
    for _, count in ipairs { CASES, 10 * CASES } do
      rows[#rows + 1] = { tostring(count), growth(count, true), growth(count, false) }
    end
    report.table(rows)
  end,
}
