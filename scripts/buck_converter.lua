-- A buck converter under pulse-width modulation, with an ideal transistor and diode. The load is
-- light, so the inductor's current falls to zero in each period, and the diode then holds it there.
local gb = require "gearbox"

local converter = {
  f = function(t, y, dydt, p)
    if t % p.period < p.duty * p.period then -- the transistor conducts
      dydt.current = (p.supply - y.output) / p.L
    elseif y.current > 0 then -- the diode does
      dydt.current = -y.output / p.L
    else
      dydt.current = 0
    end
    dydt.output = (y.current - y.output / p.R) / p.C
  end,
  y0 = { current = 0, output = 0 },
  tspan = { 0, 2e-3 },
  p = { supply = 12, period = 10e-6, duty = 0.4, L = 10e-6, C = 40e-6, R = 10 },
  compile = true, -- only a compiled f shows its switches, so refuse to run without
}
if ... == "buck_converter" then return converter end -- for require, as in the benchmark

local sol = assert(gb.solve(converter))

local p, samples, mean = converter.p, 100, 0
for k = 1, samples do mean = mean + sol(sol.t_end - p.period * k / samples).output / samples end

-- Conduction is discontinuous if K < 1 - duty. The formula neglects the output's ripple.
local K = 2 * p.L / (p.R * p.period)
local formula = p.supply * 2 / (1 + math.sqrt(1 + 4 * K / p.duty ^ 2))

print(("%.0f periods in %d steps."):format(sol.t_end / p.period, sol.stats.steps))
print(("Mean output in the last: %.4f V. By the formula: %.4f V.\n"):format(mean, formula))

local drawn, reason = pcall(sol.plot, sol, {
  components = "current", xrange = { sol.t_end - 3 * p.period, sol.t_end },
  yrange = { -0.5, 2.5 }, xlabel = "s", ylabel = "A",
})
if not drawn then print(reason) end -- the figures above stand even without gnuplot
