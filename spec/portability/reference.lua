-- Solves every reference problem, and fails unless each is accurate and ran on the tape, as it must
-- on a CPU for which there is no emitter. scripts/emulate.sh runs it.
local gb = require "gearbox"

local DIGITS = 2

for _, problem in ipairs(gb.problems) do
  local rtol = problem.n > 1000 and 1e-5 or 1e-9
  local sol = assert(gb.solve {
    f = problem.f,
    y0 = problem.y0,
    tspan = problem.tspan,
    mass = problem.mass,
    tstops = problem.tstops,
    saveat = { problem.tspan[2] },
    rtol = rtol,
    atol = rtol * problem.atol_scale,
  })
  local worst = 0
  for i, published in ipairs(problem.ref) do
    local miss = math.abs(sol.y_end[i] - published) / (math.abs(published) + problem.atol_scale)
    assert(miss < 10 ^ -DIGITS, problem.name .. " is inaccurate")
    worst = math.max(worst, miss)
  end
  print(("%-18s rtol %g %5.1f digits  %s, %s"):format(problem.name, rtol, -math.log(worst, 10),
    sol.stats.backend, sol.stats.linear_solver))
  assert(sol.stats.backend == "tape", problem.name .. " did not run on the tape")
end
