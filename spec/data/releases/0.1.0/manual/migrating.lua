local gb = require "gearbox"

local sol = assert(gb.solve {
  f = function(t, u) return -u end,
  y0 = 1, tspan = { 0, 1 }, steps = 100,
  method = gb.BDF3 { startup = "RK4", startup_substeps = 2 },
})
assert(#sol.y == 101 and math.abs(sol.y_end - math.exp(-1)) < 1e-6)
