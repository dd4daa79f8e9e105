-- Solves three classic stiff problems and compares the answers with the published values of the
-- Test Set for IVP Solvers, then draws one. The models are in lua/gearbox/problems.
local gb = require "gearbox"
local problems = gb.problems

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
---@return gearbox.Solution
local function solve_and_report(title, problem)
  local start = os.clock()
  local sol = assert(gb.solve(problem:with { rtol = rtol, atol = rtol * problem.atol_scale }))
  local milliseconds = 1000 * (os.clock() - start)
  local digits = correct_digits(sol.y_end, problem)
  print(("%-12s %14.1f %7d %7.2f ms"):format(title, digits, sol.stats.steps, milliseconds))
  return sol
end

print(("gearbox %s, rtol = %g\n"):format(gb.version, rtol))
print(("%-12s %14s %7s %10s"):format("problem", "correct digits", "steps", "time"))
local robertson = solve_and_report("Robertson", problems.rober)
solve_and_report("HIRES", problems.hires)
solve_and_report("van der Pol", problems.vdpol)

local build = os.getenv("GEARBOX_BUILD") or os.getenv("BUILD") or "build"
local picture = build .. "/robertson.svg"
local drawn, reason = pcall(function() -- the figures above stand even without gnuplot
  print()
  robertson:plot { title = "Robertson", logx = true, height = 20 }
  robertson:plot { title = "Robertson", logx = true, logy = true, file = picture }
end)
print(drawn and "\nA picture is in " .. picture or reason)
