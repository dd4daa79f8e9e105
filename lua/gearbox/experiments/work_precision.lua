-- gb.work_precision: each method's cost against its accuracy.
local arguments = require "gearbox.experiments.arguments"
local gb = require "gearbox"
local Problem = require "gearbox.problems.problem"
local results = require "gearbox.experiments.results"
local Subject = require "gearbox.experiments.subject"

local RTOLS = { 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9 }
local BUDGET, BATCH = 0.01, 0.001 -- seconds: for all repeats, and between readings of the clock
local WORK = { seconds = "seconds", steps = "steps", f_evals = "evaluations of f" }
local MEASURED = { rtol = true, digits = true, seconds = true, steps = true, f_evals = true }

local FIXED = "the steps must follow the tolerance; gb.convergence takes fixed ones"
local RESERVED = { method = "list it in 'methods'", rtol = "list it in 'rtols'", dt = FIXED,
  steps = FIXED }

local WorkPrecision = results.metatable {
  name = "work_precision",
  columns = {
    { "method", "%s" }, { "rtol", "%.1e" }, { "error", "%.2e" }, { "digits", "%.2f" },
    { "seconds", "%.2e" }, { "steps", "%.0f" }, { "f_evals", "%.0f" }, { "status", "%s" },
  },
  figure = function(result, options)
    local work = arguments.take(options, "work")
    if work == nil then work = "seconds" end
    if not WORK[work] then
      arguments.refuse(work, "option 'work'", "give 'seconds', 'steps' or 'f_evals'")
    end
    return {
      title = result.title, xlabel = "correct digits", ylabel = WORK[work], logy = true,
      series = results.series(result, "digits", work),
    }
  end,
}

---The processor time of one solve, in the fastest batch of repeats.
---@param options table
---@param first number the time of the first solve, which may have compiled f
---@param budget number
---@return number
local function fastest_seconds(options, first, budget)
  local fastest, deadline = first, os.clock() + budget - first
  while os.clock() < deadline do
    local count, start = math.ceil(BATCH / math.max(fastest, 1e-6)), os.clock()
    for _ = 1, count do gb.solve(options) end
    fastest = math.min(fastest, (os.clock() - start) / count)
  end
  return fastest
end

---@param subject gearbox.Subject
---@param method {value: gearbox.Method, label: string}
---@param rtol number
---@param budget number
---@return table row
local function measure(subject, method, rtol, budget)
  local options = subject:run_options(method.value, rtol)
  local t1 = type(options.tspan) == "table" and options.tspan[2]
  if options.saveat == nil and arguments.is_finite(t1) then options.saveat = { t1 } end
  local start = os.clock()
  local sol, message, partial = gb.solve(options)
  local first, run = os.clock() - start, sol or partial
  local row = { method = method.label, rtol = rtol, status = run.status, message = message,
    steps = run.stats.steps, f_evals = run.stats.f_evals }
  if sol then
    row.error, row.seconds = subject:error(sol), fastest_seconds(options, first, budget)
    row.digits = Problem.digits_of(row.error)
  end
  return row
end

---@param entry any
---@param what string
---@return table? row
local function read_measured(entry, what)
  if type(entry) ~= "table" or type(entry.method) ~= "string" or not entry.digits then return end
  local row = arguments.options(entry, what)
  for key, value in pairs(row) do
    if key ~= "method" and not MEASURED[key] then
      arguments.refuse(key, "key in " .. what, "use method, rtol, digits, seconds, steps, f_evals")
    elseif key ~= "method" and not arguments.is_finite(value) then
      arguments.refuse(value, ("'%s' in %s"):format(key, what), "give a finite number")
    end
  end
  row.error, row.status = 10.0 ^ -row.digits, "measured"
  return row
end

---@param options table
---@return table rows with a title
local function measure_all(options)
  local methods = arguments.methods(arguments.take(options, "methods"))
  for _, method in ipairs(methods) do
    if not method.value.is_adaptive then
      arguments.refuse(method.label, "entry of option 'methods'", FIXED)
    end
  end
  local rtols, budget = arguments.take(options, "rtols"), arguments.take(options, "budget")
  rtols = rtols == nil and RTOLS or arguments.positive_numbers(rtols, "rtols", "{ 1e-4, 1e-6 }")
  if budget == nil then budget = BUDGET end
  if not arguments.is_finite(budget) or budget < 0 or budget > 60 then
    arguments.refuse(budget, "option 'budget'", "give 0 to 60 seconds")
  end
  if not (os and os.clock) then
    error("gb.work_precision needs os.clock, which the host has removed", 0)
  end
  local subject = Subject.new(options, RESERVED)
  local rows = { title = subject:title "Work and precision" }
  for _, method in ipairs(methods) do
    for _, rtol in ipairs(rtols) do rows[#rows + 1] = measure(subject, method, rtol, budget) end
  end
  return rows
end

---@param given table
---@return gearbox.WorkPrecision
return function(given)
  local options =
    arguments.solving_options(given, "gb.work_precision", "rtols", "budget", "measured")
  local measured = arguments.take(options, "measured")
  measured = measured == nil and {} or arguments.list(measured, "measured",
    '{ { method = "LSODA", digits = 4.2, seconds = 1e-4 } }', read_measured)
  local only_measured = #measured > 0 and next(options) == nil
  local result = only_measured and { title = "Work and precision" } or measure_all(options)
  return setmetatable(table.move(measured, 1, #measured, #result + 1, result), WorkPrecision)
end
