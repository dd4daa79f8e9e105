local gb = require "gearbox"

local over = {}
for i = 1, 100 do over[i] = { p = { k = i / 100 } } end

local results = gb.sweep {
  f = function(t, y, dydt, p) dydt[1] = -p.k * y[1] end,
  y0 = { 1 }, tspan = { 0, 1 }, over = over, engine = "mpi",
}
if results.rank == 0 then
  print(#results, "cases on", results.ranks, "ranks")
  assert(math.abs(results[100].y_end[1] - math.exp(-1)) < 1e-4)
end
