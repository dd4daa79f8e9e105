local check = require "spec.support.check"

describe("Radau", function()
  for _, rtol in ipairs { 1e-3, 1e-6, 1e-9, 1e-12 } do
    it("follows Prothero and Robinson's problem between steps too, at rtol " .. rtol, function()
      for _, rate in ipairs { 1, 1e2, 1e4, 1e9 } do
        local sol = check.solve {
          f = function(t, y) return math.cos(t) - rate * (y - 2 - math.sin(t)) end,
          y0 = 2, tspan = { 0, 20 }, method = "Radau", rtol = rtol, atol = rtol,
        }
        for t = 0, 20, 1 / 64 do assert.near(2 + math.sin(t), sol(t), 8 * rtol) end
        check.at_most(200, sol.stats.steps)
      end
    end)

    it("sees an undeclared jump wherever in a step it falls, at rtol " .. rtol, function()
      for k = 1, 100 do
        local jump = k / 101
        local sol = check.solve {
          f = function(t) return t < jump and 0 or 1 end,
          y0 = 1, tspan = { 0, 1 }, method = "Radau", rtol = rtol, atol = rtol,
        }
        assert.near(2 - jump, sol.y_end, 100 * rtol)
      end
    end)
  end

  it("has order 5 at a fixed step", function()
    local function error_with(steps)
      local sol = check.solve {
        f = function(t, y) return -2 * t * y * y end,
        y0 = 1, tspan = { 0, 2 }, method = "Radau", steps = steps, rtol = 1e-12, atol = 1e-12,
      }
      return math.abs(sol.y_end - 0.2)
    end
    assert.near(5, math.log(error_with(20) / error_with(40), 2), 0.3)
  end)

  it("gets through Robertson's transient in one long fixed step", function()
    local sol = check.solve {
      f = function(_, y, dydt)
        dydt[1], dydt[3] = -0.04 * y[1] + 1e4 * y[2] * y[3], 3e7 * y[2] ^ 2
        dydt[2] = -dydt[1] - dydt[3]
      end,
      y0 = { 1, 0, 0 }, tspan = { 0, 40 }, method = "Radau", dt = 1,
    }
    assert.near(0.715827, sol.y_end[1], 1e-4)
  end)
end)
