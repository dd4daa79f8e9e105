-- Draws a figure through gnuplot, into a file or as text.
local export = require "gearbox.export"
local gnuplot = require "gearbox.plot.gnuplot"
local layout = require "gearbox.layout"
local plot_options = require "gearbox.plot.options"
local points = require "gearbox.plot.points"

local plot = {}

---@class gearbox.Series
---@field label? string
---@field x number[]
---@field y number[]
---@field style? "lines"|"points"|"linespoints"|"filled"

---@class gearbox.Figure
---@field title? string
---@field xlabel? string
---@field ylabel? string
---@field logx? boolean
---@field logy? boolean
---@field xrange? number[]
---@field yrange? number[]
---@field ystep? number between the ticks of a linear y axis
---@field series gearbox.Series[]
---@field marks? {x: number, label: string?}[] vertical lines

-- Okabe and Ito's colours, which the colour-blind can tell apart, without their yellow.
local COLOURS = { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000" }
local POINT_TYPES = { 7, 5, 9, 13, 11, 6, 4, 8 }
local CHARACTERS = "*#o%x@=&$~"
local STYLES = {
  lines = "lines linewidth 2",
  points = "points pointsize 0.7",
  linespoints = "linespoints linewidth 2 pointsize 0.7",
  filled = "filledcurves closed linewidth 2",
}
local MAX_MARK_LABELS, PIXELS_PER_INCH = 4, 96

---@param format? string
---@param options gearbox.PlotOptions
---@return string
local function terminal(format, options)
  if not format then
    return ("dumb nofeed noenhanced size %d,%d"):format(
      options.width or layout.WIDTH - 1, options.height or layout.HEIGHT)
  end
  local width, height = options.width or 800, options.height or 480
  local size = ("%d,%d"):format(width, height)
  if format == "pdf" then
    size = export.number(width / PIXELS_PER_INCH) .. "," .. export.number(height / PIXELS_PER_INCH)
  end
  local name = ({ svg = "svg", png = "pngcairo", pdf = "pdfcairo" })[format]
  return ("%s noenhanced size %s background 'white' font 'sans,%d'"):format(
    name, size, format == "png" and 11 or 14)
end

---A range for data that are constant up to rounding, which gnuplot cannot scale.
---@param axis gearbox.Axis
---@return number[]?
local function range_if_flat(axis)
  local size = math.abs(axis.high + 0.0)
  if axis.high - axis.low > 1e-12 * size then return nil end
  if axis.log then return { axis.low / 10, axis.high * 10 } end
  local margin = size > 0 and size / 10 or 1
  return { axis.low - margin, axis.high + margin }
end

---@param name "x"|"y"
---@param axis gearbox.Axis
---@return string
local function axis_commands(name, axis)
  local commands = axis.log and ("set logscale %s; set format %s '%%g'\n"):format(name, name) or ""
  local range = axis.range or range_if_flat(axis)
  if not range then return commands end
  return ("%sset %srange [%s:%s]"):format(
    commands, name, export.number(range[1] + 0.0), export.number(range[2] + 0.0))
end

---@param label any
---@return string
local function legend_entry(label)
  return label and "title " .. gnuplot.quote(tostring(label)) or "notitle"
end

---@param series gearbox.Series
---@param k integer its place among those drawn
---@param as_text boolean
---@return string
local function appearance(series, k, as_text)
  local style = series.style or "lines"
  if as_text then
    local at = (k - 1) % #CHARACTERS + 1
    if style == "lines" or style == "filled" then return "lines linetype " .. k end
    return ("%s linetype %d pointtype '%s'"):format(style, k, CHARACTERS:sub(at, at))
  end
  local text = ("%s linecolor '%s' dashtype %d"):format(
    STYLES[style], COLOURS[(k - 1) % #COLOURS + 1], (k - 1) // #COLOURS + 1)
  if style == "filled" then return text .. " fillstyle transparent solid 0.3 border" end
  if not style:find("points") then return text end
  return text .. " pointtype " .. POINT_TYPES[(k - 1) % #POINT_TYPES + 1]
end

---Adds the marks as lines of the full height, with one entry in the legend for each label.
---@param add fun(clause: string, data: string)
---@param marks {x: number, label: string?}[]
---@param x gearbox.Axis
---@param as_text boolean
local function add_marks(add, marks, x, as_text)
  local labels, groups = {}, {}
  for _, mark in ipairs(marks) do
    local label = mark.label or false
    if not groups[label] and #labels >= MAX_MARK_LABELS then label = "others" end
    if points.fits(x, mark.x) then
      if not groups[label] then labels[#labels + 1], groups[label] = label, {} end
      table.insert(groups[label], export.number(mark.x) .. " 1")
    end
  end
  for k, label in ipairs(labels) do
    local look = as_text and "linetype 0" or "linecolor '#808080' dashtype " .. k % 5 + 1
    add(("axes x1y2 with impulses %s %s"):format(look, legend_entry(label)),
      table.concat(groups[label], "\n"))
  end
end

---@param figure gearbox.Figure
---@param x gearbox.Axis
---@param y gearbox.Axis
---@param as_text boolean
---@return string
local function plot_command(figure, x, y, as_text)
  local drawn, clauses, blocks = {}, {}, {}
  local function add(clause, data)
    clauses[#clauses + 1], blocks[#blocks + 1] = "'-' using 1:2 " .. clause, data .. "\ne\n"
  end
  for _, series in ipairs(figure.series) do
    if points.measure(series, x, y) then drawn[#drawn + 1] = series end
  end
  if #drawn == 0 then
    error("nothing to plot: no point is finite and, on a logarithmic axis, positive", 0)
  end
  add_marks(add, figure.marks or {}, x, as_text)
  for k, series in ipairs(drawn) do
    add(("with %s %s"):format(appearance(series, k, as_text), legend_entry(series.label)),
      points.data(series, x, y))
  end
  return "plot " .. table.concat(clauses, ", ") .. "\n" .. table.concat(blocks)
end

---@param figure gearbox.Figure
---@param options gearbox.PlotOptions which override the figure
---@param format? string
---@return string
local function script_for(figure, options, format)
  local function setting(name)
    if options[name] == nil then return figure[name] end
    return options[name]
  end
  local function new_axis(name)
    local log, range = setting("log" .. name), setting(name .. "range")
    if log and range and range[1] <= 0 then
      export.refuse(("option '%srange'"):format(name), range[1], "a log axis starts above 0")
    end
    return { log = log, range = range, low = math.huge, high = -math.huge }
  end
  local x, y = new_axis("x"), new_axis("y")
  local command = plot_command(figure, x, y, not format)
  local lines = {
    "set encoding utf8", "set terminal " .. terminal(format, options),
    "set key outside right top Left reverse samplen 2 noenhanced",
    "set tics nomirror; unset y2tics; set y2range [0:1]; set clip two",
    format and "set grid linetype 1 linecolor '#e4e4e4'" or "set tics scale 0",
    axis_commands("x", x), axis_commands("y", y),
    figure.ystep and not y.log and "set ytics " .. export.number(figure.ystep) or "",
  }
  for _, name in ipairs { "title", "xlabel", "ylabel" } do
    local text = setting(name)
    if text then lines[#lines + 1] = ("set %s %s"):format(name, gnuplot.quote(text)) end
  end
  return table.concat(lines, "\n") .. "\n" .. command
end

---Writes the picture to options.file, or else prints it.
---@param figure gearbox.Figure
---@param options? gearbox.PlotOptions
function plot.draw(figure, options)
  options = plot_options.check(options)
  local format = options.file and plot_options.format_of(options.file)
  local picture = gnuplot.run(script_for(figure, options, format))
  if format then
    export.replace(options.file, function(put) put(picture) end)
  else
    print((picture:gsub(" +\n", "\n"):gsub("^\n+", ""):gsub("%s+$", "")))
  end
end

return plot
