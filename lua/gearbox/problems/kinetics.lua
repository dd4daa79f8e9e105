-- Chemical kinetics, with rate constants many orders of magnitude apart.

---@type table<string, gearbox.Problem>
local problems = {}

-- Robertson's autocatalytic reaction.
problems.rober = {
  name = "rober",
  title = "Robertson's autocatalytic reaction",
  credit = "Robertson; Test Set for IVP Solvers (Mazzia, Magherini et al.)",
  n = 3,
  f = function(t, y, dydt)
    dydt[1] = -0.04 * y[1] + 1e4 * y[2] * y[3]
    dydt[2] = 0.04 * y[1] - 1e4 * y[2] * y[3] - 3e7 * y[2] ^ 2
    dydt[3] = 3e7 * y[2] ^ 2
  end,
  y0 = { 1.0, 0.0, 0.0 },
  tspan = { 0.0, 1e11 },
  atol_scale = 1e-6,
  source = "IVP Test Set",
  ref_digits = 12,
  ref = { 2.083340149701255e-08, 8.333360770334713e-14, 0.999999979166505 },
}

-- HIRES: response of a plant to strong light.
problems.hires = {
  name = "hires",
  title = "response of a plant to strong light",
  credit = "Test Set for IVP Solvers (Mazzia, Magherini et al.)",
  n = 8,
  f = function(t, y, dydt)
    local binding = 280 * y[6] * y[8]
    dydt[1] = -1.71 * y[1] + 0.43 * y[2] + 8.32 * y[3] + 0.0007
    dydt[2] = 1.71 * y[1] - 8.75 * y[2]
    dydt[3] = -10.03 * y[3] + 0.43 * y[4] + 0.035 * y[5]
    dydt[4] = 8.32 * y[2] + 1.71 * y[3] - 1.12 * y[4]
    dydt[5] = -1.745 * y[5] + 0.43 * y[6] + 0.43 * y[7]
    dydt[6] = -binding + 0.69 * y[4] + 1.71 * y[5] - 0.43 * y[6] + 0.69 * y[7]
    dydt[7] = binding - 1.81 * y[7]
    dydt[8] = -binding + 1.81 * y[7]
  end,
  y0 = { 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0057 },
  tspan = { 0.0, 321.8122 },
  atol_scale = 1e-4,
  source = "IVP Test Set",
  ref_digits = 12,
  ref = {
    0.0007371312573325668, 0.0001442485726316185, 5.888729740967575e-05, 0.001175651343283149,
    0.002386356198831331, 0.006238968252742796, 0.002849998395185769, 0.002850001604814231,
  },
}

