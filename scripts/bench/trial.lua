-- One run of the benchmark: what was selected, and the ladders, which sections share.

local cache = require "bench.cache"
local cases = require "bench.cases"
local ladder = require "bench.ladder"
local report = require "bench.report"

---@class bench.Settings
---@field problems? table<string, boolean> lower-case names; absent means all
---@field contestants? table<string, boolean>
---@field budget number seconds per rung
---@field verbose? boolean
---@field cached? boolean

---@class bench.Section
---@field title string
---@field contestants bench.Contestant[]
---@field on_request? boolean left out unless it is named
---@field run fun(trial: bench.Trial)

---@class bench.Trial
---@field settings bench.Settings
---@field private ladders table<string, bench.Rung[]>
local Trial = {}
Trial.__index = Trial

---@param settings bench.Settings
---@return bench.Trial
function Trial.new(settings) return setmetatable({ settings = settings, ladders = {} }, Trial) end

---@generic T
---@param list T[]
---@param wanted fun(item: T): any
---@return T[]
local function filter(list, wanted)
  local kept = {}
  for _, item in ipairs(list) do
    if wanted(item) then kept[#kept + 1] = item end
  end
  return kept
end

---The selected problems among those that a section wants.
---@param wanted? fun(case: bench.Case): any
---@return bench.Case[]
function Trial:cases(wanted)
  local selected = self.settings.problems
  return filter(cases.all, function(case)
    return (not selected or selected[case.name:lower()]) and (not wanted or wanted(case))
  end)
end

---The selected contestants among the given ones.
---@param list bench.Contestant[]
---@return bench.Contestant[]
function Trial:contestants(list)
  local selected = self.settings.contestants
  return filter(list, function(contestant)
    return not selected or selected[contestant.name:lower()]
  end)
end

---@param title string
---@param rungs bench.Rung[]
local function print_rungs(title, rungs)
  local rows = { { title, "digits", "us", table.unpack(ladder.COUNTERS) } }
  for _, rung in ipairs(rungs) do
    local row = {
      ("rtol %.1e"):format(rung.rtol),
      report.cell("%.2f", rung.digits, "failed"),
      ("%.1f"):format(rung.seconds * 1e6),
    }
    for _, counter in ipairs(ladder.COUNTERS) do
      row[#row + 1] = report.cell("%d", rung.stats[counter])
    end
    rows[#rows + 1] = row
  end
  report.table(rows)
end

---The contestant's ladder on this problem, climbed at most once.
---@param contestant bench.Contestant
---@param case bench.Case
---@return bench.Rung[]
function Trial:rungs(contestant, case)
  local key = case.name .. "." .. contestant.name
  if self.ladders[key] then return self.ladders[key] end
  local rungs = contestant.is_peer and self.settings.cached and cache.fetch(key)
  if not rungs then
    rungs = ladder.climb(contestant, case, self.settings.budget)
    if contestant.is_peer then cache.store(key, rungs) end
  end
  if self.settings.verbose then print_rungs(case.name .. " " .. contestant.name, rungs) end
  self.ladders[key] = rungs
  return rungs
end

---@param contestant bench.Contestant
---@param case bench.Case
---@param digits number
---@return number? seconds nil if it sits out or never gets there
function Trial:time(contestant, case, digits)
  if contestant.excuse(case) then return nil end
  return ladder.time_at(self:rungs(contestant, case), digits)
end

---The time of the fastest of the given contestants.
---@param list bench.Contestant[]
---@param case bench.Case
---@param digits number
---@return number? seconds
function Trial:best_time(list, case, digits)
  local best
  for _, contestant in ipairs(list) do
    local seconds = self:time(contestant, case, digits)
    if seconds and (not best or seconds < best) then best = seconds end
  end
  return best
end

return Trial
