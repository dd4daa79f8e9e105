-- What plots and CSV files share: errors, numbers as text, and files that are whole or untouched.
local layout = require "gearbox.layout"

local export = {}

---@param what string such as "option 'file'"
---@param value any
---@param remedy string
function export.refuse(what, value, remedy)
  local shown = type(value) == "table" and "a table" or layout.clip(tostring(value), 60)
  if type(value) == "string" then shown = '"' .. shown .. '"' end
  error(("bad %s (%s): %s"):format(what, shown, remedy), 0)
end

---Raises unless the host has left these functions in place.
---@param purpose string
---@param names string such as "io.open os.remove"
function export.need(purpose, names)
  for library, name in names:gmatch("(%a+)%.(%a+)") do
    if not (_ENV[library] and _ENV[library][name]) then
      error(("%s needs %s.%s, which this host does not provide"):format(purpose, library, name), 0)
    end
  end
end

---@param what string
---@param path any
function export.check_path(what, path)
  if type(path) ~= "string" or path == "" or path:find("\0", 1, true) then
    export.refuse(what, path, "give the name of a file")
  end
end

---Text that reads back as the same number, with a decimal point in every locale.
---@param x number
---@return string
function export.number(x)
  if math.type(x) == "integer" then return ("%d"):format(x) end
  if x ~= x then return "nan" end
  if x == 0 and 1 / x < 0 then return "-0.0" end
  local text = ("%.15g"):format(x)
  if tonumber(text) ~= x then text = ("%.17g"):format(x) end
  return (text:gsub("[^0-9a-z+-]+", "."))
end

---A name that is removed, if a file still has it, when its variable is closed.
---@param path string
---@return {path: string}
function export.scratch(path)
  return setmetatable({ path = path }, { __close = function() os.remove(path) end })
end

---@alias gearbox.Producer fun(put: fun(text: string))

---@param path string
---@param produce gearbox.Producer
---@param name? string what errors call the file
function export.write(path, produce, name)
  local function check(ok, message)
    if ok then return ok end
    error(("cannot write '%s': %s"):format(name or path, message:match(".*: (.*)") or message), 0)
  end
  local file <close> = check(io.open(path, "wb"))
  produce(function(text) check(file:write(text)) end)
  check(file:close())
end

---Writes beside the file and then renames, so that a failure leaves the old one whole.
---@param path string
---@param produce gearbox.Producer
function export.replace(path, produce)
  export.need("writing a file", "io.open os.tmpname os.rename os.remove")
  local is_device = path:find("^/dev/[^/]*$") or path:find("^/dev/fd/")
  if is_device then return export.write(path, produce) end
  local unique <close> = export.scratch(os.tmpname())
  local directory = path:match("^.*/") or ""
  local partial <close> = export.scratch(directory .. ".partial-" .. unique.path:match("[^/]*$"))
  export.write(partial.path, produce, path)
  local ok, message = os.rename(partial.path, path)
  if not ok then error(("cannot write '%s': %s"):format(path, message), 0) end
end

---@param sol gearbox.Solution
---@param i integer
---@param n integer the number of components
---@return string
function export.component_name(sol, i, n)
  return sol.names and sol.names[i] or n == 1 and "y" or "y" .. i
end

return export
