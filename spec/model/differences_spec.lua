-- Jacobians by differences serve as well as exact ones, also where a wave has its nodes.
local check = require "spec.support.check"
local growth = require "gearbox.problems.growth"

local CEILINGS = { jac_evals = 25, rejected = 40, f_evals = 1500 }

for _, problem in ipairs { growth.kuramoto, growth.cahn_hilliard } do
  describe(problem.name .. ", interpreted,", function()
    for _, method in ipairs { "auto", "Radau" } do
      for _, rtol in ipairs { 1e-3, 1e-5, 1e-7 } do
        it(("keeps its work down with %s at rtol = %g"):format(method, rtol), function()
          local sol = check.solve {
            f = problem.f, y0 = problem.y0, tspan = problem.tspan,
            method = method, rtol = rtol, atol = rtol, compile = false,
          }
          check.near(problem.ref, sol.y_end, 300 * rtol)
          for counter, most in pairs(CEILINGS) do
            check.at_most(most, sol.stats[counter])
          end
        end)
      end
    end
  end)
end
