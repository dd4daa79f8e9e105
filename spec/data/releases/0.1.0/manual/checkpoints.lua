local gb = require "gearbox"

local options = {
  f = function(t, y) return { y[2], 1000 * (1 - y[1]^2) * y[2] - y[1] } end,
  y0 = { 2, 0 }, tspan = { 0, 3000 },
}

local first = gb.integrator(options)
assert(first:advance(1000))
assert(first:save("run.checkpoint"))

local second = gb.integrator(options)
assert(second:load("run.checkpoint"))
assert(second:advance(3000)[1] == first:advance(3000)[1])

local bytes = first:checkpoint()
local signature, version, length, kind = string.unpack("<c8 i8 i8 s8", bytes)
assert(signature == "GEARBOX\x1a" and version == 1 and length == #bytes and kind == "integrator")
