local gb = require "gearbox"

local function robertson(t, y, dydt, k)
  dydt[1] = -k[1] * y[1] + k[3] * y[2] * y[3]
  dydt[3] = k[2] * y[2]^2
  dydt[2] = -dydt[1] - dydt[3]
end

local sol = assert(gb.solve {
  f = robertson,
  y0 = { 1, 0, 0 },
  tspan = { 0, 1e11 },
  p = { 0.04, 3e7, 1e4 },
  rtol = 1e-8,
  atol = 1e-14,
})
assert(math.abs(sol.y_end[1] - 2.0833e-8) < 1e-11)

local decay = assert(gb.solve {
  f = function(t, y, _, rate) return -rate * y end,
  y0 = 1, tspan = { 0, 1 }, p = 2,
})
assert(math.abs(decay.y_end - math.exp(-2)) < 1e-5)

local epidemic = assert(gb.solve {
  f = function(t, y, dydt)
    dydt.S = -3 * y.S * y.I
    dydt.I = 3 * y.S * y.I - y.I
  end,
  y0 = { S = 0.99, I = 0.01 }, tspan = { 0, 20 }, nonnegative = { "I" },
})
assert(epidemic.y_end.S < 0.1 and epidemic:column("I")[1] == 0.01)

local sampled = assert(gb.solve {
  f = function(t, y) return -y end,
  y0 = 1, tspan = { 0, 1 }, saveat = 0.4,
})
assert(#sampled.t == 4 and sampled.t[4] == 1)   -- 0, 0.4, 0.8, 1

local dose = assert(gb.solve {
  f = function(t) return (t >= 50 and t < 50.001) and 1000 or 0 end,
  y0 = 0, tspan = { 0, 100 }, tstops = { 50, 50.001 },
})
assert(math.abs(dose.y_end - 1) < 1e-6)

local result, message, partial = gb.solve {
  f = function(t, y) return y^2 end,     -- y = 1 / (1 - t)
  y0 = 1, tspan = { 0, 2 },
}
assert(result == nil and math.abs(partial.t_end - 1) < 1e-2)
print(partial.status, message)
