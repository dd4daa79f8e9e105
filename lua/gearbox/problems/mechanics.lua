-- Mechanical systems in which every body moves every other.

local ends = require "gearbox.problems.added_ref"

local cos, sin, sqrt, pi = math.cos, math.sin, math.sqrt, math.pi

---@type table<string, gearbox.Problem>
local problems = {}

-- The elastic beam of Hairer and Wanner II, section IV.1, in 10 segments instead of 40. It is
-- clamped at one end and pushed at the other until t = pi. y holds the angles, then their rates.
-- The accelerations are C v + D u, where C u = D v + rates^2 and C and D are tridiagonal.
do
  local N = 10
  local y0 = {}
  for i = 1, 2 * N do
    y0[i] = 0.0
  end

  problems.beam = {
    name = "beam",
    title = "elastic beam in 10 segments",
    credit = "Hairer and Wanner, Solving ODEs II",
    n = 2 * N,
    f = function(t, y, dydt)
      local push = t < pi and 1.5 * sin(t) ^ 2 or 0
      local s, c, v, u, pivot = {}, {}, {}, {}, {}
      for i = 1, N do
        local before, after = i > 1 and y[i - 1] or -y[1], i < N and y[i + 1] or y[N]
        s[i], c[i] = sin(y[i] - before), cos(y[i] - before)
        v[i] = N ^ 4 * (before - 2 * y[i] + after) + N ^ 2 * push * (cos(y[i]) + sin(y[i]))
      end
      for i = 1, N do
        u[i], pivot[i] = y[N + i] ^ 2, i < N and 2 or 3
        if i < N then u[i] = u[i] + s[i + 1] * v[i + 1] end
        if i > 1 then
          local factor = c[i] / pivot[i - 1]
          u[i] = u[i] - s[i] * v[i - 1] + factor * u[i - 1]
          pivot[i] = pivot[i] - factor * c[i]
        else
          pivot[i] = 1
        end
      end
      u[N] = u[N] / pivot[N]
      for i = N - 1, 1, -1 do
        u[i] = (u[i] + c[i + 1] * u[i + 1]) / pivot[i]
      end
      for i = 1, N do
        local acceleration = (i == 1 and 1 or i == N and 3 or 2) * v[i]
        if i > 1 then acceleration = acceleration - c[i] * v[i - 1] - s[i] * u[i - 1] end
        if i < N then acceleration = acceleration - c[i + 1] * v[i + 1] + s[i + 1] * u[i + 1] end
        dydt[i], dydt[N + i] = y[N + i], acceleration
      end
    end,
    y0 = y0,
    tspan = { 0.0, 5.0 },
    tstops = { pi },
    atol_scale = 1.0,
    added = true,
    source = "LSODA at rtol = 1e-14, confirmed by CVODE at 1e-14",
    ref_digits = 9,
    ref = ends.beam,
  }
end

-- The Pleiades of Hairer, Norsett and Wanner I, section II.10: seven stars in a plane, of which
-- star j has mass j. y holds the seven x, the seven z, then their rates.
problems.pleiades = {
  name = "pleiades",
  title = "seven stars in a plane",
  credit = "Hairer, Norsett and Wanner, Solving ODEs I",
  n = 28,
  f = function(t, y, dydt)
    for i = 1, 14 do
      dydt[i], dydt[14 + i] = y[14 + i], 0
    end
    for i = 1, 6 do
      for j = i + 1, 7 do
        local dx, dz = y[j] - y[i], y[7 + j] - y[7 + i]
        local square = dx * dx + dz * dz
        local pull = 1 / (square * sqrt(square))
        dydt[14 + i] = dydt[14 + i] + j * pull * dx
        dydt[21 + i] = dydt[21 + i] + j * pull * dz
        dydt[14 + j] = dydt[14 + j] - i * pull * dx
        dydt[21 + j] = dydt[21 + j] - i * pull * dz
      end
    end
  end,
  y0 = {
    3.0, 3.0, -1.0, -3.0, 2.0, -2.0, 2.0,
    3.0, -3.0, 2.0, 0.0, 0.0, -4.0, 4.0,
    0.0, 0.0, 0.0, 0.0, 0.0, 1.75, -1.5,
    0.0, 0.0, 0.0, -1.25, 1.0, 0.0, 0.0,
  },
  tspan = { 0.0, 3.0 },
  atol_scale = 1.0,
  nonstiff = true,
  added = true,
  source = "RADAU5 at rtol = 1e-14, confirmed by LSODA at 1e-14",
  ref_digits = 10,
  ref = ends.pleiades,
}

return problems
