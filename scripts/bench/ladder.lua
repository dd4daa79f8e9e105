-- Time to a given accuracy: climb a ladder of tolerances, then read the time off the rungs.

---@class bench.Rung
---@field rtol number
---@field digits? number absent if the solver failed
---@field seconds number of the fastest repeat
---@field stats table<string, integer>

local ladder = {}

ladder.TARGETS = { 4, 7 }
ladder.COUNTERS = { "steps", "rejected", "f_evals", "jac_evals", "factorizations" }

local LOOSEST, TIGHTEST = 3, 13 -- as -log10 rtol
local FITTED_RUNGS = 4
local REPEATS, SLOW_SECONDS = 3, 0.05 -- a run is repeated at least so often, unless it is slow

---Repeats one solve until `budget` seconds are spent.
---@param solver bench.Solver
---@param case bench.Case
---@param rtol number
---@param budget number
---@return bench.Rung
local function measure(solver, case, rtol, budget)
  local y, fastest, stats = solver(rtol)
  local spent, runs = fastest, 1
  while y and (spent < budget or (runs < REPEATS and fastest < SLOW_SECONDS)) do
    local _, seconds = solver(rtol)
    fastest, spent, runs = math.min(fastest, seconds), spent + seconds, runs + 1
  end
  local rung = { rtol = rtol, digits = y and case:digits(y), seconds = fastest, stats = {} }
  for _, counter in ipairs(ladder.COUNTERS) do
    rung.stats[counter] = stats[counter]
  end
  return rung
end

---Runs rtol = 10^-3, 10^-3.5, ... until the highest target has rungs enough above it for the fit.
---@param contestant bench.Contestant
---@param case bench.Case
---@param budget number seconds per rung
---@return bench.Rung[]
function ladder.climb(contestant, case, budget)
  local solver, rungs, above = contestant.prepare(case), {}, 0
  for exponent = LOOSEST, TIGHTEST, 0.5 do
    local rung = measure(solver, case, 10 ^ -exponent, budget)
    rungs[#rungs + 1] = rung
    if rung.digits and rung.digits >= ladder.TARGETS[#ladder.TARGETS] then above = above + 1 end
    if above >= FITTED_RUNGS / 2 and #rungs >= FITTED_RUNGS then break end
  end
  return rungs
end

---The least-squares line of log time against digits, at `digits`. More digits never cost less, so
---a falling line is noise, and is laid flat.
---@param rungs bench.Rung[]
---@param digits number
---@return number seconds
local function fit(rungs, digits)
  local mean_x, mean_y, xx, xy = 0, 0, 0, 0
  for _, rung in ipairs(rungs) do
    mean_x, mean_y = mean_x + rung.digits / #rungs, mean_y + math.log(rung.seconds) / #rungs
  end
  for _, rung in ipairs(rungs) do
    local dx = rung.digits - mean_x
    xx, xy = xx + dx * dx, xy + dx * (math.log(rung.seconds) - mean_y)
  end
  local slope = xx > 0 and math.max(xy / xx, 0) or 0
  return math.exp(mean_y + slope * (digits - mean_x))
end

---The time at `digits`, from a line through the nearest rungs and never below the cheapest.
---A rung without one correct digit counts as a failure.
---@param rungs bench.Rung[]
---@param digits number
---@return number? seconds nil if no rung is that accurate
function ladder.time_at(rungs, digits)
  local solved, cheapest, best = {}, math.huge, 0
  for _, rung in ipairs(rungs) do
    if rung.digits and rung.digits >= 1 then
      solved[#solved + 1] = rung
      cheapest, best = math.min(cheapest, rung.seconds), math.max(best, rung.digits)
    end
  end
  if best < digits then return nil end
  table.sort(solved, function(a, b)
    return math.abs(a.digits - digits) < math.abs(b.digits - digits)
  end)
  return math.max(cheapest, fit({ table.unpack(solved, 1, FITTED_RUNGS) }, digits))
end

return ladder
