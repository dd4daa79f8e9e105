-- Text for a terminal: clipped words, wrapped paragraphs and aligned tables.
local layout = { WIDTH = 80, HEIGHT = 24 }

local GAP = "  "

---The characters of UTF-8 text: its bytes, less those that continue a character.
---@param text string
---@return integer
function layout.width(text)
  return #text - select(2, text:gsub("[\128-\191]", ""))
end

---The text on one line of at most `width` characters, with no control characters.
---@param text string
---@param width integer at least 3
---@return string
function layout.clip(text, width)
  text = text:sub(1, 4 * width + 4):gsub("%c", "?")
  if layout.width(text) <= width then return text end
  return text:match("^" .. ("[^\128-\191]?[\128-\191]*"):rep(width - 3)) .. "..."
end

---Breaks text at spaces. Lines after the first start with `indent`.
---@param text string
---@param indent? string
---@param width? integer
---@return string
function layout.wrap(text, indent, width)
  local lines = {}
  for space, word in text:gmatch("(%s*)(%S+)") do
    local longer = (lines[#lines] or "") .. (space:find("\n") and " " or space) .. word
    if #lines == 0 then
      lines[1] = longer
    elseif layout.width(longer) <= (width or layout.WIDTH) then
      lines[#lines] = longer
    else
      lines[#lines + 1] = (indent or "") .. word
    end
  end
  return table.concat(lines, "\n")
end

---@class gearbox.TableStyle
---@field align? string "l" or "r" for each column; right by default
---@field digits? integer the significant digits of a float; 6 by default
---@field width? integer columns that would pass this width give way to one of "..."

---@param value any
---@param digits? integer
---@return string
function layout.cell(value, digits)
  if math.type(value) == "float" then return ("%." .. (digits or 6) .. "g"):format(value) end
  return value == nil and "" or layout.clip(tostring(value), layout.WIDTH)
end

---How many of the columns fit in `limit` characters, with room for "..." if not all do.
---@param widths integer[]
---@param limit number
---@return integer
local function fitting_columns(widths, limit)
  local used, before_dots = -#GAP, 0
  for j, width in ipairs(widths) do
    used = used + #GAP + width
    if used + #GAP + 3 <= limit then before_dots = j end
  end
  return used <= limit and #widths or before_dots
end

---Rows of numbers and strings in aligned columns. A heading is just the first row.
---@param rows any[][] a row may stop short
---@param style? gearbox.TableStyle
---@return string
function layout.table(rows, style)
  style = style or {}
  local cells, widths = {}, {}
  for i, row in ipairs(rows) do
    cells[i] = {}
    for j = 1, #row do
      cells[i][j] = layout.cell(row[j], style.digits)
      widths[j] = math.max(widths[j] or 0, layout.width(cells[i][j]))
    end
  end
  local shown, lines = fitting_columns(widths, style.width or math.huge), {}
  for i, row in ipairs(cells) do
    local padded = {}
    for j = 1, math.min(shown, #row) do
      local padding = (" "):rep(widths[j] - layout.width(row[j]))
      padded[j] = (style.align or ""):sub(j, j) == "l" and row[j] .. padding or padding .. row[j]
    end
    if #row > shown then padded[shown + 1] = "..." end
    lines[i] = table.concat(padded, GAP):match("^(.*%S)") or ""
  end
  return table.concat(lines, "\n")
end

---The positions to show of a list: all, or `each` from either end with `false` between them.
---@param count integer
---@param each integer
---@return (integer|false)[]
function layout.ends(count, each)
  local positions = {}
  for k = 1, math.min(count, 2 * each + 1) do positions[k] = k end
  if count > #positions then
    positions[each + 1] = false
    for k = 1, each do positions[each + 1 + k] = count - each + k end
  end
  return positions
end

---The keys of a table that are strings, in order.
---@param map table
---@return string[]
function layout.sorted_names(map)
  local names = {}
  for key in pairs(map) do
    if type(key) == "string" then names[#names + 1] = key end
  end
  table.sort(names)
  return names
end

return layout
