-- Solves every reference problem, and fails unless each is accurate and ran on the tape, as it must
-- on a CPU for which there is no emitter. scripts/tools/emulate.sh runs it.
local gb = require "gearbox"

local DIGITS = 2

for _, problem in ipairs(gb.problems) do
  local rtol = problem.n > 1000 and 1e-5 or 1e-9
  local sol = assert(gb.solve(problem:with { saveat = { problem.tspan[2] }, rtol = rtol }))
  local digits = problem:digits(sol)
  assert(digits > DIGITS, problem.name .. " is inaccurate")
  print(("%-18s rtol %g %5.1f digits  %s, %s"):format(problem.name, rtol, digits,
    sol.stats.backend, sol.stats.linear_solver))
  assert(sol.stats.backend == "tape", problem.name .. " did not run on the tape")
end
