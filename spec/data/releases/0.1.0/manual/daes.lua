local gb = require "gearbox"

local sol = assert(gb.solve {
  f = function(t, y, dydt)
    dydt[1] = -y[2]                -- y1' = -y2
    dydt[2] = y[2] - y[1]^2        --   0 = y2 - y1^2
  end,
  mass = { 1, 0 },
  y0 = { 1, 7 },                   -- 7 is only a guess
  tspan = { 0, 1 },
})
assert(math.abs(sol.y[1][2] - 1) < 1e-6 and math.abs(sol.y_end[1] - 0.5) < 1e-5)

local circuit = require("gearbox.problems").transamp
local amplifier = assert(gb.solve {
  f = circuit.f, mass = circuit.mass, y0 = circuit.y0, tspan = circuit.tspan, atol = 1e-6,
})
assert(math.abs(amplifier.y_end[8] - circuit.ref[8]) < 1e-3)

local result, message, partial = gb.solve {
  f = function(t, y) return { y[2], y[1] - math.sin(t) } end,   -- write y[2] - cos(t) instead
  mass = { 1, 0 }, y0 = { 0, 1 }, tspan = { 0, 1 },
}
assert(result == nil and partial.status == "high_index")
print(message)
