-- The worst digits along the whole run, between the steps too: an end point can be right by luck.

local cases = require "bench.cases"
local contestants = require "bench.contestants"
local gb = require "gearbox"
local report = require "bench.report"

local TOLERANCES = { 1e-4, 1e-6, 1e-9 }
local TIGHT_TOLERANCES = { 1e-13, 1e-12, 1e-11 }
local SAMPLES, EARLY_DECADES = 150, 12
local RELAXING = { vdpol = true, orego = true }

local NOTE = [[

Dense output at %d times, half evenly spaced and half logarithmically, against Radau at rtol 1e-13
(or the tightest at which it finishes). Digits are capped at those of that run's end point.
On vdpol and orego a slightly early jump is a large error at a fixed time, so a state may be
compared with the tight run at a shifted time; shift / span then counts as an error too.]]

---@type bench.Contestant[], table<bench.Contestant, string>
local everyone, method_of = {}, {}
for k, method in ipairs { "auto", "BDF", "Radau", "Rodas5P" } do
  everyone[k] = contestants.method(method, "compiled")
  method_of[everyone[k]] = method
end

---@param case bench.Case
---@param method string
---@param rtol number
---@return table? solution with dense output
local function solve(case, method, rtol)
  local options = contestants.solve_options({ model = "compiled" }, case, rtol)
  options.method, options.saveat = method, nil
  return (gb.solve(options))
end

---@param case bench.Case
---@return table solution
local function tight_run(case)
  for _, rtol in ipairs(TIGHT_TOLERANCES) do
    local solution = solve(case, "Radau", rtol)
    if solution then return solution end
  end
  error(case.name .. ": no tight run finishes", 0)
end

---@param case bench.Case
---@return number[]
local function sample_times(case)
  local t0, span, times = case.tspan[1], case.tspan[2] - case.tspan[1], {}
  for k = 1, SAMPLES do
    local share = (k - 0.382) / SAMPLES
    times[2 * k - 1] = t0 + span * share
    times[2 * k] = t0 + span * 10 ^ (-EARLY_DECADES * share)
  end
  return times
end

---The least of max(error against the tight run at t + shift, |shift| / span), by a pattern search.
---@param case bench.Case
---@param y number[]
---@param tight table
---@param t number
---@return number
local function error_with_shift(case, y, tight, t)
  local t0, t1 = table.unpack(case.tspan)
  local function error_at(time)
    if time < t0 or time > t1 then return math.huge end
    return math.max(cases.error(case, y, tight(time)), math.abs(time - t) / (t1 - t0))
  end
  local best, least, stride = t, error_at(t), 1e-2 * (t1 - t0)
  while stride > 1e-14 * (t1 - t0) do
    for _, time in ipairs { best - stride, best + stride } do
      local found = error_at(time)
      if found < least then best, least = time, found end
    end
    stride = stride / 1.5
  end
  return least
end

---@param case bench.Case
---@param solution table
---@param tight table
---@return number
local function worst_digits(case, solution, tight)
  local worst = cases.error(case, tight.y_end, case.ref)
  for _, t in ipairs(sample_times(case)) do
    local y = solution(t)
    local found = cases.error(case, y, tight(t))
    if found > worst and RELAXING[case.name] then found = error_with_shift(case, y, tight, t) end
    worst = math.max(worst, found)
  end
  return -math.log(worst, 10)
end

---@type bench.Section
return {
  title = "The worst digits along the whole run",
  contestants = everyone,
  run = function(trial)
    local columns, header = {}, { "digits" }
    for _, rtol in ipairs(TOLERANCES) do
      for j, contestant in ipairs(trial:contestants(everyone)) do
        local method = method_of[contestant]
        columns[#columns + 1] = { method = method, rtol = rtol, sum = 0 }
        header[#header + 1] = j == 1 and ("%.0e: %s"):format(rtol, method) or method
      end
    end
    local rows, selected = { header }, trial:cases()
    for k, case in ipairs(selected) do
      local tight = tight_run(case)
      rows[k + 1] = { case.name }
      for j, column in ipairs(columns) do
        local solution = solve(case, column.method, column.rtol)
        local digits = solution and worst_digits(case, solution, tight)
        rows[k + 1][j + 1] = report.cell("%.2f", digits, "failed")
        column.sum = column.sum + (digits or 0)
      end
    end
    local means = { "mean (failed: 0)" }
    for j, column in ipairs(columns) do
      means[j + 1] = ("%.2f"):format(column.sum / #selected)
    end
    rows[#rows + 1] = means
    report.table(rows)
    print(NOTE:format(2 * SAMPLES))
  end,
}
