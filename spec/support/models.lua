-- Small models as option tables for gb.solve. Each constructor takes options to add or replace.
local problems = require "gearbox.problems"

local models = {}

-- "auto" is a name and not a method value. This stands for it in lists of methods.
models.auto = { name = "auto", order = 5, is_adaptive = true, is_implicit = true }

-- A new table with the fields of every argument; later ones win.
function models.merge(...)
  local merged = {}
  for i = 1, select("#", ...) do
    for key, value in pairs(select(i, ...) or {}) do merged[key] = value end
  end
  if merged.method == models.auto then merged.method = "auto" end
  return merged
end

local function model(defaults)
  return function(...) return models.merge(defaults, ...) end
end

-- y = exp(-t)
models.decay = model {
  f = function(t, y, dydt) dydt[1] = -y[1] end,
  y0 = { 1 },
  tspan = { 0, 1 },
}

-- y = t
models.ramp = model {
  f = function(t, y, dydt) dydt[1] = 1 end,
  y0 = { 0 },
  tspan = { 0, 1 },
}

-- y = (sin t, cos t)
models.oscillator = model {
  f = function(t, y, dydt) dydt[1], dydt[2] = y[2], -y[1] end,
  y0 = { 0, 1 },
  tspan = { 0, 3 },
}

-- y = cos t, with an eigenvalue of -1000.
models.stiff_cosine = model {
  f = function(t, y, dydt) dydt[1] = -1000 * (y[1] - math.cos(t)) - math.sin(t) end,
  y0 = { 1 },
  tspan = { 0, 2 },
}

-- No derivative of this vanishes at t = 0, which would flatter a startup.
local function wave(t) return 2 + math.sin(t + 0.5) end
models.smooth_exact = wave

-- y = wave(t), from a nonlinear f that depends on t. The second half may be split off.
local function implicit_half(t, y) return wave(t) ^ 2 / 4 - y[1] ^ 2 / 4 end
local function explicit_half(t, y) return math.cos(t + 0.5) * y[1] / wave(t) end

models.smooth = model {
  f = function(t, y, dydt) dydt[1] = implicit_half(t, y) + explicit_half(t, y) end,
  y0 = { wave(0) },
  tspan = { 0, 1 },
}

models.smooth_split = model(models.smooth {
  f = function(t, y, dydt) dydt[1] = implicit_half(t, y) end,
  f_explicit = function(t, y, dydt) dydt[1] = explicit_half(t, y) end,
})

-- y = 1 / (1 - t), which has a pole inside the span.
models.blow_up = model {
  f = function(t, y, dydt) dydt[1] = y[1] ^ 2 end,
  y0 = { 1 },
  tspan = { 0, 2 },
}

-- Van der Pol's equation, mildly stiff: steps are rejected, and Jacobians go stale.
models.van_der_pol = model {
  f = function(t, y, dydt) dydt[1], dydt[2] = y[2], 5 * (1 - y[1] ^ 2) * y[2] - y[1] end,
  y0 = { 2, 0 },
  tspan = { 0, 6 },
}

-- A ball that keeps half its speed. Impact k is at 3 - 2^(2 - k).
models.ball = model {
  f = function(t, y, dydt) dydt[1], dydt[2] = y[2], -2 end,
  y0 = { 1, 0 },
  tspan = { 0, 2.6 },
  events = {
    {
      name = "floor",
      g = function(t, y) return y[1] end,
      direction = -1,
      action = function(t, y) y[2] = -y[2] / 2 end,
    },
  },
}

-- The oscillator as a DAE, with a third component that is the sum of the two.
models.oscillator_dae = model {
  f = function(t, y, dydt) dydt[1], dydt[2], dydt[3] = y[3] - y[1], -y[1], y[1] + y[2] - y[3] end,
  mass = { 1, 1, 0 },
  y0 = { 0, 1, 1 },
  tspan = { 0, 3 },
}

-- y = exp(-t) in each of n components, stiffly coupled around a ring: sparse, but not banded.
function models.ring(n, ...)
  local y0 = {}
  for i = 1, n do y0[i] = 1 end
  local function f(t, y, dydt)
    for i = 1, n do dydt[i] = 1e4 * (y[(i - 2) % n + 1] - 2 * y[i] + y[i % n + 1]) - y[i] end
  end
  local sparsity = {}
  for i = 1, n do
    for offset = -2, 0 do sparsity[#sparsity + 1] = { i, (i + offset) % n + 1 } end
  end
  return models.merge({ f = f, y0 = y0, tspan = { 0, 1 } }, ...), sparsity
end

-- The heat equation on n interior points, started in its slowest mode.
-- Returns the options and the exact state at the end.
function models.heat(n, ...)
  local c, t1 = (n + 1) ^ 2, 0.1
  local eigenvalue = -4 * c * math.sin(math.pi / (2 * (n + 1))) ^ 2
  local y0, exact = {}, {}
  for i = 1, n do
    y0[i] = math.sin(math.pi * i / (n + 1))
    exact[i] = y0[i] * math.exp(eigenvalue * t1)
  end
  local function f(t, y, dydt)
    for i = 1, n do dydt[i] = c * ((y[i - 1] or 0) - 2 * y[i] + (y[i + 1] or 0)) end
  end
  return models.merge({ f = f, y0 = y0, tspan = { 0, t1 } }, ...), exact
end

-- A problem of gearbox.problems at the given tolerance.
function models.reference(name, rtol, ...)
  return models.merge(problems[name]:with { rtol = rtol }, ...)
end

return models
