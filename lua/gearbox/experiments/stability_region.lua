-- gb.stability_region: the z = h lambda for which equal steps on y' = lambda y do not grow.
local arguments = require "gearbox.experiments.arguments"
local layout = require "gearbox.layout"
local native = require "gearbox.experiments.native"
local results = require "gearbox.experiments.results"

---Joins pieces {id, x, y, id, x, y} into curves: those with loose ends, then the closed ones.
---@param pieces number[][]
---@return {x: number[], y: number[]}[]
local function join(pieces)
  local leaving, is_reached, curves = {}, {}, {}
  for _, piece in ipairs(pieces) do leaving[piece[1]], is_reached[piece[4]] = piece, true end

  local function follow(piece)
    local x, y = { piece[2] }, { piece[3] }
    while piece do
      x[#x + 1], y[#y + 1], leaving[piece[1]] = piece[5], piece[6], nil
      piece = leaving[piece[4]]
    end
    curves[#curves + 1] = { x = x, y = y }
  end

  for _, piece in ipairs(pieces) do
    if not is_reached[piece[1]] then follow(piece) end
  end
  for _, piece in ipairs(pieces) do
    if leaving[piece[1]] then follow(piece) end
  end
  return curves
end

---Whether a closed curve runs anticlockwise, and so has its stable side within.
---@param curve {x: number[], y: number[]}
---@return boolean
local function is_stable_within(curve)
  local x, y, area = curve.x, curve.y, 0
  for k = 2, #x do area = area + x[k - 1] * y[k] - x[k] * y[k - 1] end
  return area > 0
end

---@param region gearbox.StabilityRegion
---@return table
local function figure(region)
  local series = {}
  for k, curve in ipairs(region.boundary) do
    local x, y = curve.x, curve.y
    local is_closed = math.abs(x[1] - x[#x]) + math.abs(y[1] - y[#y]) < 1e-9
    local label = is_stable_within(curve) and "stable" or "unstable"
    series[k] = { label = is_closed and label or "boundary", x = x, y = y,
      style = is_closed and "filled" or "lines" }
  end
  local title = ("Stability of %s, order %d"):format(region.method, region.order)
  return { title = title, xlabel = "Re z", ylabel = "Im z", series = series }
end

local StabilityRegion = results.metatable {
  name = "stability_region",
  columns = { { "curve" }, { "re" }, { "im" } },
  figure = figure,
  rows = function(region)
    local rows = {}
    for k, curve in ipairs(region.boundary) do
      for i, x in ipairs(curve.x) do rows[#rows + 1] = { curve = k, re = x, im = curve.y[i] } end
    end
    return rows
  end,
  describe = function(region)
    return layout.table({
      { "method", region.method },
      { "order", region.order },
      { "angle", ("%.2f degrees"):format(region.angle) },
      { "is_a_stable", region.is_a_stable },
      region.r_infinity and { "r_infinity", region.r_infinity },
    }, { align = "ll" })
  end,
  methods = {
    contains = function(region, re, im)
      return native.is_stable(region.method, region.order, re, im == nil and 0 or im)
    end,
  },
}

---@param method gearbox.Method|string
---@param given? {order: integer?}
---@return gearbox.StabilityRegion
return function(method, given)
  method = native.method(method, "method for gb.stability_region")
  local options = arguments.options(given, "gb.stability_region")
  local wanted = arguments.take(options, "order")
  if next(options) ~= nil then
    arguments.refuse(next(options), "option of gb.stability_region", "the only one is 'order'")
  end
  local order, angle, r_infinity, pieces = native.analyse(method, wanted)
  return setmetatable({
    method = method, order = order, angle = math.floor(100 * angle + 0.5) / 100,
    is_a_stable = angle > 90 - 1e-6, r_infinity = r_infinity, boundary = join(pieces),
  }, StabilityRegion)
end
