-- Prints headings and tables.

local report = {}

---@param title string
function report.heading(title) print(("\n%s\n%s"):format(title, ("="):rep(#title))) end

---@param format string
---@param value number?
---@param absent? string what stands for no value; "-" by default
---@return string
function report.cell(format, value, absent)
  return value and format:format(value) or absent or "-"
end

---@param seconds number?
---@param absent? string
---@return string
function report.microseconds(seconds, absent)
  local value = seconds and seconds * 1e6
  return report.cell(value and value < 100 and "%.1f" or "%.0f", value, absent)
end

---@param within boolean whether a figure is within its bound
---@return string
function report.verdict(within) return within and "met" or "MISSED" end

---Prints rows in columns, the first aligned left and the others right.
---@param rows string[][]
function report.table(rows)
  local widths = {}
  for _, row in ipairs(rows) do
    for j, cell in ipairs(row) do
      widths[j] = math.max(widths[j] or 0, #cell)
    end
  end
  print()
  for _, row in ipairs(rows) do
    local cells = {}
    for j, cell in ipairs(row) do
      local padding = (" "):rep(widths[j] - #cell)
      cells[j] = j == 1 and cell .. padding or padding .. cell
    end
    print(table.concat(cells, "  "))
  end
end

return report
