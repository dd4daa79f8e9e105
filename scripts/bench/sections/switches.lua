-- What it costs to find a model's switches.

local c = require "bench.c"
local converter = require "buck_converter"
local gb = require "gearbox"
local neuron = require "pulse_train"
local report = require "bench.report"

local abs, max, min = math.abs, math.max, math.min

local CELLS = 1000
local BUDGETS_PER_ROW, LEAST_REPEATS = 40, 5

local METHOD = [[
The two solves of a row take turns, already compiled and storing only their end. Each time is the
least of at least %d repeats. Steps include the rejected ones.
]]

---@param options table
---@param changes table
---@return table
local function with(options, changes)
  local merged = {}
  for key, value in pairs(options) do merged[key] = value end
  for key, value in pairs(changes) do merged[key] = value end
  return merged
end

---The option that declares the edges of a train of pulses.
---@param model table
---@param first number
---@param width number
---@return table
local function declared_edges(model, first, width)
  local edges, period = {}, model.p.period
  for k = 0, math.ceil((model.tspan[2] - first) / period) - 1 do
    edges[2 * k + 1], edges[2 * k + 2] = first + k * period, first + k * period + width
  end
  return { tstops = edges }
end

-- A limiter gives a cell's slope from the differences on its upwind and downwind sides.

---@alias bench.Limiter fun(up: number, down: number): number

---@type bench.Limiter
local function minmod(up, down)
  if up * down <= 0 then return 0 end
  return abs(up) < abs(down) and up or down
end

---@type bench.Limiter
local function van_leer(up, down)
  local r = up / (down + 1e-12)
  return (r + abs(r)) / (1 + abs(r)) * down
end

---@type bench.Limiter
local function superbee(up, down)
  if abs(down) < 1e-12 then return 0 end
  local r = up / down
  return max(0, min(2 * r, 1), min(r, 2)) * down
end

---Burgers' equation u_t + (u^2 / 2)_x = 0 on a ring, from a square wave and a bell.
---@param limiter bench.Limiter
---@return table
local function upwind_scheme(limiter)
  local function f(_, u, dudt)
    local flux = {} -- through the right face of each cell
    for i = 1, CELLS do
      local left, right, beyond = u[(i - 2) % CELLS + 1], u[i % CELLS + 1], u[(i + 1) % CELLS + 1]
      local speed, rise = (u[i] + right) / 2, right - u[i]
      if speed > 0 then
        flux[i] = speed * (u[i] + limiter(u[i] - left, rise) / 2) / 2
      else
        flux[i] = speed * (right - limiter(beyond - right, rise) / 2) / 2
      end
    end
    for i = 1, CELLS do dudt[i] = (flux[(i - 2) % CELLS + 1] - flux[i]) * CELLS end
  end
  local y0 = {}
  for i = 1, CELLS do
    local x = i / CELLS
    y0[i] = (x > 0.1 and x < 0.3 and 1 or 0) + math.exp(-((x - 0.6) / 0.05) ^ 2)
  end
  return { f = f, y0 = y0, tspan = { 0, 0.05 }, rtol = 1e-4, atol = 1e-6, compile = true }
end

---@class bench.Comparison
---@field name string
---@field model table options of gb.solve
---@field baseline table the changes to them that give the other solve
---@field bound number on the ratio of the times

---@return bench.Comparison[]
local function comparisons()
  local list, off = {}, { switches = false }
  local function add(name, model, baseline, bound)
    list[#list + 1] = { name = name, model = model, baseline = baseline, bound = bound }
  end
  local on_time = converter.p.duty * converter.p.period
  add("pulse train", neuron, declared_edges(neuron, neuron.p.delay, neuron.p.width), 1.5)
  add("buck converter", converter, declared_edges(converter, 0, on_time), 1.5)
  add("hodgkin_huxley", gb.problems.hodgkin_huxley:with {}, off, 1.25)
  add("upwind, minmod", upwind_scheme(minmod), off, 1.5)
  add("upwind, van Leer", upwind_scheme(van_leer), off, 1.5)
  add("upwind, superbee", upwind_scheme(superbee), off, 1.5)
  return list
end

---Alternates the solves, so that a change in the machine's load falls on all.
---@param solves table[]
---@param budget number seconds
---@return number[] seconds, integer[] steps
local function least_times(solves, budget)
  local least, steps = {}, {}
  for k, options in ipairs(solves) do
    local stats = assert(gb.solve(options)).stats
    least[k], steps[k] = math.huge, stats.steps + stats.rejected
  end
  local repeats, deadline = 0, c.clock() + budget
  while repeats < LEAST_REPEATS or c.clock() < deadline do
    for k, options in ipairs(solves) do
      local start = c.clock()
      gb.solve(options)
      least[k] = min(least[k], c.clock() - start)
    end
    repeats = repeats + 1
  end
  return least, steps
end

---@type bench.Section
return {
  title = "Finding switches, against declaring them and against ignoring them",
  contestants = { { name = "switches" } },
  run = function(trial)
    local rows = { { "model", "us", "steps", "against", "us", "steps", "ratio", "bound", "" } }
    for _, comparison in ipairs(comparisons()) do
      local plain = with(comparison.model, { saveat = { comparison.model.tspan[2] } })
      local solves = { plain, with(plain, comparison.baseline) }
      local seconds, steps = least_times(solves, BUDGETS_PER_ROW * trial.settings.budget)
      local ratio = seconds[1] / seconds[2]
      rows[#rows + 1] = {
        comparison.name,
        report.microseconds(seconds[1]),
        tostring(steps[1]),
        comparison.baseline.tstops and "tstops" or "switches = false",
        report.microseconds(seconds[2]),
        tostring(steps[2]),
        ("%.2f"):format(ratio),
        tostring(comparison.bound),
        report.verdict(ratio <= comparison.bound),
      }
    end
    report.table(rows)
    io.write(METHOD:format(LEAST_REPEATS))
  end,
}
