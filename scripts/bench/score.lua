-- Geometric means of rivals' time over a contestant's time.

local ladder = require "bench.ladder"
local report = require "bench.report"

local score = {}

---The problems of the score against the field.
score.PROBLEMS = { "rober", "vdpol", "hires", "orego", "pollu", "b5", "bruss1d", "bruss2d" }

---The problems of the second score. The solver was tuned on these too.
score.ADDED = { "ringmod", "becker_doring", "beam", "kuramoto", "hodgkin_huxley", "pleiades" }

---@class bench.Match
---@field title string
---@field rivals bench.Contestant[] the fastest of them counts, for each problem and accuracy
---@field problems string[]

---A problem that was not run is left out, and the row says so. One that the contestant ran without
---reaching the digits makes its mean zero.
---@param trial bench.Trial
---@param match bench.Match
---@param contestant bench.Contestant
---@param digits number
---@return string[]
local function row(trial, match, contestant, digits)
  local cells, log_sum, count = { ("%s, %d digits"):format(contestant.name, digits) }, 0, 0
  for _, name in ipairs(match.problems) do
    local case = trial:cases(function(case) return case.name == name end)[1]
    local entered = case and not contestant.excuse(case)
    local rival = entered and trial:best_time(match.rivals, case, digits)
    local ratio = rival and rival / (trial:time(contestant, case, digits) or math.huge) or nil
    if ratio then log_sum, count = log_sum + math.log(ratio), count + 1 end
    cells[#cells + 1] = report.cell("%.2f", ratio)
  end
  cells[#cells + 1] = report.cell("%.2f", count > 0 and math.exp(log_sum / count) or nil)
  if count < #match.problems then
    cells[#cells + 1] = ("(only %d of %d)"):format(count, #match.problems)
  end
  return cells
end

---@param trial bench.Trial
---@param match bench.Match
---@param contestants bench.Contestant[]
function score.print(trial, match, contestants)
  if #contestants == 0 then return end
  if #trial:contestants(match.rivals) < #match.rivals then return end
  local in_match = {}
  for _, name in ipairs(match.problems) do
    in_match[name] = true
  end
  if #trial:cases(function(case) return in_match[case.name] end) == 0 then return end
  local header = { match.title, table.unpack(match.problems) }
  header[#header + 1] = "geometric mean"
  local rows = { header }
  for _, contestant in ipairs(contestants) do
    for _, digits in ipairs(ladder.TARGETS) do
      rows[#rows + 1] = row(trial, match, contestant, digits)
    end
  end
  report.table(rows)
end

return score
