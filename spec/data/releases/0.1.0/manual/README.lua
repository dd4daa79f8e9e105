local gb = require "gearbox"

local sol = assert(gb.solve {
  f = function(t, y, dydt)
    dydt[1] = y[2]
    dydt[2] = 1000 * (1 - y[1]^2) * y[2] - y[1]
  end,
  y0 = { 2, 0 },
  tspan = { 0, 3000 },
})
print(sol)                  -- method, span, steps, final state
print(sol(1500)[1])         -- the solution at any time
sol:plot { components = 1 } -- in the terminal, or with file = "y.svg"

local sols = gb.sweep {
  f = function(t, y, dydt, k) dydt[1] = -k * y[1] end, y0 = { 1 }, tspan = { 0, 1 },
  over = { { p = 1 }, { p = 10 }, { p = 100 } },
}
sols[2]:write_csv("decay.csv")