-- Air pollution chemistry: 20 species, 25 reactions.
do
  local k = {
    0.35, 26.6, 1.23e4, 8.6e-4, 8.2e-4, 1.5e4, 1.3e-4, 2.4e4, 1.65e4, 9.0e3, 0.022, 1.2e4, 1.88,
    1.63e4, 4.8e6, 3.5e-4, 0.0175, 1.0e8, 4.44e11, 1.24e3, 2.1, 5.78, 0.0474, 1.78e3, 3.12,
  }

  problems.pollu = {
    name = "pollu",
    title = "air pollution chemistry",
    credit = "Test Set for IVP Solvers (Mazzia, Magherini et al.)",
    n = 20,
    f = function(t, y, dydt)
      local r1 = k[1] * y[1]
      local r2 = k[2] * y[2] * y[4]
      local r3 = k[3] * y[2] * y[5]
      local r4 = k[4] * y[7]
      local r5 = k[5] * y[7]
      local r6 = k[6] * y[6] * y[7]
      local r7 = k[7] * y[9]
      local r8 = k[8] * y[6] * y[9]
      local r9 = k[9] * y[2] * y[11]
      local r10 = k[10] * y[1] * y[11]
      local r11 = k[11] * y[13]
      local r12 = k[12] * y[2] * y[10]
      local r13 = k[13] * y[14]
      local r14 = k[14] * y[1] * y[6]
      local r15 = k[15] * y[3]
      local r16 = k[16] * y[4]
      local r17 = k[17] * y[4]
      local r18 = k[18] * y[16]
      local r19 = k[19] * y[16]
      local r20 = k[20] * y[6] * y[17]
      local r21 = k[21] * y[19]
      local r22 = k[22] * y[19]
      local r23 = k[23] * y[1] * y[4]
      local r24 = k[24] * y[1] * y[19]
      local r25 = k[25] * y[20]
      dydt[1] = r2 + r3 + r9 + r11 + r12 + r22 + r25 - r1 - r10 - r14 - r23 - r24
      dydt[2] = r1 + r21 - r2 - r3 - r9 - r12
      dydt[3] = r1 + r17 + r19 + r22 - r15
      dydt[4] = r15 - r2 - r16 - r17 - r23
      dydt[5] = 2 * r4 + r6 + r7 + r13 + r20 - r3
      dydt[6] = r3 + 2 * r18 - r6 - r8 - r14 - r20
      dydt[7] = r13 - r4 - r5 - r6
      dydt[8] = r4 + r5 + r6 + r7
      dydt[9] = -r7 - r8
      dydt[10] = r7 + r9 - r12
      dydt[11] = r8 + r11 - r9 - r10
      dydt[12] = r9
      dydt[13] = r10 - r11
      dydt[14] = r12 - r13
      dydt[15] = r14
      dydt[16] = r16 - r18 - r19
      dydt[17] = -r20
      dydt[18] = r20
      dydt[19] = r23 + r25 - r21 - r22 - r24
      dydt[20] = r24 - r25
    end,
    y0 = {
      0.0, 0.2, 0.0, 0.04, 0.0, 0.0, 0.1, 0.3, 0.01, 0.0,
      0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.007, 0.0, 0.0, 0.0,
    },
    tspan = { 0.0, 60.0 },
    atol_scale = 1e-6,
    source = "IVP Test Set",
    ref_digits = 11,
    ref = {
      0.05646255480022769, 0.1342484130422339, 4.139734331099427e-09, 0.005523140207484359,
      2.018977262302196e-07, 1.464541863493966e-07, 0.07784249118997964, 0.3245075353396018,
      0.007494013383880406, 1.622293157301561e-08, 1.135863833257075e-08, 0.002230505975721359,
      0.000208716288279863, 1.396921016840158e-05, 0.008964884856898295, 4.352846369330103e-18,
      0.006899219696263405, 0.0001007803037365946, 1.772146513969984e-06, 5.682943292316392e-05,
    },
  }
end

-- E5: badly scaled pyrolysis. Forming dydt[3] as a difference limits the drift of the invariant
-- y[2] - y[3] - y[4] = 0; even so, double precision yields only about 3 digits at the end point.
do
  local A, B, C, K = 7.89e-10, 1.1e7, 1.13e3, 1.13e9

  problems.e5 = {
    name = "e5",
    title = "badly scaled pyrolysis",
    credit = "stiff DETEST (Enright, Hull and Lindberg)",
    n = 4,
    f = function(t, y, dydt)
      dydt[1] = -A * y[1] - B * y[1] * y[3]
      dydt[2] = A * y[1] - K * y[2] * y[3]
      dydt[4] = B * y[1] * y[3] - C * y[4]
      dydt[3] = dydt[2] - dydt[4]
    end,
    y0 = { 1.76e-3, 0.0, 0.0, 0.0 },
    tspan = { 0.0, 1e13 },
    atol_scale = 1e-22,
    source = "RADAU5 and CVODE at tight tolerance",
    ref_digits = 3,
    ref = {
      -1.043145846206521e-287, 8.854145070093762e-23, 8.868325754703305e-23, 7.070154438691232e-300,
    },
  }
end

return problems
