-- gb.convergence: errors and observed orders at fixed steps.
local arguments = require "gearbox.experiments.arguments"
local gb = require "gearbox"
local results = require "gearbox.experiments.results"
local Subject = require "gearbox.experiments.subject"

local RTOL = 1e-12 -- keeps the error of the implicit solves below that of the method

local Convergence = results.metatable {
  name = "convergence",
  columns = {
    { "method", "%s" }, { "steps", "%.0f" }, { "dt", "%.4g" }, { "error", "%.2e" },
    { "order", "%.2f" }, { "status", "%s" },
  },
  figure = function(result)
    return {
      title = result.title, xlabel = "step size", ylabel = "error", logx = true, logy = true,
      series = results.series(result, "dt", "error"),
    }
  end,
}

---@param options table
---@return "steps"|"dt" key, number[] values
local function take_grids(options)
  local steps, dt = arguments.take(options, "steps"), arguments.take(options, "dt")
  if (steps == nil) == (dt == nil) then
    error("gb.convergence needs one of 'steps' and 'dt', such as steps = { 20, 40, 80 }", 0)
  end
  if dt ~= nil then return "dt", arguments.positive_numbers(dt, "dt", "{ 0.1, 0.05, 0.025 }") end
  return "steps", arguments.positive_numbers(steps, "steps", "{ 20, 40, 80 }")
end

---@param subject gearbox.Subject
---@param method {value: gearbox.Method, label: string}
---@param key "steps"|"dt"
---@param value number
---@return table row
local function measure(subject, method, key, value)
  local options = subject:run_options(method.value, RTOL)
  options[key] = value
  local sol, message, partial = gb.solve(options)
  local row = { method = method.label, status = (sol or partial).status, message = message }
  row[key] = value
  if sol then
    row.error, row.steps = subject:error(sol), sol.stats.steps
    row.dt = math.abs(sol.t_end - options.tspan[1]) / math.max(row.steps, 1)
  end
  return row
end

---The p for which both errors are C dt^p.
---@param before? table
---@param row table
---@return number?
local function observed_order(before, row)
  if not (before and before.error and row.error) then return nil end
  local order = math.log(before.error / row.error) / math.log(before.dt / row.dt)
  return arguments.is_finite(order) and order or nil
end

---@param given table
---@return gearbox.Convergence
return function(given)
  local options = arguments.solving_options(given, "gb.convergence")
  local methods = arguments.methods(arguments.take(options, "methods"))
  local key, values = take_grids(options)
  local subject = Subject.new(options, { method = "list it in 'methods'" })
  local result = { title = subject:title "Convergence", orders = {} }
  for m, method in ipairs(methods) do
    local before
    for _, value in ipairs(values) do
      local row = measure(subject, method, key, value)
      row.order = observed_order(before, row)
      result[#result + 1], before = row, row
    end
    result.orders[m], result.orders[method.label] = before.order or false, before.order
  end
  return setmetatable(result, Convergence)
end
