-- Differential-algebraic equations: the mass matrix is singular.

---@type table<string, gearbox.Problem>
local problems = {}

-- Robertson with conservation of mass as the third equation. Index-1 DAE.
problems.rober_dae = {
  name = "rober_dae",
  title = "Robertson's reaction with a constraint",
  credit = "Robertson; Test Set for IVP Solvers (Mazzia, Magherini et al.)",
  n = 3,
  f = function(t, y, dydt)
    dydt[1] = -0.04 * y[1] + 1e4 * y[2] * y[3]
    dydt[2] = 0.04 * y[1] - 1e4 * y[2] * y[3] - 3e7 * y[2] ^ 2
    dydt[3] = y[1] + y[2] + y[3] - 1
  end,
  mass = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 0 } },
  y0 = { 1.0, 0.0, 0.0 },
  tspan = { 0.0, 1e11 },
  atol_scale = 1e-5,
  source = "IVP Test Set",
  ref_digits = 12,
  ref = { 2.083340149701255e-08, 8.333360770334713e-14, 0.999999979166505 },
}

-- Two-stage transistor amplifier; y holds the node voltages. Index-1 DAE.
do
  local Ub, UF, alpha, beta, R0, R = 6, 0.026, 0.99, 1e-6, 1000, 9000
  local C1, C2, C3, C4, C5 = 1e-6, 2e-6, 3e-6, 4e-6, 5e-6

  local function junction(u) return beta * (math.exp(u / UF) - 1) end

  problems.transamp = {
    name = "transamp",
    title = "two-stage transistor amplifier",
    credit = "Test Set for IVP Solvers (Mazzia, Magherini et al.)",
    n = 8,
    f = function(t, y, dydt)
      local Ue = 0.1 * math.sin(200 * math.pi * t)
      local g1, g2 = junction(y[2] - y[3]), junction(y[5] - y[6])
      dydt[1] = (y[1] - Ue) / R0
      dydt[2] = (2 * y[2] - Ub) / R + (1 - alpha) * g1
      dydt[3] = y[3] / R - g1
      dydt[4] = (y[4] - Ub) / R + alpha * g1
      dydt[5] = (2 * y[5] - Ub) / R + (1 - alpha) * g2
      dydt[6] = y[6] / R - g2
      dydt[7] = (y[7] - Ub) / R + alpha * g2
      dydt[8] = y[8] / R
    end,
    mass = {
      { -C1, C1, 0, 0, 0, 0, 0, 0 },
      { C1, -C1, 0, 0, 0, 0, 0, 0 },
      { 0, 0, -C2, 0, 0, 0, 0, 0 },
      { 0, 0, 0, -C3, C3, 0, 0, 0 },
      { 0, 0, 0, C3, -C3, 0, 0, 0 },
      { 0, 0, 0, 0, 0, -C4, 0, 0 },
      { 0, 0, 0, 0, 0, 0, -C5, C5 },
      { 0, 0, 0, 0, 0, 0, C5, -C5 },
    },
    y0 = { 0.0, 3.0, 3.0, 6.0, 3.0, 3.0, 6.0, 0.0 },
    tspan = { 0.0, 0.2 },
    atol_scale = 1.0,
    source = "IVP Test Set",
    ref_digits = 11,
    ref = {
      -0.005562145012262709, 3.006522471903042, 2.849958788608128, 2.926422536206241,
      2.704617865010554, 2.761837778393145, 4.770927631616772, 1.236995868091548,
    },
  }
end

return problems
