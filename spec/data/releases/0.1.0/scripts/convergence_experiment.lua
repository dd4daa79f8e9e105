-- How the startup limits the order of a multistep method.
--
-- A starter of order p takes a fixed number of steps, each with an error of O(h^(p + 1)). So a
-- formula of order k converges with order min(k, p + 1). Substeps shrink the starter's error, and
-- leave its order alone. Give a file name, such as orders.svg, for a picture.
local gb = require "gearbox"

local result = gb.convergence {
  f = function(t, y) return -y * y end,
  y0 = 1,
  tspan = { 0, 2 },
  exact = 1 / 3,
  steps = { 40, 80, 160, 320 },
  methods = {
    gb.BDF5 { startup = "Euler" },
    gb.BDF5 { startup = "Euler", startup_substeps = 8 },
    gb.BDF5 { startup = "ESDIRK32" },
    gb.BDF5 { startup = "RK4" },
  },
}

print(result)
if arg[1] then result:plot { file = arg[1] } end
