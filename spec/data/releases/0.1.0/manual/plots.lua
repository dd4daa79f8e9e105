local gb = require "gearbox"

local sol = assert(gb.solve {
  f = function(t, y, dydt) dydt.x, dydt.v = y.v, 10 * (1 - y.x^2) * y.v - y.x end,
  y0 = { x = 2, v = 0 },
  tspan = { 0, 40 },
})
sol:plot()                                              -- as text, through print
sol:plot { file = "x.svg", components = { "x" }, title = "van der Pol" }
sol:plot { file = "cycle.png", phase = { "x", "v" } }
sol:plot { file = "steps.pdf", show = "steps" }
sol:write_csv("van_der_pol.csv")
