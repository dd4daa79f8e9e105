-- Reaction-diffusion equations on a grid: large, with sparse Jacobians.

---@type table<string, gearbox.Problem>
local problems = {}

-- Brusselator on a line with fixed boundary values; y = (u1, v1, u2, v2, ...).
do
  local N = 500
  local c = (N + 1) ^ 2 / 50

  local y0 = {}
  for i = 1, N do
    y0[2 * i - 1], y0[2 * i] = 1 + math.sin(2 * math.pi * i / (N + 1)), 3.0
  end

  problems.bruss1d = {
    name = "bruss1d",
    title = "Brusselator on a line",
    credit = "Hairer and Wanner, Solving ODEs II",
    n = 2 * N,
    f = function(t, y, dydt)
      for i = 1, N do
        local u, v = y[2 * i - 1], y[2 * i]
        local ul, vl, ur, vr = 1, 3, 1, 3
        if i > 1 then ul, vl = y[2 * i - 3], y[2 * i - 2] end
        if i < N then ur, vr = y[2 * i + 1], y[2 * i + 2] end
        dydt[2 * i - 1] = 1 + u * u * v - 4 * u + c * (ul - 2 * u + ur)
        dydt[2 * i] = 3 * u - u * u * v + c * (vl - 2 * v + vr)
      end
    end,
    y0 = y0,
    tspan = { 0.0, 10.0 },
    atol_scale = 1.0,
    source = "RADAU5 and CVODE at tight tolerance",
    ref_digits = 10,
    ref = require "gearbox.problems.bruss1d_ref",
  }
end

-- Brusselator on a periodic square, with a source on a small disc from t = 1.1 onwards.
-- u(i, j) is y[at(i, j)] and v(i, j) the entry after it.
do
  local N = 32
  local c = 10 * (N - 1) ^ 2

  local function at(i, j) return 2 * ((j - 1) % N * N + (i - 1) % N) + 1 end
  local function coordinate(i) return (i - 1) / (N - 1) end

  local y0 = {}
  for j = 1, N do
    for i = 1, N do
      local x, z = coordinate(i), coordinate(j)
      y0[at(i, j)] = 22 * (z * (1 - z)) ^ 1.5
      y0[at(i, j) + 1] = 27 * (x * (1 - x)) ^ 1.5
    end
  end

  problems.bruss2d = {
    name = "bruss2d",
    title = "Brusselator on a periodic square",
    credit = "Hairer and Wanner, Solving ODEs II",
    n = 2 * N * N,
    f = function(t, y, dydt)
      for j = 1, N do
        for i = 1, N do
          local p, west, east = at(i, j), at(i - 1, j), at(i + 1, j)
          local south, north = at(i, j - 1), at(i, j + 1)
          local u, v = y[p], y[p + 1]
          local source = 0
          if t >= 1.1 and (coordinate(i) - 0.3) ^ 2 + (coordinate(j) - 0.6) ^ 2 <= 0.01 then
            source = 5
          end
          dydt[p] = 1 + u * u * v - 4.4 * u + source
            + c * (y[west] + y[east] + y[south] + y[north] - 4 * u)
          dydt[p + 1] = 3.4 * u - u * u * v
            + c * (y[west + 1] + y[east + 1] + y[south + 1] + y[north + 1] - 4 * v)
        end
      end
    end,
    y0 = y0,
    tspan = { 0.0, 11.5 },
    tstops = { 1.1 },
    atol_scale = 1.0,
    source = "CVODE at two tight tolerances",
    ref_digits = 8,
    ref = require "gearbox.problems.bruss2d_ref",
  }
end

return problems
