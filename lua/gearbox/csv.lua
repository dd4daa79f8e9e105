-- Comma-separated values, by RFC 4180.
local export = require "gearbox.export"

local csv = {}

---@param value any
---@return string
local function field(value)
  if type(value) == "number" then return export.number(value) end
  local text = value == nil and "" or tostring(value)
  -- A spreadsheet would take these for formulas; after an apostrophe they are text.
  if text:find("^ *[=+@\t\r\n-]") then text = "'" .. text end
  if text:find('[",;\t\r\n]') then text = '"' .. text:gsub('"', '""') .. '"' end
  return text
end

---@param path string
---@param header string[]
---@param count integer of rows
---@param cell fun(row: integer, column: integer): any
local function write_cells(path, header, count, cell)
  export.check_path("argument 'path'", path)
  export.replace(path, function(put)
    local fields = {}
    for k = 0, count do
      for j, name in ipairs(header) do fields[j] = field(k == 0 and name or cell(k, j)) end
      put(table.concat(fields, ",") .. "\r\n")
    end
  end)
end

---@param path string
---@param header string[]
---@param rows any[][] nil is an empty field
function csv.write(path, header, rows)
  write_cells(path, header, #rows, function(k, j) return rows[k][j] end)
end

---@param sol gearbox.Solution
---@param path string
---@param n integer the number of components
function csv.write_solution(sol, path, n)
  local header, columns = { "t" }, { sol.t }
  for i = 1, n do
    header[i + 1], columns[i + 1] = export.component_name(sol, i, n), sol:column(i)
  end
  write_cells(path, header, #sol.t, function(k, j) return columns[j][k] end)
end

return csv
