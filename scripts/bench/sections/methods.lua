-- Every adaptive stiff method on the small problems, with a C, a compiled and an interpreted model.

local contestants = require "bench.contestants"
local gb = require "gearbox"
local ladder = require "bench.ladder"
local report = require "bench.report"

local PROBLEMS = { rober = true, vdpol = true, hires = true, orego = true, pollu = true, b5 = true }
local MODELS = { "C", "compiled", "interpreted" }

local names = {}
for name, method in pairs(gb.methods) do
  if method.is_adaptive and method.is_implicit then names[#names + 1] = name end
end
table.sort(names)

---@type table<string, bench.Contestant[]>, table<string, bench.Contestant>, bench.Contestant[]
local by_model, by_name, everyone = {}, {}, {}
for _, model in ipairs(MODELS) do
  by_model[model] = {}
  for k, name in ipairs(names) do
    local contestant = contestants.method(name, model)
    by_model[model][k], by_name[contestant.name] = contestant, contestant
    everyone[#everyone + 1] = contestant
  end
end

---@param trial bench.Trial
---@param entered bench.Contestant[]
---@param digits number
local function print_times(trial, entered, digits)
  local cases = trial:cases(function(case) return PROBLEMS[case.name] end)
  if #cases == 0 or #entered == 0 then return end
  local rows = { { ("microseconds, %d digits"):format(digits) } }
  for j, case in ipairs(cases) do
    rows[1][j + 1] = case.name
  end
  for i, contestant in ipairs(entered) do
    rows[i + 1] = { contestant.name }
    for j, case in ipairs(cases) do
      rows[i + 1][j + 1] = report.microseconds(trial:time(contestant, case, digits), "never")
    end
  end
  report.table(rows)
end

---@param trial bench.Trial
local function print_gear_against_bdf(trial)
  local hires = trial:cases(function(case) return case.name == "hires" end)[1]
  local pair = trial:contestants { by_name["GEAR52A-interpreted"], by_name["BDF-interpreted"] }
  if not hires or #pair < 2 then return end
  local gear, bdf = trial:time(pair[1], hires, 4), trial:time(pair[2], hires, 4)
  local ratio = report.cell("%.2f", gear and bdf and gear / bdf)
  print("\nGEAR52A's time over BDF's on hires, 4 digits, interpreted: " .. ratio)
end

---@type bench.Section
return {
  title = "Time to a given accuracy, by method",
  contestants = everyone,
  run = function(trial)
    for _, model in ipairs(MODELS) do
      for _, digits in ipairs(ladder.TARGETS) do
        print_times(trial, trial:contestants(by_model[model]), digits)
      end
    end
    print_gear_against_bdf(trial)
  end,
}
