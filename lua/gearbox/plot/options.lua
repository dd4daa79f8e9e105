-- The options that every plot takes.
local export = require "gearbox.export"
local layout = require "gearbox.layout"

local options = {}

---@alias gearbox.PlotRule fun(value: any): string|false|nil the remedy, if the value is bad

---@param value any
---@return boolean
local function is_finite(value) return type(value) == "number" and value - value == 0 end

---@type gearbox.PlotRule
local function text(value) return type(value) ~= "string" and "give a string" end

---@type gearbox.PlotRule
local function flag(value) return type(value) ~= "boolean" and "give true or false" end

---@type gearbox.PlotRule
local function size(value)
  local is_good = is_finite(value) and value % 1 == 0 and value >= 10 and value <= 5000
  return not is_good and "give a whole number from 10 to 5000"
end

---@type gearbox.PlotRule
local function range(value)
  local is_good = type(value) == "table" and #value == 2 and is_finite(value[1])
    and is_finite(value[2]) and value[1] < value[2]
  return not is_good and "give { low, high }, finite and in that order"
end

---@param path string
---@return string? format "svg", "png" or "pdf"
function options.format_of(path)
  local formats = { svg = "svg", png = "png", pdf = "pdf" }
  return formats[path:sub(-4):lower():match("^%.(.*)")]
end

---@type gearbox.PlotRule
local function file(value)
  export.check_path("option 'file'", value)
  return not options.format_of(value) and "end it in .svg, .png or .pdf"
end

local RULES = {
  file = file, title = text, xlabel = text, ylabel = text, logx = flag, logy = flag,
  width = size, height = size, xrange = range, yrange = range,
}

---@param given any
---@param own? table<string, gearbox.PlotRule> further options, which the caller deals with
---@return gearbox.PlotOptions common those that every plot takes
function options.check(given, own)
  if given == nil then return {} end
  if type(given) ~= "table" then
    export.refuse("argument 'options'", given, 'give a table, such as { file = "plot.svg" }')
  end
  local rules, common = {}, {}
  for name, rule in pairs(RULES) do rules[name], common[name] = rule, given[name] end
  for name, rule in pairs(own or {}) do rules[name] = rule end
  for name, value in pairs(given) do
    if not rules[name] then
      error(("unknown option '%s' of a plot: the options are %s"):format(
        layout.clip(tostring(name), 40), table.concat(layout.sorted_names(rules), ", ")), 0)
    end
    local remedy = rules[name](value)
    if remedy then export.refuse("option '" .. name .. "'", value, remedy) end
  end
  return common
end

return options
