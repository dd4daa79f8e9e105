-- What it costs to leave the choice of method to "auto".

local contestants = require "bench.contestants"
local gb = require "gearbox"
local ladder = require "bench.ladder"
local notes = require "bench.notes"
local report = require "bench.report"

local MODELS = { "C", "compiled", "interpreted" }
local HOPELESS_STEPS = 5000 -- at rtol = 1e-3, where the implicit methods take a few hundred

---@type table<string, boolean>
local too_stiff = {}

---@param case bench.Case
---@return string?
local function explicit_excuse(case)
  if case.mass then return "takes no mass matrix" end
  if too_stiff[case.name] == nil then
    local probe = { model = "C", options = { method = "DOPRI5", max_steps = HOPELESS_STEPS } }
    too_stiff[case.name] = not gb.solve(contestants.solve_options(probe, case, 1e-3))
  end
  if not too_stiff[case.name] then return nil end
  return ("does not finish in %d steps at rtol 1e-3"):format(HOPELESS_STEPS)
end

---For each model: auto, then the single methods.
---@type table<string, bench.Contestant[]>, bench.Contestant[]
local by_model, everyone = {}, {}
for _, model in ipairs(MODELS) do
  by_model[model] = {
    contestants.method("auto", model),
    contestants.method("BDF", model),
    contestants.method("Radau", model),
    contestants.method("Rodas5P", model),
    contestants.method("DOPRI5", model, explicit_excuse),
    contestants.method("DOP853", model, explicit_excuse),
  }
  table.move(by_model[model], 1, #by_model[model], #everyone + 1, everyone)
end

---Infinite if only a single method reaches the digits; nil if none does.
---@param trial bench.Trial
---@param lineup bench.Contestant[]
---@param case bench.Case
---@param digits number
---@return number?
local function auto_over_best(trial, lineup, case, digits)
  local best = trial:best_time({ table.unpack(lineup, 2) }, case, digits)
  return best and (trial:time(lineup[1], case, digits) or math.huge) / best
end

---@param trial bench.Trial
---@param lineup bench.Contestant[]
---@param digits number
local function print_times(trial, lineup, digits)
  local entered = trial:contestants(lineup)
  if #entered == 0 then return end
  local complete, log_sum, count = #entered == #lineup, 0, 0
  local rows = { { ("microseconds, %d digits"):format(digits) } }
  for j, contestant in ipairs(entered) do
    rows[1][j + 1] = contestant.name
  end
  if complete then table.insert(rows[1], "auto / best") end
  for _, case in ipairs(trial:cases(function(case) return case.ref_digits > digits end)) do
    local row = { case.name }
    for j, contestant in ipairs(entered) do
      local absent = contestant.excuse(case) and "-" or "never"
      row[j + 1] = report.microseconds(trial:time(contestant, case, digits), absent)
    end
    local ratio = complete and auto_over_best(trial, lineup, case, digits)
    if ratio then
      row[#row + 1] = ("%.2f"):format(ratio)
      log_sum, count = log_sum + math.log(ratio), count + 1
    end
    rows[#rows + 1] = row
  end
  report.table(rows)
  if count > 0 then
    local summary = "%s over the best single method at %d digits: %.2f (geometric mean of %d)"
    print(summary:format(lineup[1].name, digits, math.exp(log_sum / count), count))
  end
end

---@type bench.Section
return {
  title = "auto against the best single method, with no hints of structure",
  contestants = everyone,
  run = function(trial)
    for _, model in ipairs(MODELS) do
      for _, digits in ipairs(ladder.TARGETS) do
        print_times(trial, by_model[model], digits)
      end
    end
    notes.print(trial:contestants(everyone), trial:cases())
  end,
}
