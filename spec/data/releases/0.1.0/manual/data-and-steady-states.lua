local gb = require "gearbox"

local inflow = gb.interpolant({ 0, 10, 12 }, { 0, 5, 1 }, "step")
local function tank(t, level) return inflow(t) - 0.5 * level end

local sol = assert(gb.solve { f = tank, y0 = 0, tspan = { 0, 20 }, tstops = inflow.times })
assert(math.abs(sol(12) - 10 * (1 - math.exp(-1))) < 1e-3)

local y, info = assert(gb.steady_state {
  f = function(_, y, dydt) -- A + B <-> C
    local flux = y.A * y.B - y.C
    dydt.A, dydt.B, dydt.C = -flux, -flux, flux
  end,
  y0 = { A = 3, B = 4, C = 0 },
})
assert(math.abs(y.C - 2) < 1e-10 and math.abs(y.A + y.C - 3) < 1e-10)
print(info.t, info.stats.steps) -- how far it integrated, and the work

local found, message = gb.steady_state { f = function(_, x) return x end, y0 = 1 }
assert(not found and message:find "no steady state")
