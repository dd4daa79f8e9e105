-- Structure that grows from a plain start: clusters, cells in a flame front, phases of an alloy.

local ends = require "gearbox.problems.added_ref"

---@type table<string, gearbox.Problem>
local problems = {}

-- The Becker-Doring equations of Hairer and Wanner II, section IV.10, cut off at 100 species.
-- y[k] counts the clusters of k particles, which gain and lose one particle at a time.
do
  local N = 100
  local y0, breakup = { 7.5 }, {}
  for k = 1, N - 1 do
    y0[k + 1], breakup[k] = 0.0, math.exp(k ^ (2 / 3) - (k - 1) ^ (2 / 3))
  end

  problems.becker_doring = {
    name = "becker_doring",
    title = "growth of clusters, 100 species",
    credit = "Hairer and Wanner, Solving ODEs II",
    n = N,
    f = function(t, y, dydt)
      local inflow = y[1] * y[1] - breakup[1] * y[2]
      local consumed = 2 * inflow
      for k = 2, N - 1 do
        local outflow = y[1] * y[k] - breakup[k] * y[k + 1]
        dydt[k] = inflow - outflow
        consumed, inflow = consumed + outflow, outflow
      end
      dydt[1], dydt[N] = -consumed, inflow
    end,
    y0 = y0,
    tspan = { 0.0, 300.0 }, -- short of equilibrium, which would forget the errors made on the way
    atol_scale = 1e-4,
    added = true,
    source = "LSODA at rtol = 1e-14, confirmed by CVODE at 1e-14",
    ref_digits = 11,
    ref = ends.becker_doring,
  }
end

-- The Kuramoto-Sivashinsky equation u_t = -u u_x - u_xx - u_xxxx, by central differences on a ring.
-- The length and the start are Kassam and Trefethen's (SIAM J. Sci. Comput. 26, 2005).
do
  local N = 256
  local dx = 32 * math.pi / N
  local advection, second, fourth = 1 / (4 * dx), 1 / dx ^ 2, 1 / dx ^ 4
  local y0 = {}
  for i = 1, N do
    y0[i] = math.cos(i * dx / 16) * (1 + math.sin(i * dx / 16))
  end

  problems.kuramoto = {
    name = "kuramoto",
    title = "Kuramoto-Sivashinsky flame front on a ring",
    credit = "Kassam and Trefethen (2005)",
    n = N,
    f = function(t, u, dudt)
      for i = 1, N do
        local left, right = u[(i - 2) % N + 1], u[i % N + 1]
        local far_left, far_right = u[(i - 3) % N + 1], u[(i + 1) % N + 1]
        dudt[i] = advection * (left * left - right * right)
          - second * (left - 2 * u[i] + right)
          - fourth * (far_left - 4 * left + 6 * u[i] - 4 * right + far_right)
      end
    end,
    y0 = y0,
    tspan = { 0.0, 30.0 },
    atol_scale = 1.0,
    added = true,
    source = "RADAU5 at rtol = 1e-14, confirmed by CVODE at 1e-14",
    ref_digits = 11,
    ref = ends.kuramoto,
  }
end

-- The Cahn-Hilliard equation u_t = (u^3 - u - u_xx)_xx, by central differences on a ring.
-- Two small waves grow into layers of the phases u = -1 and u = 1.
do
  local N = 256
  local second = (N / 64) ^ 2 -- 1 / dx^2
  local y0 = {}
  for i = 1, N do
    y0[i] = 0.2 * math.sin(6 * math.pi * i / N) + 0.1 * math.sin(10 * math.pi * i / N)
  end

  local function potential(left, here, right)
    return here * here * here - here - second * (left - 2 * here + right)
  end

  problems.cahn_hilliard = {
    name = "cahn_hilliard",
    title = "Cahn-Hilliard phase separation on a ring",
    credit = "Cahn and Hilliard (1958)",
    n = N,
    f = function(t, u, dudt)
      local before, here = potential(u[N - 1], u[N], u[1]), potential(u[N], u[1], u[2])
      for i = 1, N do
        local after = potential(u[i], u[i % N + 1], u[(i + 1) % N + 1])
        dudt[i] = second * (before - 2 * here + after)
        before, here = here, after
      end
    end,
    y0 = y0,
    tspan = { 0.0, 30.0 },
    atol_scale = 1.0,
    added = true,
    source = "RADAU5 at rtol = 1e-14, confirmed by CVODE at 1e-14",
    ref_digits = 11,
    ref = ends.cahn_hilliard,
  }
end

return problems
