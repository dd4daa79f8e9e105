local gb = require "gearbox"

local over = {}
for mu = 1, 100 do over[mu] = { p = mu } end
local results = gb.sweep {
  f = function(t, y, dydt, mu) dydt[1], dydt[2] = y[2], mu * (1 - y[1] ^ 2) * y[2] - y[1] end,
  y0 = { 2, 0 }, tspan = { 0, 10 }, over = over,
}
assert(#results == 100 and results[100].status == "done" and not results.serial)
