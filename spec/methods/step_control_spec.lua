-- What the choice of steps saves, and what it guarantees between them.
local check = require "spec.support.check"

describe("where factorising is costly,", function()
  -- Every component is (cos t + sin t + exp(-t)) / 2, and depends stiffly on all the others.
  local n, y0 = 60, {}
  for i = 1, n do y0[i] = 1 end
  local function f(t, y, dydt)
    local sum = 0
    for i = 1, n do sum = sum + y[i] end
    for i = 1, n do dydt[i] = math.cos(t) - y[i] + 1e3 * (sum / n - y[i]) end
  end

  -- Each ceiling lies about midway between the work with and without holding the step.
  for method, per_step in pairs {
    Radau = 0.85, BDF = 0.3, GEAR43 = 0.18, GEAR52A = 0.35, ESDIRK43 = 0.5,
  } do
    it(method .. " holds its step to keep the factors", function()
      local steps, factorizations = 0, 0
      for _, tolerance in ipairs { 1e-4, 1e-5, 1e-6 } do
        local sol = check.solve {
          f = f, y0 = y0, tspan = { 0, 60 }, method = method, rtol = tolerance, atol = tolerance,
          compile = false,
        }
        assert.near((math.cos(60) + math.sin(60)) / 2, sol.y_end[1], 30 * tolerance)
        steps, factorizations = steps + sol.stats.steps, factorizations + sol.stats.factorizations
      end
      check.at_most(per_step * steps, factorizations)
    end)
  end
end)

-- The end of a step is right however long the step is, so an embedded estimate sees no error.
describe("on a very stiff cosine,", function()
  for _, method in ipairs { "Rodas5P", "Radau" } do
    for _, compile in ipairs { true, false } do
      it(("%s is accurate between its steps, with compile = %s"):format(method, compile), function()
        for _, rate in ipairs { 1e4, 1e6, 1e9 } do
          for _, tolerance in ipairs { 1e-4, 1e-8 } do
            local sol = check.solve {
              f = function(t, y) return -rate * (y - math.cos(t)) - math.sin(t) end,
              y0 = 1, tspan = { 0, 200 }, method = method, rtol = tolerance, atol = tolerance,
              compile = compile,
            }
            for t = 0, 200, 0.37 do assert.near(math.cos(t), sol(t), 10 * tolerance) end
          end
        end
      end)
    end
  end
end)
