-- Solves three classic stiff problems and compares the answers with the published values of the
-- Test Set for IVP Solvers. The models are in lua/gearbox/problems.
local gb = require "gearbox"
local problems = require "gearbox.problems"

local rtol = 1e-9

---The number of correct digits in the worst component.
---@param y number[]
---@param problem gearbox.Problem
---@return number
local function correct_digits(y, problem)
  local worst = 0
  for i, published in ipairs(problem.ref) do
    local scale = math.abs(published) + problem.atol_scale
    worst = math.max(worst, math.abs(y[i] - published) / scale)
  end
  return -math.log(worst, 10)
end

---@param title string
---@param problem gearbox.Problem
local function solve_and_report(title, problem)
  local start = os.clock()
  local sol = assert(gb.solve {
    f = problem.f,
    y0 = problem.y0,
    tspan = problem.tspan,
    rtol = rtol,
    atol = rtol * problem.atol_scale,
  })
  local milliseconds = 1000 * (os.clock() - start)
  local digits = correct_digits(sol.y_end, problem)
  print(("%-12s %14.1f %7d %7.2f ms"):format(title, digits, sol.stats.steps, milliseconds))
end

print(("gearbox %s, rtol = %g\n"):format(gb.version, rtol))
print(("%-12s %14s %7s %10s"):format("problem", "correct digits", "steps", "time"))
solve_and_report("Robertson", problems.rober)
solve_and_report("HIRES", problems.hires)
solve_and_report("van der Pol", problems.vdpol)
