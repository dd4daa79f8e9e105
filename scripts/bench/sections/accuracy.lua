-- Correct digits at equal tolerances: whether rtol buys as much from BDF as from LSODA.

local contestants = require "bench.contestants"
local notes = require "bench.notes"
local report = require "bench.report"

local TOLERANCES = { 1e-4, 1e-6, 1e-9 }
local PAIR = { contestants.bdf_c, contestants.lsoda }

---Digits beyond those confirmed in the reference mean nothing, and are not counted.
---@param contestant bench.Contestant
---@param case bench.Case
---@param rtol number
---@return number? digits, string? why_not
local function digits_at(contestant, case, rtol)
  if contestant.excuse(case) then return nil, "-" end
  local y = contestant.prepare(case)(rtol)
  if not y then return nil, "failed" end
  return math.min(case:digits(y), case.ref_digits)
end

---Adds the columns for one tolerance to the rows: a header, one per problem, and the mean.
---@param rows string[][]
---@param entered bench.Contestant[]
---@param selected bench.Case[]
---@param rtol number
---@return number sum, integer count of the differences, where both solvers finished
local function add_columns(rows, entered, selected, rtol)
  local sum, count = 0, 0
  for k, case in ipairs(selected) do
    local digits = {}
    for j, contestant in ipairs(entered) do
      local why_not
      digits[j], why_not = digits_at(contestant, case, rtol)
      table.insert(rows[k + 1], report.cell("%.2f", digits[j], why_not))
    end
    if digits[1] and digits[2] then sum, count = sum + digits[1] - digits[2], count + 1 end
  end
  for j, contestant in ipairs(entered) do
    table.insert(rows[1], j == 1 and ("%.0e: %s"):format(rtol, contestant.name) or contestant.name)
    table.insert(rows[#rows], j == 1 and count > 0 and ("%+.2f"):format(sum / count) or "")
  end
  return sum, count
end

---@type bench.Section
return {
  title = "Correct digits at equal rtol, capped at those of the reference",
  contestants = PAIR,
  run = function(trial)
    local entered = trial:contestants(PAIR)
    local selected = trial:cases(function(case)
      return not case.nonstiff and not contestants.lsoda.excuse(case)
    end)
    local rows = { { "digits" } }
    for k, case in ipairs(selected) do
      rows[k + 1] = { case.name }
    end
    rows[#rows + 1] = { "mean difference" }
    local total, runs = 0, 0
    for _, rtol in ipairs(TOLERANCES) do
      local sum, count = add_columns(rows, entered, selected, rtol)
      total, runs = total + sum, runs + count
    end
    report.table(rows)
    notes.print(entered, selected)
    if runs > 0 then
      local summary = "BDF minus LSODA: %+.2f digits on average, over %d runs that both finished."
      print(summary:format(total / runs, runs))
    end
  end,
}
