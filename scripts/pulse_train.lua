-- The squid axon of Hodgkin and Huxley (1952), given a pulse of current every 25 ms. The solver
-- finds the pulses' edges in the code of f, so no step passes over one.
-- Units: ms, mV, uA/cm^2 and mS/cm^2, with a capacitance of 1 uF/cm^2.
local gb = require "gearbox"
local exp = math.exp

local neuron = {
  f = function(t, y, dydt, p)
    local V, m, h, n = y.V, y.m, y.h, y.n
    local stimulus = (t - p.delay) % p.period < p.width and p.current or 0
    dydt.V = stimulus - 120 * m ^ 3 * h * (V - 50) - 36 * n ^ 4 * (V + 77) - 0.3 * (V + 54.387)
    dydt.m = 0.1 * (V + 40) / (1 - exp(-(V + 40) / 10)) * (1 - m) - 4 * exp(-(V + 65) / 18) * m
    dydt.h = 0.07 * exp(-(V + 65) / 20) * (1 - h) - h / (1 + exp(-(V + 35) / 10))
    dydt.n = 0.01 * (V + 55) / (1 - exp(-(V + 55) / 10)) * (1 - n) - exp(-(V + 65) / 80) / 8 * n
  end,
  y0 = { V = -65, m = 0.0529, h = 0.5961, n = 0.3177 },
  tspan = { 0, 500 },
  p = { delay = 5, period = 25, width = 1, current = 20 },
  compile = true, -- only a compiled f shows its switches, so refuse to run without
}
if ... == "pulse_train" then return neuron end -- for require, as in the benchmark

neuron.events = { { name = "spike", g = function(t, y) return y.V end, direction = 1 } }
local sol = assert(gb.solve(neuron))

local pulses = math.ceil((sol.t_end - neuron.p.delay) / neuron.p.period)
print(("%d pulses give %d spikes, in %d steps.\n"):format(pulses, #sol.events, sol.stats.steps))

local drawn, reason = pcall(sol.plot, sol, { components = "V", xlabel = "ms", ylabel = "mV" })
if not drawn then print(reason) end -- the figures above stand even without gnuplot
