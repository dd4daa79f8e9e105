-- Time to 4 and to 7 digits: every peer, the field, and auto and BDF with C and Lua models.

local all_cases = require "bench.cases"
local contestants = require "bench.contestants"
local ladder = require "bench.ladder"
local notes = require "bench.notes"
local report = require "bench.report"
local score = require "bench.score"

local OURS = {
  contestants.method("auto", "C"),
  contestants.method("auto", "compiled"),
  contestants.method("auto", "first"),
  contestants.method("auto", "interpreted"),
  contestants.bdf_c,
  contestants.bdf_compiled,
}
local EVERYONE = { table.unpack(contestants.peers) }
table.move(OURS, 1, #OURS, #EVERYONE + 1, EVERYONE)

local LEGEND = [[
- The score is that of auto-compiled: repeated solves of a Lua model. auto-first compiles a new copy
  of the model in every solve, and auto-interpreted has compile = false.]]

---@type bench.Match[]
local MATCHES = {
  {
    title = "LSODA's time over ours",
    rivals = { contestants.lsoda },
    problems = { "rober", "vdpol", "hires", "orego", "pollu", "bruss1d" },
  },
  { title = "score: field's over ours", rivals = contestants.peers, problems = score.PROBLEMS },
  { title = "added: field's over ours", rivals = contestants.peers, problems = score.ADDED },
}

---@return bench.Match[]
local function matches()
  if not all_cases.file then return MATCHES end
  local title = "file: field's over ours"
  return { { title = title, rivals = contestants.peers, problems = all_cases.names() } }
end

---@param trial bench.Trial
---@param cases bench.Case[]
---@param digits number
local function print_times(trial, cases, digits)
  local entered = trial:contestants(EVERYONE)
  local has_field = #trial:contestants(contestants.peers) == #contestants.peers
  local rows = { { ("microseconds, %d digits"):format(digits) } }
  for _, contestant in ipairs(entered) do
    table.insert(rows[1], notes.label(contestant))
  end
  if has_field then table.insert(rows[1], "the field") end
  for _, case in ipairs(cases) do
    local row = { case.name }
    for _, contestant in ipairs(entered) do
      local absent = contestant.excuse(case) and "-" or "never"
      row[#row + 1] = report.microseconds(trial:time(contestant, case, digits), absent)
    end
    if has_field then
      row[#row + 1] = report.microseconds(trial:best_time(contestants.peers, case, digits))
    end
    rows[#rows + 1] = row
  end
  report.table(rows)
end

---@type bench.Section
return {
  title = "Time to a given accuracy, on problems whose reference has the digits",
  contestants = EVERYONE,
  run = function(trial)
    local most_digits = ladder.TARGETS[#ladder.TARGETS]
    local cases = trial:cases(function(case) return case.ref_digits > most_digits end)
    for _, digits in ipairs(ladder.TARGETS) do
      print_times(trial, cases, digits)
    end
    notes.print(trial:contestants(EVERYONE), cases)
    print(LEGEND)
    for _, match in ipairs(matches()) do
      score.print(trial, match, trial:contestants(OURS))
    end
  end,
}
