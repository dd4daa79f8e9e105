-- What every problem of gb.problems can do.
local arguments = require "gearbox.experiments.arguments"
local layout = require "gearbox.layout"

local DEFAULT_RTOL = 1e-6

---M y' = f(t, y) on tspan, starting from y0. The help topic "problem" lists the fields.
---@class gearbox.Problem
local Problem = { __name = "gearbox.problem" }
Problem.__index = Problem

---@param value any
---@return any
local function deep_copy(value)
  if type(value) ~= "table" then return value end
  local copy = {}
  for i, entry in ipairs(value) do copy[i] = deep_copy(entry) end
  return copy
end

---@param self any
---@param name string
local function check_receiver(self, name)
  if type(self) ~= "table" or self.with ~= Problem.with then
    arguments.refuse(self, "receiver of " .. name, ("call it as problem:%s(...)"):format(name))
  end
end

---max_i |y_i - truth_i| / (|truth_i| + scale): infinite for a NaN in y, nil if the shapes differ.
---@param y any
---@param truth any
---@param scale number
---@return number?
function Problem.distance(y, truth, scale)
  if type(y) == "number" and arguments.is_finite(truth) then
    return y ~= y and math.huge or math.abs(y - truth) / (math.abs(truth) + scale)
  end
  if type(y) ~= "table" or type(truth) ~= "table" then return nil end
  for key in pairs(y) do
    if truth[key] == nil then return nil end
  end
  local worst = 0.0
  for key, value in pairs(truth) do
    local distance = type(value) == "number" and Problem.distance(y[key], value, scale)
    if not distance then return nil end
    worst = math.max(worst, distance)
  end
  return worst
end

---@param distance number
---@return number digits at most the 16 of a double
function Problem.digits_of(distance) return -math.log(math.max(distance, 1e-16), 10) end

---New options for gb.solve, which share no table with the problem.
---@param changes? table
---@return table
function Problem:with(changes)
  check_receiver(self, "with")
  local options = arguments.options(changes, "problem:with")
  for _, key in ipairs { "f", "y0", "tspan", "mass", "tstops" } do
    if options[key] == nil then options[key] = deep_copy(self[key]) end
  end
  if options.rtol == nil then options.rtol = DEFAULT_RTOL end
  if options.atol == nil and type(options.rtol) == "number" then
    options.atol = options.rtol * self.atol_scale
  end
  return options
end

---The correct digits of an end state.
---@param answer number[]|gearbox.Solution
---@return number
function Problem:digits(answer)
  check_receiver(self, "digits")
  local y, what = answer, "argument to problem:digits"
  if getmetatable(answer) == "gearbox.solution" then
    if answer.t_end ~= self.tspan[2] then
      arguments.refuse(answer, what, ("it ends at t = %g, and the answer is known at %g"):format(
        answer.t_end, self.tspan[2]))
    end
    y = answer.y_end
  end
  return Problem.digits_of(Problem.distance(y, self.ref, self.atol_scale) or arguments.refuse(
    answer, what, ("give a solution of %s, or a list of %d numbers"):format(self.name, self.n)))
end

---@return string
function Problem:kind() return self.mass and "DAE" or self.nonstiff and "nonstiff" or "stiff" end

---@return string
function Problem:__tostring()
  return layout.table({
    { self.name, self.title },
    { "equations", ("%d, %s"):format(self.n, self:kind()) },
    { "tspan", ("%g to %g"):format(self.tspan[1], self.tspan[2]) },
    { "atol", ("%g * rtol"):format(self.atol_scale) },
    { "credit", self.credit },
    { "answer", ("%d digits; %s"):format(self.ref_digits, self.source) },
  }, { align = "ll" })
end

return Problem
