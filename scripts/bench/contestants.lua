-- Who runs: the peers, and gb.solve with given options and a C or a Lua model.

local c = require "bench.c"
local cases = require "bench.cases"
local ring = require "bench.ring"
local sundials = require "bench.sundials"

---Solves once. Gives the end state (nil after a failure), the seconds taken and the counters.
---@alias bench.Solver fun(rtol: number): number[]?, number, table<string, integer>

---@class bench.Contestant
---@field name string
---@field is_peer? boolean
---@field caveat? string printed beside its figures
---@field excuse fun(case: bench.Case): string? why it sits this problem out
---@field prepare fun(case: bench.Case): bench.Solver does the work that is not timed

local contestants = {}

local LARGEST_DENSE = 200 -- beyond this a dense LU is hopeless against a band or sparse one
local SMALLEST_SPARSE = 8

---@alias bench.LinearSolver "dense"|"band"|"klu"

---The first of the linear solvers that suits the problem.
---@param solvers bench.LinearSolver[]
---@param case bench.Case
---@return bench.LinearSolver?
local function first_suitable(solvers, case)
  local suits = {
    dense = case.n <= LARGEST_DENSE,
    band = case.band ~= nil,
    klu = case.n >= SMALLEST_SPARSE,
  }
  for _, solver in ipairs(solvers) do
    if suits[solver] then return solver end
  end
end

---@param solvers bench.LinearSolver[]
---@param takes_mass boolean?
---@return fun(case: bench.Case): string?
local function excuses(solvers, takes_mass)
  return function(case)
    if case.mass and not takes_mass then return "takes no mass matrix" end
    if first_suitable(solvers, case) then return nil end
    if case.n <= LARGEST_DENSE then return "its linear solver gains nothing at this size" end
    return case.band and "a dense LU is hopeless at this size"
      or "hopeless without a sparse LU (the band is nearly full)"
  end
end

---@param rows number[][]
---@return number[]
local function by_columns(rows)
  local entries = {}
  for j = 1, #rows do
    for i = 1, #rows do
      entries[#entries + 1] = rows[i][j]
    end
  end
  return entries
end

---The problem in the form that the C module takes.
---@param case bench.Case
---@param solver bench.LinearSolver?
---@return table
local function peer_setting(case, solver)
  local times = { case.tspan[1], case.tspan[2], table.unpack(case.tstops or {}) }
  table.sort(times)
  local setting = { y0 = case.y0, times = times, mass = case.mass and by_columns(case.mass) }
  if solver == "band" then setting.band = case.band end
  if solver == "klu" then setting.column_start, setting.row = cases.pattern(case) end
  return setting
end

---@param name string
---@param spec {code: string, solvers: bench.LinearSolver[], takes_mass: boolean?, caveat: string?}
---@return bench.Contestant
local function peer(name, spec)
  return {
    name = name,
    is_peer = true,
    caveat = spec.caveat,
    excuse = excuses(spec.solvers, spec.takes_mass),
    prepare = function(case)
      local setting = peer_setting(case, first_suitable(spec.solvers, case))
      if setting.band and setting.band.folded then return ring.solver(spec.code, case, setting) end
      return function(rtol)
        return c.solve(spec.code, case.name, rtol, rtol * case.atol_scale, setting)
      end
    end,
  }
end

---@alias bench.Model
---| "C" # the twin
---| "compiled" # Lua under compile = "auto", found in the cache after one solve
---| "first" # the same, but a new copy each time, so that every solve compiles it
---| "interpreted" # Lua under compile = false

---@type table<bench.Model, fun(case: bench.Case): function|userdata>
local F_OF = {
  C = function(case) return c.twin(case.name) end,
  compiled = function(case) return case.f end,
  first = cases.fresh_f,
  interpreted = function(case) return case.f end,
}

---Raises unless the solve ran in the mode that its contestant is named after.
---@param model bench.Model
---@param case bench.Case
---@param stats table
local function check_mode(model, case, stats)
  if model ~= "compiled" and model ~= "first" then return end
  if not stats.compiled then error(case.name .. " was not compiled: " .. stats.not_compiled) end
  if model == "first" and stats.compilations == 0 then error(case.name .. " was cached") end
end

---@class bench.GearboxSpec
---@field model bench.Model
---@field options? table further options of gb.solve
---@field excuse? fun(case: bench.Case): string?

---The argument of gb.solve that stores the end point alone. It gives no hint of structure.
---@param spec bench.GearboxSpec
---@param case bench.Case
---@param rtol number
---@return table
function contestants.solve_options(spec, case, rtol)
  local options = case:with {
    f = F_OF[spec.model](case),
    compile = spec.model ~= "interpreted" and "auto",
    saveat = { case.tspan[2] },
    rtol = rtol,
  }
  for key, value in pairs(spec.options or {}) do
    options[key] = value
  end
  return options
end

---@param name string
---@param spec bench.GearboxSpec
---@return bench.Contestant
function contestants.gearbox(name, spec)
  return {
    name = name,
    excuse = spec.excuse or function() end,
    prepare = function(case)
      local solve, clock = require("gearbox").solve, c.clock
      return function(rtol)
        local options = contestants.solve_options(spec, case, rtol)
        local start = clock()
        local solution, _, partial = solve(options)
        local seconds = clock() - start
        if not solution then return nil, seconds, partial and partial.stats or {} end
        check_mode(spec.model, case, solution.stats)
        return solution.y_end, seconds, solution.stats
      end
    end,
  }
end

contestants.lsoda = peer("LSODA", { code = "lsoda", solvers = { "band", "dense" } })

---@type bench.Contestant[]
contestants.peers = {
  peer("RADAU5", { code = "radau5", solvers = { "band", "dense" }, takes_mass = true }),
  contestants.lsoda,
  peer("CVODE", { code = "cvode", solvers = { "band", "dense" }, caveat = sundials.caveat }),
  peer("CVODE-KLU", { code = "cvode", solvers = { "klu" }, caveat = sundials.caveat }),
  peer("msbdf", { code = "msbdf", solvers = { "dense" } }),
}

---@param method string
---@param model bench.Model
---@param excuse? fun(case: bench.Case): string?
---@return bench.Contestant
function contestants.method(method, model, excuse)
  local spec = { model = model, options = { method = method }, excuse = excuse }
  return contestants.gearbox(method .. "-" .. model, spec)
end

contestants.bdf_c = contestants.method("BDF", "C")
contestants.bdf_compiled = contestants.method("BDF", "compiled")

return contestants
