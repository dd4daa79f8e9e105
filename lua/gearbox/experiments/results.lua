-- What the results of experiments share: a list of rows that prints, plots and exports.
local arguments = require "gearbox.experiments.arguments"
local layout = require "gearbox.layout"

local results = {}

---@class gearbox.ResultKind
---@field name string
---@field columns {[1]: string, [2]: string}[] the field of a row, and its format on screen
---@field figure fun(result: table, options: table): table takes its own keys out of the options
---@field rows? fun(result: table): table[] by default the result itself
---@field describe? fun(result: table): string by default the title and the rows
---@field methods? table<string, function>

---The header, then the rows; a missing value is "".
---@param rows table[]
---@param columns string[][]
---@param formatted boolean
---@return any[][]
local function cells(rows, columns, formatted)
  local lines = { {} }
  for i = 1, #rows do lines[i + 1] = {} end
  for j, column in ipairs(columns) do
    lines[1][j] = column[1]
    for i, row in ipairs(rows) do
      local value = row[column[1]]
      lines[i + 1][j] = value and formatted and column[2]:format(value) or value or ""
    end
  end
  return lines
end

---The metatable of one kind of result.
---@param kind gearbox.ResultKind
---@return table
function results.metatable(kind)
  local methods = kind.methods or {}
  local metatable = { __name = "gearbox." .. kind.name, __index = {} }

  function methods.plot(result, options)
    options = arguments.options(options, "plot")
    local figure = kind.figure(result, options)
    return require("gearbox.plot").draw(figure, options)
  end

  function methods.write_csv(result, path)
    local lines = cells(kind.rows and kind.rows(result) or result, kind.columns, false)
    local header = table.remove(lines, 1)
    return require("gearbox.csv").write(path, header, lines)
  end

  for name, method in pairs(methods) do
    metatable.__index[name] = function(result, ...)
      if getmetatable(result) ~= metatable then
        arguments.refuse(result, "receiver of " .. name, ("call it as result:%s(...)"):format(name))
      end
      return method(result, ...)
    end
  end

  metatable.__tostring = kind.describe or function(result)
    local align = "l" .. ("r"):rep(#kind.columns - 2) .. "l"
    return layout.wrap(result.title) .. "\n"
      .. layout.table(cells(result, kind.columns, true), { align = align })
  end
  return metatable
end

---One curve for each method, through the rows that have both fields.
---@param rows table[]
---@param x string
---@param y string
---@return table[]
function results.series(rows, x, y)
  local list, by_method = {}, {}
  for _, row in ipairs(rows) do
    if arguments.is_finite(row[x]) and arguments.is_positive(row[y]) then
      local series = by_method[row.method]
      if not series then
        series = { label = row.method, x = {}, y = {}, style = "linespoints" }
        by_method[row.method], list[#list + 1] = series, series
      end
      table.insert(series.x, row[x])
      table.insert(series.y, row[y])
    end
  end
  if #list == 0 then error(("nothing to plot: no run has both %s and %s"):format(x, y), 0) end
  return list
end

return results
