local gb = require "gearbox"

local hires = gb.problems.hires
local sol = assert(gb.solve(hires:with { method = "GEAR43", rtol = 1e-8 }))
print(hires:digits(sol))

local result = gb.convergence {
  f = function(t, y) return -y * y end, y0 = 1, tspan = { 0, 2 },
  exact = 1 / 3,
  methods = { gb.BDF5 { startup = "Euler" }, gb.BDF5 { startup = "RK4" } },
  steps = { 80, 160, 320 },
}
print(result)
print(result.orders[1], result.orders[2]) -- near 2 and 5
result:plot { file = "orders.svg" }

local costs = gb.work_precision { problem = "hires", methods = { "BDF", "Radau", "Rodas5P" } }
print(costs)
costs:plot { file = "costs.svg", work = "f_evals" } -- or "steps"; "seconds" by default

local region = gb.stability_region(gb.BDF, { order = 4 })
print(region.angle, region:contains(-0.1, 2)) -- 73.35  false
region:plot { file = "bdf4.svg" }
