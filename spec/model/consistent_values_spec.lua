-- The search for a DAE's algebraic components, from guesses where plain Newton diverges.
local check = require "spec.support.check"

describe("a far guess reaches the constraint", function()
  for name, shape in pairs {
    ["atan(z - y) = 0"] = math.atan,
    ["(z - y) / sqrt(1 + (z - y)^2) = 0"] = function(x) return x / math.sqrt(1 + x * x) end,
  } do
    it(name, function()
      for _, guess in ipairs { -30, -2, 3, 10, 100 } do
        local sol = check.solve {
          f = function(t, y, dydt) dydt[1], dydt[2] = -y[2], shape(y[2] - y[1]) end,
          mass = { 1, 0 }, y0 = { 1, guess }, tspan = { 0, 1 },
        }
        check.near({ 1, 1 }, sol.y[1], 1e-6)
        check.near({ math.exp(-1), math.exp(-1) }, sol.y_end, 1e-5)
      end
    end)
  end
end)
