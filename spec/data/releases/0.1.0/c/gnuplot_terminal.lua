-- A script for gnuplot's Lua terminal, which solves inside gnuplot's own interpreter:
--   gnuplot -e 'set terminal lua "scripts/examples/gnuplot_terminal.lua"'
-- luacheck: globals term
local gb = require "gearbox"

local robertson = gb.problems.rober
local sol = assert(gb.solve {
  f = robertson.f, y0 = robertson.y0, tspan = robertson.tspan, atol = 1e-16,
})
print(("%s in gnuplot: y1 = %.4e, %s"):format(_VERSION, sol.y_end[1], sol.stats.backend))

-- gnuplot calls this with the rest of the `set terminal` line.
function term.options() return 1 end
