-- A Jacobian's pattern that was found by calling f gains the entries that appear later.
local check = require "spec.support.check"

local N = 40

-- A chain in which every cell is exp(-t). From t = 0.5 a stiff link joins the first to another.
local function chain_with_link(far, rate)
  return function(t, y, dydt)
    for i = 1, N do dydt[i] = 100 * ((y[i - 1] or y[i]) - 2 * y[i] + (y[i + 1] or y[i])) - y[i] end
    local flow = t > 0.5 and rate * (y[far] - y[1]) or 0
    dydt[1], dydt[far] = dydt[1] + flow, dydt[far] - flow
  end
end

describe("a stiff coupling that appears in mid-run", function()
  local y0 = {}
  for i = 1, N do y0[i] = 1 end

  for _, method in ipairs { "BDF", "Radau", "Rodas5P" } do
    it("does not shorten the steps of " .. method, function()
      local function solve(f)
        return check.solve {
          f = f, y0 = y0, tspan = { 0, 5 }, tstops = { 0.5 }, method = method, compile = false,
          max_steps = 1000,
        }
      end
      local unlinked = solve(chain_with_link(2, 0))
      for _, far in ipairs { 4, 20, 33 } do
        for _, rate in ipairs { 1e4, 1e6 } do
          local sol = solve(chain_with_link(far, rate))
          assert.near(math.exp(-5), sol.y_end[far], 1e-6)
          check.at_most(2 * unlinked.stats.steps, sol.stats.steps)
        end
      end
    end)
  end
end)
