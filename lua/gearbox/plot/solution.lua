-- sol:plot: the figures of a solution.
local export = require "gearbox.export"
local plot = require "gearbox.plot"
local plot_options = require "gearbox.plot.options"
local position = require("gearbox.plot.points").position

local solution = {}

local DEFAULT_CURVES, MAX_CURVES = 10, 100
local SAMPLES, PIECES_PER_STEP = 1000, 8
local MAX_SAMPLED_NUMBERS = 5000000 -- each sample evaluates the whole state

---@param sol gearbox.Solution
---@param n integer
---@param option string
---@param list (integer|string)[]
---@return integer[]
local function indices_of(sol, n, option, list)
  local by_name, indices = {}, {}
  for i, name in ipairs(sol.names or {}) do by_name[name] = i end
  for k, component in ipairs(list) do
    local i = by_name[component] or type(component) == "number" and math.tointeger(component)
    if not i or i < 1 or i > n then
      export.refuse("option '" .. option .. "'", component,
        ("give indices from 1 to %d%s"):format(n, sol.names and ", or names in sol.names" or ""))
    end
    indices[k] = i
  end
  return indices
end

---@param sol gearbox.Solution
---@param y any a state
---@param i integer
---@return number
local function component_of(sol, y, i)
  return type(y) == "number" and y or y[sol.names and sol.names[i] or i]
end

---Every component, or of many some that are evenly spread.
---@param n integer
---@return integer[]
local function default_components(n)
  local indices, count = {}, math.min(n, DEFAULT_CURVES)
  for k = 1, count do indices[k] = 1 + (k - 1) * (n - 1) // math.max(count - 1, 1) end
  return indices
end

