-- Linear equations with exact solutions.

---@type table<string, gearbox.Problem>
local problems = {}

-- Prothero-Robinson; the solution is sin(t + pi/4).
do
  local lambda = -1e6

  problems.prothero_robinson = {
    name = "prothero_robinson",
    title = "fast decay onto a sine",
    credit = "Prothero and Robinson",
    n = 1,
    f = function(t, y, dydt)
      local phase = t + math.pi / 4
      dydt[1] = lambda * (y[1] - math.sin(phase)) + math.cos(phase)
    end,
    y0 = { math.sin(math.pi / 4) },
    tspan = { 0.0, 10.0 },
    atol_scale = 1.0,
    source = "exact",
    ref_digits = 15,
    ref = { -0.9779941847290372 },
  }
end

-- Stiff DETEST B5: linear, with eigenvalues -10 +- 100i.
problems.b5 = {
  name = "b5",
  title = "linear, with eigenvalues -10 +- 100i",
  credit = "stiff DETEST (Enright, Hull and Lindberg)",
  n = 6,
  f = function(t, y, dydt)
    dydt[1] = -10 * y[1] + 100 * y[2]
    dydt[2] = -100 * y[1] - 10 * y[2]
    dydt[3] = -4 * y[3]
    dydt[4] = -y[4]
    dydt[5] = -0.5 * y[5]
    dydt[6] = -0.1 * y[6]
  end,
  y0 = { 1.0, 1.0, 1.0, 1.0, 1.0, 1.0 },
  tspan = { 0.0, 20.0 },
  atol_scale = 1.0,
  source = "exact",
  ref_digits = 15,
  ref = {
    0, 0, 1.804851387845415e-35, 2.061153622438558e-09, 4.539992976248485e-05, 0.1353352832366127,
  },
}

return problems
