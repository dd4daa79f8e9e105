-- Which points of a series are drawn.
local export = require "gearbox.export"

local points = {}

local COLUMNS = 2000 -- finer than a picture shows

---@class gearbox.Axis
---@field log? boolean
---@field range? number[] if it was chosen
---@field low number the least value drawn
---@field high number

---@param axis gearbox.Axis
---@param value any
---@return boolean
function points.fits(axis, value)
  return type(value) == "number" and value - value == 0 and (value > 0 or not axis.log)
end

---How far along the axis a value lies, in arbitrary units.
---@param axis {log: boolean?}
---@param value number
---@return number
function points.position(axis, value) return axis.log and math.log(value) or value + 0.0 end

---Widens the axes to hold the series.
---@param series gearbox.Series
---@param x gearbox.Axis
---@param y gearbox.Axis
---@return boolean any whether it has a point to draw
function points.measure(series, x, y)
  local any = false
  for k = 1, #series.x do
    local a, b = series.x[k], series.y[k]
    if points.fits(x, a) and points.fits(y, b) then
      any = true
      x.low, x.high = math.min(x.low, a), math.max(x.high, a)
      y.low, y.high = math.min(y.low, b), math.max(y.high, b)
    end
  end
  return any
end

---The series as gnuplot's data, with a gap for what does not fit. Where a line stays in one column
---of the picture, its first, least, greatest and last points draw the same as all of them.
---@param series gearbox.Series
---@param x gearbox.Axis
---@param y gearbox.Axis
---@return string
function points.data(series, x, y)
  local xs, ys, lines = series.x, series.y, {}
  local left = points.position(x, x.range and x.range[1] or x.low)
  local width = (points.position(x, x.range and x.range[2] or x.high) - left) / COLUMNS
  local thins = #xs > COLUMNS and (series.style or "lines") == "lines" and width > 0
  local function column_of(k)
    if not (points.fits(x, xs[k]) and points.fits(y, ys[k])) then return nil end
    if not thins then return k end
    return math.max(-1, math.min(COLUMNS + 1, (points.position(x, xs[k]) - left) // width))
  end
  local first = 1
  while first <= #xs do
    local column, last, least, greatest = column_of(first), first, first, first
    while last < #xs and column_of(last + 1) == column do
      last = last + 1
      if column and ys[last] < ys[least] then least = last end
      if column and ys[last] > ys[greatest] then greatest = last end
    end
    local kept = { first, math.min(least, greatest), math.max(least, greatest), last }
    for j, k in ipairs(kept) do
      if k ~= kept[j - 1] then
        lines[#lines + 1] = column and export.number(xs[k]) .. " " .. export.number(ys[k]) or ""
      end
    end
    first = last + 1
  end
  return table.concat(lines, "\n")
end

return points
