-- Checks on the arguments of experiments, worded as those of gb.solve are.
local arguments = {}

---The library registers this module, and gearbox.problems may be required before the library.
---@return table<string, function>
local function native()
  require "gearbox"
  return (require "gearbox.experiments.native")
end

---Raises "bad <what> (<value>): <remedy>".
---@param value any
---@param what string
---@param remedy string
function arguments.refuse(value, what, remedy) native().refuse(value, what, remedy) end

---@param value any
---@return boolean
function arguments.is_finite(value)
  return type(value) == "number" and math.abs(value) < math.huge
end

---@param value any
---@return boolean
function arguments.is_positive(value) return arguments.is_finite(value) and value > 0 end

---A shallow copy of a table of options; nil stands for none.
---@param options any
---@param owner string
---@return table
function arguments.options(options, owner)
  if options ~= nil and type(options) ~= "table" then
    arguments.refuse(options, "argument to " .. owner, "give a table of options")
  end
  local copy = {}
  for key, value in pairs(options or {}) do copy[key] = value end
  return copy
end

---The same for an experiment that solves a problem. A misspelt key raises an error.
---@param given any
---@param owner string
---@param ... string its own keys, beyond those that such experiments and gb.solve share
---@return table
function arguments.solving_options(given, owner, ...)
  local options = arguments.options(given, owner)
  native().check_keys(options, owner, "problem", "methods", "exact", "atol_scale", ...)
  return options
end

---Removes an option and gives its value.
---@param options table
---@param key string
---@return any
function arguments.take(options, key)
  local value = options[key]
  options[key] = nil
  return value
end

---Checks a list that is not empty, and gives what `read` makes of each entry.
---@param list any
---@param key string the option's name
---@param example string
---@param read fun(entry: any, what: string): any nil or false for a bad entry
---@return any[]
function arguments.list(list, key, example, read)
  local remedy, count, entries = "give a list such as " .. example, 0, {}
  for _ in pairs(type(list) == "table" and list or {}) do count = count + 1 end
  if count == 0 or count ~= #list then arguments.refuse(list, "option '" .. key .. "'", remedy) end
  for k = 1, count do
    local what = ("entry %d of option '%s'"):format(k, key)
    entries[k] = read(list[k], what) or arguments.refuse(list[k], what, remedy)
  end
  return entries
end

---@param list any
---@param key string
---@param example string
---@return number[]
function arguments.positive_numbers(list, key, example)
  return arguments.list(list, key, example, function(x) return arguments.is_positive(x) and x end)
end

---Methods with distinct labels: two tableaux of one size and order print alike.
---@param list any
---@return {value: gearbox.Method, label: string}[]
function arguments.methods(list)
  local uses = {}
  return arguments.list(list, "methods", '{ "GEAR43", gb.BDF4 }', function(entry, what)
    local method = native().method(entry, what)
    local label = tostring(method)
    uses[label] = (uses[label] or 0) + 1
    return { value = method, label = uses[label] > 1 and label .. " #" .. uses[label] or label }
  end)
end

return arguments
