-- 1 and 1.0 are equal, but code that was compiled for one may be wrong for the other.
local check = require "spec.support.check"

describe("compiled code is not reused when a number changes type, in", function()
  for name, slope in pairs {
    ["the start of a loop that asks the type"] = function(first)
      local sum = 0
      for i = first, 3 do sum = sum + (math.type(i) == "integer" and 1 or 2) end
      return sum
    end,
    ["the step of a loop whose product may wrap around"] = function(step)
      local sum = 0
      for i = 1, 3, step do sum = sum + i * math.maxinteger end
      return sum
    end,
    ["an index that is also a factor"] = function(k)
      return ({ 5, 7 })[k] * (k * math.maxinteger + 1)
    end,
  } do
    it(name, function()
      local function f(t, y, _, p) return slope(p.number) end
      assert.are_not.equal(slope(1), slope(1.0))
      for _, number in ipairs { 1, 1.0, 1, 1.0 } do
        local sol = check.solve {
          f = f, p = { number = number }, y0 = 0, tspan = { 0, 1 }, method = "RK4", steps = 1,
          compile = true,
        }
        assert.near(1, sol.y_end / slope(number), 1e-12)
      end
    end)
  end
end)