---Makes a function that lists times inside a step, close enough on the axis for a smooth curve.
---@param t number[]
---@param n integer
---@param axis {log: boolean?, range: number[]?}
---@return fun(from: number, to: number): number[]
local function sampler(t, n, axis)
  local low, high = math.huge, -math.huge
  for _, time in ipairs(t) do
    if time > 0 or not axis.log then low, high = math.min(low, time), math.max(high, time) end
  end
  if axis.range then low, high = axis.range[1], axis.range[2] end
  local samples = math.min(SAMPLES, MAX_SAMPLED_NUMBERS // n + 20)
  local fewest = math.min(PIECES_PER_STEP, PIECES_PER_STEP * samples // #t)
  local spacing = (position(axis, high) - position(axis, low)) / samples
  return function(from, to)
    local a, b = math.max(low, math.min(high, from)), math.max(low, math.min(high, to))
    local times, start, stop = {}, position(axis, a), position(axis, b)
    if not (spacing > 0 and math.abs(stop - start) > 0) then return times end
    local pieces = math.max(fewest, math.ceil(math.abs(stop - start) / spacing))
    for j = a == from and 1 or 0, b == to and pieces - 1 or pieces do
      local time = start + (stop - start) * j / pieces
      if axis.log then time = math.exp(time) end
      if time > math.min(from, to) and time < math.max(from, to) then times[#times + 1] = time end
    end
    return times
  end
end

---The stored points, with interpolated ones between. A jump is two stored points, so is sharp.
---@param sol gearbox.Solution
---@param n integer
---@param indices integer[]
---@param axis {log: boolean?, range: number[]?}
---@return number[] times
---@return number[][] curves
local function curves_of(sol, n, indices, axis)
  local t, stored = sol.t, {}
  for j, i in ipairs(indices) do stored[j] = sol:column(i) end
  if #sol.orders == 0 then return t, stored end
  local times, curves, inside = {}, {}, sampler(t, n, axis)
  for j in ipairs(indices) do curves[j] = {} end
  for k = 1, #t do
    times[#times + 1] = t[k]
    for j, curve in ipairs(curves) do curve[#times] = stored[j][k] end
    for _, time in ipairs(inside(t[k], t[k + 1] or t[k])) do
      local y = sol(time)
      times[#times + 1] = time
      for j, i in ipairs(indices) do curves[j][#times] = component_of(sol, y, i) end
    end
  end
  return times, curves
end

---@param event gearbox.Occurrence
---@return string
local function event_label(event) return event.name or "event " .. event.index end

---@alias gearbox.FigureMaker fun(sol: gearbox.Solution, n: integer, options: table): gearbox.Figure

---@type gearbox.FigureMaker
local function over_time(sol, n, options)
  local chosen = options.components
  if chosen and type(chosen) ~= "table" then chosen = { chosen } end
  local indices = chosen and indices_of(sol, n, "components", chosen) or default_components(n)
  local times, curves = curves_of(sol, n, indices, { log = options.logx, range = options.xrange })
  local figure = { xlabel = "t", series = {} }
  for j, i in ipairs(indices) do
    figure.series[j] = { label = export.component_name(sol, i, n), x = times, y = curves[j] }
  end
  if not chosen and #indices < n then
    figure.xlabel = ("t (showing %d of %d components)"):format(#indices, n)
  end
  return figure
end

---@type gearbox.FigureMaker
local function phase_plane(sol, n, options)
  local indices = indices_of(sol, n, "phase", options.phase)
  local _, curves = curves_of(sol, n, indices, {})
  local series, by_label = { { x = curves[1], y = curves[2] } }, {}
  for _, event in ipairs(sol.events) do
    local label = event_label(event)
    if not by_label[label] then
      by_label[label] = { label = label, x = {}, y = {}, style = "points" }
      series[#series + 1] = by_label[label]
    end
    table.insert(by_label[label].x, component_of(sol, event.y, indices[1]))
    table.insert(by_label[label].y, component_of(sol, event.y, indices[2]))
  end
  return {
    xlabel = export.component_name(sol, indices[1], n),
    ylabel = export.component_name(sol, indices[2], n),
    series = series,
  }
end

---The size or the order of each step, level from its start to its end.
---@type gearbox.FigureMaker
local function staircase(sol, _, options)
  local t, x, y, highest = sol.t, {}, {}, 0
  for k, order in ipairs(sol.orders) do
    if t[k + 1] ~= t[k] then
      local level = options.show == "order" and order or math.abs(t[k + 1] - t[k])
      x[#x + 1], y[#y + 1] = t[k], level
      x[#x + 1], y[#y + 1] = t[k + 1], level
      highest = math.max(highest, order)
    end
  end
  if #x == 0 then
    export.refuse("option 'show'", options.show, "no step is stored: solve without 'saveat'")
  end
  local figure = { xlabel = "t", ylabel = "step size", logy = true, series = { { x = x, y = y } } }
  if options.show == "order" then
    figure.ylabel, figure.logy, figure.ystep = "order", false, 1
    figure.yrange = { 0.5, highest + 0.5 }
  end
  return figure
end

local FIGURES = { solution = over_time, steps = staircase, order = staircase }

---@type table<string, gearbox.PlotRule>
local RULES = {
  show = function(value) return not FIGURES[value] and 'give "solution", "steps" or "order"' end,
  phase = function(value)
    return not (type(value) == "table" and #value == 2) and "give two components, such as { 1, 2 }"
  end,
  components = function(value)
    local is_bad = not value or type(value) == "table" and (#value == 0 or #value > MAX_CURVES)
    return is_bad and ("list 1 to %d names or indices"):format(MAX_CURVES)
  end,
}

---@param sol gearbox.Solution
---@param options? gearbox.SolutionPlotOptions
---@param n integer the number of components
function solution.draw(sol, options, n)
  local common = plot_options.check(options, RULES)
  options = options or {}
  local show = options.show or "solution"
  local chooses = options.phase or options.components
  if options.phase and options.components or chooses and show ~= "solution" then
    error("give a plot only one of 'components', 'phase' and show = \"steps\" or \"order\"", 0)
  end
  local figure = (options.phase and phase_plane or FIGURES[show])(sol, n, options)
  figure.marks = {}
  for k, event in ipairs(options.phase and {} or sol.events) do
    figure.marks[k] = { x = event.t, label = event_label(event) }
  end
  plot.draw(figure, common)
end

return solution
