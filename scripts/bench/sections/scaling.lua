-- How time and memory grow with the size of a heat equation in Lua, given no hints.

local contestants = require "bench.contestants"
local report = require "bench.report"

local ENTRANTS = { contestants.method("auto", "compiled"), contestants.bdf_compiled }
local METHODS = { [ENTRANTS[1]] = "auto", [ENTRANTS[2]] = "BDF" }
local SIDES = { { 10000, 100000 }, { 100, 317 } } -- by the number of dimensions
local REPEATS = 3

---@param word string
---@return string
local function quoted(word) return "'" .. word:gsub("'", [['\'']]) .. "'" end

---The fastest of a few runs, each in a new process.
---@param method string
---@param dimensions integer
---@param side integer
---@return table<integer, number|string> fields as heat.lua prints them
local function measure(method, dimensions, side)
  local script = assert(package.searchpath("bench.heat", package.path))
  local command =
    ("%s %s %s %d %d"):format(quoted(arg[-1]), quoted(script), method, dimensions, side)
  local best
  for _ = 1, REPEATS do
    local child, fields = assert(io.popen(command)), {}
    for word in child:read("a"):gmatch "%S+" do
      fields[#fields + 1] = tonumber(word) or word
    end
    assert(child:close(), "the heat equation was not solved")
    if not best or fields[1] < best[1] then best = fields end
  end
  return best
end

---@param rows string[][]
---@param method string
---@param dimensions integer
local function add_rows(rows, method, dimensions)
  local small
  for _, side in ipairs(SIDES[dimensions]) do
    local run = measure(method, dimensions, side)
    rows[#rows + 1] = {
      ("%s, %d-D"):format(method, dimensions),
      ("%.0f"):format(side ^ dimensions),
      ("%.3f"):format(run[1]),
      report.cell("%.1f", small and run[1] / small[1]),
      ("%.1f"):format(run[2] / 1e6),
      report.cell("%.1f", small and run[2] / small[2]),
      ("%.0e"):format(run[3]),
      tostring(run[4]),
      tostring(run[5]),
      tostring(run[6]),
      table.concat(run, " ", 7),
    }
    small = run
  end
end

---@type bench.Section
return {
  title = "Heat equations with no hints: processor time, and growth of the peak resident memory",
  contestants = ENTRANTS,
  run = function(trial)
    if trial.settings.problems then return print "Left out, since --problems names others." end
    local rows = {
      { "", "unknowns", "seconds", "ratio", "MB", "ratio", "error", "steps", "f", "solver", "on" },
    }
    for _, contestant in ipairs(trial:contestants(ENTRANTS)) do
      for dimensions in ipairs(SIDES) do
        add_rows(rows, METHODS[contestant], dimensions)
      end
    end
    report.table(rows)
  end,
}
