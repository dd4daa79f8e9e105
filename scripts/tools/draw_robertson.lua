-- Draws the solution plot of the README. Run it from the top of the source tree.
local gb = require "gearbox"

local sol = assert(gb.solve {
  f = function(_, y, dydt)
    local slow, medium, fast = 0.04 * y.A, 1e4 * y.B * y.C, 3e7 * y.B^2
    dydt.A, dydt.B, dydt.C = medium - slow, slow - medium - fast, fast
  end,
  y0 = { A = 1, B = 0, C = 0 },
  tspan = { 0, 1e10 },
  atol = 1e-14,
})
sol:plot {
  file = arg[1] or "docs/images/robertson.svg",
  title = "Robertson's reactions", ylabel = "concentration", height = 400,
  logx = true, logy = true, xrange = { 1e-5, 1e10 }, yrange = { 1e-12, 10 },
}
