-- The problems as the benchmark sees them. To add one, put it in gearbox.problems, its C twin in
-- twins.c and, if its Jacobian is banded, its bandwidths here, for the peers.

local c = require "bench.c"
local problems = require "gearbox.problems"
local Problem = require "gearbox.problems.problem"

local FOLDED_RING = { 4, 4, folded = true } -- see ring.lua
local BANDS = { bruss1d = { 2, 2 }, kuramoto = FOLDED_RING, cahn_hilliard = FOLDED_RING }

---@class bench.Case: gearbox.Problem
---@field band? integer[]

---@class bench.Cases
---@field file? string the file of problems that replaced the usual ones
---@field twins_library? string built from the C file beside it
local cases = {}

---@type bench.Case[]
cases.all = {}
for k, problem in ipairs(problems) do
  cases.all[k] = setmetatable({ band = BANDS[problem.name] }, { __index = problem })
end

local REQUIRED_FIELDS = {
  { "name", "string" }, { "n", "number" }, { "f", "function" }, { "y0", "table" },
  { "tspan", "table" }, { "atol_scale", "number" }, { "ref", "table" }, { "ref_digits", "number" },
}

---Replaces the problems by the list that a file returns.
---@param path string
---@param twins_library string
function cases.use_file(path, twins_library)
  local list = dofile(path)
  if type(list) ~= "table" or #list == 0 then error("it returns no list of problems", 0) end
  for k, problem in ipairs(list) do
    for _, field in ipairs(REQUIRED_FIELDS) do
      if type(problem) ~= "table" or type(problem[field[1]]) ~= field[2] then
        error(("problem %d needs '%s', a %s"):format(k, field[1], field[2]), 0)
      end
    end
    setmetatable(problem, Problem)
  end
  c.use_twins(twins_library)
  cases.all, cases.file, cases.twins_library = list, path, twins_library
end

---@return string[]
function cases.names()
  local names = {}
  for k, case in ipairs(cases.all) do
    names[k] = case.name
  end
  return names
end

local copies = 0

---The problem's f from a new load of its file, so that none of its code has been seen before.
---@param case bench.Case
---@return function
function cases.fresh_f(case)
  local file <close> = assert(io.open(cases.file or debug.getinfo(case.f, "S").source:sub(2)))
  copies = copies + 1
  for _, problem in pairs(assert(load(file:read "a", "=copy " .. copies))()) do
    if type(problem) == "table" and problem.name == case.name then return problem.f end
  end
  error(case.name .. " is not in the file that defines its f")
end

---The largest scaled difference of a state from the true one; infinite if it holds a NaN.
---@param case bench.Case
---@param y number[]
---@param truth number[]
---@return number
function cases.error(case, y, truth)
  return math.max(1e-16, case.distance(y, truth, case.atol_scale))
end

---A state near `centre` with no zeros or symmetries to hide a term of f.
---@param centre number[]
---@param spread number
---@return number[]
local function generic_state(centre, spread)
  local y = {}
  for i, value in ipairs(centre) do
    y[i] = value + spread * (2 + math.sin(i))
  end
  return y
end

---Raises unless the C twin agrees with the Lua model to rounding, early and late in the span.
---@param case bench.Case
function cases.check_twin(case)
  local t0, t1 = table.unpack(case.tspan)
  for _, share in ipairs { 0.0123, 0.987 } do
    for _, y in ipairs { generic_state(case.y0, 0.01), generic_state(case.ref, 1e-6) } do
      local t, expected = t0 + share * (t1 - t0), {}
      case.f(t, y, expected)
      for i, actual in ipairs(c.evaluate(case.name, t, y)) do
        local agrees = math.abs(actual - expected[i]) <= 1e-9 * math.abs(expected[i])
        if not agrees then
          local message = "%s: dydt[%d] is %.17g in C but %.17g in Lua"
          error(message:format(case.name, i, actual, expected[i]), 0)
        end
      end
    end
  end
end

---The Jacobian's pattern with its diagonal, in compressed columns counted from 0.
---An entry is there if a NaN in y reaches it.
---@param case bench.Case
---@return integer[] column_start, integer[] row
function cases.pattern(case)
  local y, column_start, row = generic_state(case.y0, 0.01), { 0 }, {}
  for j = 1, case.n do
    local kept = y[j]
    y[j] = 0 / 0
    local dydt = c.evaluate(case.name, case.tspan[2], y)
    y[j] = kept
    for i = 1, case.n do
      if i == j or dydt[i] ~= dydt[i] then row[#row + 1] = i - 1 end
    end
    column_start[j + 1] = #row
  end
  return column_start, row
end

return cases
