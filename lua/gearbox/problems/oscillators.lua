-- Relaxation oscillators: slow drifts between fast jumps.

---@type table<string, gearbox.Problem>
local problems = {}

-- Van der Pol oscillator, time scaled so that the period stays near 1.6.
do
  local eps = 1e-6

  problems.vdpol = {
    name = "vdpol",
    title = "van der Pol oscillator",
    credit = "Test Set for IVP Solvers (Mazzia, Magherini et al.)",
    n = 2,
    f = function(t, y, dydt)
      dydt[1] = y[2]
      dydt[2] = ((1 - y[1] ^ 2) * y[2] - y[1]) / eps
    end,
    y0 = { 2.0, 0.0 },
    tspan = { 0.0, 2.0 },
    atol_scale = 1.0,
    source = "IVP Test Set",
    ref_digits = 14,
    ref = { 1.706167732170469, -0.8928097010248125 },
  }
end

-- Oregonator model of the Belousov-Zhabotinsky reaction.
do
  local s, q, w = 77.27, 8.375e-6, 0.161

  problems.orego = {
    name = "orego",
    title = "Belousov-Zhabotinsky reaction",
    credit = "Test Set for IVP Solvers (Mazzia, Magherini et al.)",
    n = 3,
    f = function(t, y, dydt)
      dydt[1] = s * (y[2] + y[1] * (1 - q * y[1] - y[2]))
      dydt[2] = (y[3] - (1 + y[1]) * y[2]) / s
      dydt[3] = w * (y[1] - y[3])
    end,
    y0 = { 1.0, 2.0, 3.0 },
    tspan = { 0.0, 360.0 },
    atol_scale = 1e-6,
    source = "IVP Test Set",
    ref_digits = 12,
    ref = { 1.000814870318523, 1228.178521549917, 132.0554942846706 },
  }
end

return problems
