-- The equation under study in an experiment: how to solve it, and the error of a solution.
local arguments = require "gearbox.experiments.arguments"
local gb = require "gearbox"
local Problem = require "gearbox.problems.problem"

local TIGHT_RTOL = 1e-13

-- With any of these replaced, a problem's published answer no longer holds.
local DEFINING = { "f", "f_explicit", "y0", "tspan", "mass", "events", "on_step" }

---@class gearbox.Subject
---@field name? string
---@field options table for gb.solve
---@field atol_scale number
---@field exact number|table|function the end state, or the state as a function of t
---@field reference string where `exact` comes from
local Subject = {}
Subject.__index = Subject

---@param given any a problem or its name
---@return gearbox.Problem?
local function find_problem(given)
  local problem = type(given) == "string" and gb.problems[given] or given
  if given ~= nil and getmetatable(problem) ~= Problem then
    arguments.refuse(given, "option 'problem'", "give one of gb.problems, or its name")
  end
  return problem
end

---@param options table
---@return boolean
local function redefines(options)
  for _, key in ipairs(DEFINING) do
    if options[key] ~= nil then return true end
  end
  return false
end

---Takes `problem`, `exact` and `atol_scale` from the options; gb.solve checks the rest.
---@param options table
---@param reserved table<string, string> options of gb.solve that the experiment sets, with remedies
---@return gearbox.Subject
function Subject.new(options, reserved)
  for key, remedy in pairs(reserved) do
    if options[key] ~= nil then arguments.refuse(options[key], "option '" .. key .. "'", remedy) end
  end
  local problem, exact = find_problem(arguments.take(options, "problem")), options.exact
  local scale = arguments.take(options, "atol_scale")
  if scale == nil then scale = problem and problem.atol_scale or 1 end
  if not arguments.is_positive(scale) then
    arguments.refuse(scale, "option 'atol_scale'", "give a positive number")
  end
  options.exact = nil
  local self = { options = options, atol_scale = scale, exact = exact }
  self.reference = "the exact solution"
  if problem then
    if exact == nil and not redefines(options) then
      self.exact = problem.ref
      self.reference = ("the reference answer, good to %d digits"):format(problem.ref_digits)
    end
    self.name, self.options = problem.name, problem:with(options)
    self.options.rtol, self.options.atol = options.rtol, options.atol
  end
  setmetatable(self, Subject)
  if self.exact == nil then self:solve_tightly() end
  return self
end

---The options of one run. Tolerances that the caller gave take precedence.
---@param method any
---@param rtol number
---@return table
function Subject:run_options(method, rtol)
  local options = arguments.options(self.options, "gb.solve")
  options.method = method
  if options.rtol == nil then options.rtol = rtol end
  if options.atol == nil and type(options.rtol) == "number" then
    options.atol = options.rtol * self.atol_scale
  end
  return options
end

---Computes the reference state by a run at tight tolerances.
function Subject:solve_tightly()
  local options = self:run_options("auto", TIGHT_RTOL)
  options.rtol, options.atol = TIGHT_RTOL, TIGHT_RTOL * self.atol_scale
  options.first_step, options.max_steps = nil, nil
  local sol, message = gb.solve(options)
  if not sol then error("the reference run failed, so give option 'exact': " .. message, 0) end
  self.exact, self.reference = sol.y_end, ("a run at rtol = %g"):format(TIGHT_RTOL)
end

---@param t number
---@param y number|table
---@return number
function Subject:error_at(t, y)
  local truth = self.exact
  if type(truth) == "function" then truth = truth(t) end
  return Problem.distance(y, truth, self.atol_scale) or arguments.refuse(truth, "option 'exact'",
    "give a finite state shaped like y0, or a function of t that returns one")
end

---The error at the end or, if the exact solution is a function, the largest at any stored time.
---@param sol gearbox.Solution
---@return number
function Subject:error(sol)
  local worst = self:error_at(sol.t_end, sol.y_end)
  if type(self.exact) ~= "function" then return worst end
  for i, t in ipairs(sol.t) do worst = math.max(worst, self:error_at(t, sol.y[i])) end
  return worst
end

---@param experiment string
---@return string
function Subject:title(experiment)
  return ("%s%s, against %s"):format(experiment, self.name and " on " .. self.name or "",
    self.reference)
end

return Subject
