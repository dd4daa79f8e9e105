-- Jacobians by differences serve as well as exact ones, also where a wave has its nodes.
local check = require "spec.support.check"
local growth = require "gearbox.problems.growth"

local CEILINGS = { jac_evals = 25, rejected = 40, f_evals = 1500 }

-- Here the sign guard lowers atol at a node to rounding level, which differences cannot match.
-- Whether it does is chance: within 0.2 digits of rtol = 1e-3, "auto" takes 300 to 1900 calls of f.
local HIGHER_CEILINGS = {
  ["kuramoto auto 0.001"] = { jac_evals = 120, rejected = 100, f_evals = 2000 },
  ["kuramoto Radau 0.001"] = { jac_evals = 400, rejected = 250, f_evals = 9000 },
  ["kuramoto Radau 1e-05"] = { jac_evals = 150, rejected = 90, f_evals = 5000 },
}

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
          local case = ("%s %s %g"):format(problem.name, method, rtol)
          for counter, most in pairs(HIGHER_CEILINGS[case] or CEILINGS) do
            check.at_most(most, sol.stats[counter])
          end
        end)
      end
    end
  end)
end
