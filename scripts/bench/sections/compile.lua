-- What a compiled f costs per call, and what compiling adds to a first solve.

local c = require "bench.c"
local contestants = require "bench.contestants"
local gb = require "gearbox"
local report = require "bench.report"

local FIRST = contestants.method("auto", "first")
local LATER = contestants.method("auto", "compiled")
local INTERPRETED = contestants.method("auto", "interpreted")

local BATCHES, COMPONENTS_PER_BATCH = 15, 200000
local SMALL, SMALL_BOUND, LARGE_BOUND = 20, 2, 4 -- unknowns, and times the cost in C
local FIRST_FACTOR, FIRST_ALLOWANCE = 1.25, 0.2e-3
local RTOLS, REPEATS = { 1e-3, 1e-6 }, 15

local CALLS_METHOD = [[
Timed in C: the fastest of %d batches of calls at the initial state, through a function pointer as
the solver makes them. The cost of the call itself is in both columns.
]]
local SOLVES_METHOD = [[
Medians of up to %d solves. A first solve gets a newly loaded copy of the model; loading that, and
requiring gearbox, are not timed. The bound is %g times the interpreted solve plus %g ms.
]]

---@param spec bench.GearboxSpec
---@param case bench.Case
---@return number nanoseconds, string backend
local function cost_of_call(spec, case)
  local integrator <close> = gb.integrator(contestants.solve_options(spec, case, 1e-6))
  local best = math.huge
  for _ = 1, BATCHES do
    best = math.min(best, c.time_calls(integrator, COMPONENTS_PER_BATCH // case.n))
  end
  return best * 1e9, integrator.stats.backend
end

---@param cases bench.Case[]
local function print_calls(cases)
  local rows = { { "ns per call", "n", "C", "compiled", "as", "ratio", "bound", "", "tape" } }
  for _, case in ipairs(cases) do
    local twin = cost_of_call({ model = "C" }, case)
    local compiled, backend = cost_of_call({ model = "compiled" }, case)
    local tape = cost_of_call({ model = "compiled", options = { compile = "tape" } }, case)
    local bound = case.n <= SMALL and SMALL_BOUND or LARGE_BOUND
    rows[#rows + 1] = {
      case.name,
      tostring(case.n),
      ("%.1f"):format(twin),
      ("%.1f"):format(compiled),
      backend,
      ("%.2f"):format(compiled / twin),
      tostring(bound),
      report.verdict(compiled <= bound * twin),
      ("%.1f"):format(tape),
    }
  end
  report.table(rows)
  io.write(CALLS_METHOD:format(BATCHES))
end

---@param contestant bench.Contestant
---@param case bench.Case
---@param rtol number
---@return number seconds
local function median_time(contestant, case, rtol)
  local solver, times, spent = contestant.prepare(case), {}, 0
  if contestant == LATER then solver(rtol) end
  repeat
    local _, seconds = solver(rtol)
    times[#times + 1], spent = seconds, spent + seconds
  until #times == REPEATS or spent > 0.3
  table.sort(times)
  return times[(#times + 1) // 2]
end

---@param cases bench.Case[]
---@param rtol number
local function print_solves(cases, rtol)
  local title = ("microseconds, rtol %.0e"):format(rtol)
  local rows = { { title, "interpreted", "later", "first", "bound", "" } }
  for _, case in ipairs(cases) do
    local interpreted, first = median_time(INTERPRETED, case, rtol), median_time(FIRST, case, rtol)
    local bound = FIRST_FACTOR * interpreted + FIRST_ALLOWANCE
    rows[#rows + 1] = {
      case.name,
      report.microseconds(interpreted),
      report.microseconds(median_time(LATER, case, rtol)),
      report.microseconds(first),
      report.microseconds(bound),
      report.verdict(first <= bound),
    }
  end
  report.table(rows)
end

---@type bench.Section
return {
  title = "Compiled f against its C twin, and first solves against interpreted ones",
  contestants = { FIRST, LATER, INTERPRETED },
  run = function(trial)
    print_calls(trial:cases())
    for _, rtol in ipairs(RTOLS) do
      print_solves(trial:cases(), rtol)
    end
    io.write(SOLVES_METHOD:format(REPEATS, FIRST_FACTOR, FIRST_ALLOWANCE * 1e3))
  end,
}
