-- A circuit and a nerve membrane.

local ends = require "gearbox.problems.added_ref"

local exp, sin, pi = math.exp, math.sin, math.pi

---@type table<string, gearbox.Problem>
local problems = {}

-- Horneber's ring modulator, as in the IVP Test Set but over 3/4 of a period of the carrier.
-- Four diodes mix a 1 kHz signal with a 10 kHz carrier. y holds 7 voltages, then 8 currents.
do
  local C, Cs, Cp = 1.6e-8, 2e-12, 1e-8
  local Lh, Ls1, Ls2, Ls3 = 4.45, 2e-3, 5e-4, 5e-4
  local R, Rp, Rg1, Rg2, Rg3, Ri, Rc = 25000, 50, 36.3, 17.3, 17.3, 50, 600

  ---@param voltage number
  ---@return number current
  local function diode(voltage) return 40.67286402e-9 * (exp(17.7493332 * voltage) - 1) end

  problems.ringmod = {
    name = "ringmod",
    title = "ring modulator: four diodes mix two signals",
    credit = "Horneber; IVP Test Set",
    n = 15,
    f = function(t, y, dydt)
      local signal, carrier = 0.5 * sin(2000 * pi * t), 2 * sin(20000 * pi * t)
      local q1 = diode(y[3] - y[5] - y[7] - carrier)
      local q2 = diode(-y[4] + y[6] - y[7] - carrier)
      local q3 = diode(y[4] + y[5] + y[7] + carrier)
      local q4 = diode(-y[3] - y[6] + y[7] + carrier)
      dydt[1] = (y[8] - 0.5 * y[10] + 0.5 * y[11] + y[14] - y[1] / R) / C
      dydt[2] = (y[9] - 0.5 * y[12] + 0.5 * y[13] + y[15] - y[2] / R) / C
      dydt[3] = (y[10] - q1 + q4) / Cs
      dydt[4] = (-y[11] + q2 - q3) / Cs
      dydt[5] = (y[12] + q1 - q3) / Cs
      dydt[6] = (-y[13] - q2 + q4) / Cs
      dydt[7] = (-y[7] / Rp + q1 + q2 - q3 - q4) / Cp
      dydt[8] = -y[1] / Lh
      dydt[9] = -y[2] / Lh
      dydt[10] = (0.5 * y[1] - y[3] - Rg2 * y[10]) / Ls2
      dydt[11] = (-0.5 * y[1] + y[4] - Rg3 * y[11]) / Ls3
      dydt[12] = (0.5 * y[2] - y[5] - Rg2 * y[12]) / Ls2
      dydt[13] = (-0.5 * y[2] + y[6] - Rg3 * y[13]) / Ls3
      dydt[14] = (-y[1] + signal - (Ri + Rg1) * y[14]) / Ls1
      dydt[15] = (-y[2] - (Rc + Rg1) * y[15]) / Ls1
    end,
    y0 = { 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0 },
    tspan = { 0.0, 7.5e-5 }, -- past 5e-5, where the diodes switch and the circuit starts to ring
    atol_scale = 1.0,
    added = true,
    source = "RADAU5 at rtol = 1e-14, confirmed by LSODA at 1e-14",
    ref_digits = 9,
    ref = ends.ringmod,
  }
end

-- Hodgkin and Huxley's squid axon (J. Physiol. 117, 1952), with rest at -65 mV. A steady current
-- of 10 uA/cm^2 makes it fire four times in 50 ms. y = (V, m, h, n).
problems.hodgkin_huxley = {
  name = "hodgkin_huxley",
  title = "firing of a squid axon",
  credit = "Hodgkin and Huxley (1952)",
  n = 4,
  f = function(t, y, dydt)
    local V, m, h, n = y[1], y[2], y[3], y[4]
    local alpha_m, beta_m = 0.1 * (V + 40) / (1 - exp(-(V + 40) / 10)), 4 * exp(-(V + 65) / 18)
    local alpha_h, beta_h = 0.07 * exp(-(V + 65) / 20), 1 / (1 + exp(-(V + 35) / 10))
    local alpha_n, beta_n = 0.01 * (V + 55) / (1 - exp(-(V + 55) / 10)), 0.125 * exp(-(V + 65) / 80)
    dydt[1] = 10 - 120 * m ^ 3 * h * (V - 50) - 36 * n ^ 4 * (V + 77) - 0.3 * (V + 54.387)
    dydt[2] = alpha_m * (1 - m) - beta_m * m
    dydt[3] = alpha_h * (1 - h) - beta_h * h
    dydt[4] = alpha_n * (1 - n) - beta_n * n
  end,
  y0 = { -65.0, 0.0529, 0.5961, 0.3177 },
  tspan = { 0.0, 50.0 },
  atol_scale = 1.0,
  added = true,
  source = "RADAU5 at rtol = 1e-14, confirmed by LSODA at 1e-14",
  ref_digits = 10,
  ref = ends.hodgkin_huxley,
}

return problems
