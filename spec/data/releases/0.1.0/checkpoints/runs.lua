-- The runs behind the checkpoints here. `begin(gb)` gives a run's checkpoint, and
-- `finish(gb, bytes)` continues from one to the end state, which must be within `tolerance` of
-- `exact`. A finish starts from a wrong state, so that only the checkpoint can lead to the answer.
local runs = {}
local sin, cos, exp = math.sin, math.cos, math.exp

local function merge(...)
  local merged = {}
  for _, fields in ipairs { ... } do
    for key, value in pairs(fields) do merged[key] = value end
  end
  return merged
end

local function spoil(y)
  if type(y) == "number" then return y + 1 end
  local spoilt = {}
  for key, value in pairs(y) do spoilt[key] = value + 1 end
  return spoilt
end

-- Besides the options of gb.integrator, a model has `exact` and may have `tolerance`; `after`, the
-- steps before the checkpoint if that is not at t = 1; and `method` as a function of gb.
local function add(name, ...)
  local model = merge({ tspan = { 0, 3 }, rtol = 1e-6, atol = 1e-8, tolerance = 1e-4 }, ...)
  local function new_integrator(gb, y0)
    local options = merge(model, { y0 = y0 })
    options.exact, options.tolerance, options.after = nil, nil, nil
    if type(options.method) == "function" then options.method = options.method(gb) end
    return gb.integrator(options)
  end
  runs[#runs + 1] = {
    name = name,
    exact = model.exact,
    tolerance = model.tolerance,
    begin = function(gb)
      local integrator = new_integrator(gb, model.y0)
      for _ = 1, model.after or 0 do assert(integrator:step()) end
      if not model.after then assert(integrator:advance(model.tspan[2] / 3)) end
      return integrator:checkpoint()
    end,
    finish = function(gb, bytes)
      local integrator = new_integrator(gb, spoil(model.y0))
      integrator:restore(bytes)
      return assert(integrator:advance(model.tspan[2]))
    end,
  }
end

-- (sin t, cos t), and a third component that is drawn stiffly to the square of the first.
local function circle(t, y, dydt)
  dydt[1], dydt[2], dydt[3] = y[2], -y[1], 2 * y[1] * y[2] - 300 * (y[3] - y[1] ^ 2)
end
local stiff = { f = circle, y0 = { 0, 1, 0 }, exact = { sin(3), cos(3), sin(3) ^ 2 } }

for _, method in ipairs {
  "auto", "BDF", "Radau", "Rodas5P", "DOPRI5", "DOP853", "ESDIRK32", "ESDIRK43", "ESDIRK54",
  "GEAR21", "GEAR32", "GEAR43", "GEAR54", "GEAR52A",
} do
  add(method .. "-compiled", stiff, { method = method, compile = true })
  add(method .. "-interpreted", stiff, { method = method, compile = false })
end
add("auto-tape", stiff, { compile = "tape" })
for _, method in ipairs { "auto", "Radau" } do
  add(method .. "-loose", stiff, { method = method, rtol = 1e-4, tolerance = 2e-3 })
  add(method .. "-tight", stiff, { method = method, rtol = 1e-10, atol = 1e-12, tolerance = 1e-8 })
end

add("unstarted", stiff, { after = 0 })
for _, method in ipairs { "BDF", "GEAR43", "GEAR52A" } do
  add(method .. "-in-startup", stiff, { method = method, after = 1 })
end
add("BDF5-in-startup", stiff, {
  method = function(gb) return gb.BDF5 { startup = gb.BDF3, startup_substeps = 2 } end,
  dt = 1 / 256, after = 2,
})
add("GEAR43-with-options", stiff, {
  method = function(gb) return gb.GEAR43 { startup = "RK4", optimizer = gb.Anderson { m = 3 } } end,
})
add("RK4", stiff, { method = "RK4", steps = 3072 })
add("ARS443", {
  f = function(t, y, dydt) dydt[1] = -y[1] end,
  f_explicit = function(t, y, dydt) dydt[1] = y[1] * cos(t) end,
  y0 = { 1 }, exact = { exp(sin(3) - 3) }, method = "ARS443", dt = 1 / 64,
})

add("named", {
  f = function(t, y, dydt, p) dydt.x, dydt.v = y.v, -p.k * y.x end,
  y0 = { x = 0, v = 2 }, p = { k = 4 }, atol = { x = 1e-8, v = 1e-7 },
  exact = { x = sin(6), v = 2 * cos(6) },
})
add("scalar-backwards", {
  f = function(t, y) return y end, y0 = 1, tspan = { 0, -3 }, exact = exp(-3),
})
add("stops", {
  f = function(t) return (t < 0.5 or t > 2) and 1 or 0 end,
  y0 = 0, tstops = { 0.5, 2 }, saveat = 0.25, exact = 1.5,
})

-- Impact k is at 3 - 2^(2 - k), so the checkpoint follows the first.
add("bounces", {
  f = function(t, y, dydt) dydt[1], dydt[2] = y[2], -2 end,
  y0 = { 1, 0 }, tspan = { 0, 2.25 }, after = 14, max_step = 0.125, exact = { 1 / 16, 0 },
  events = { {
    g = function(t, y) return y[1] end,
    direction = -1,
    action = function(t, y) y[2] = -y[2] / 2 end,
  } },
})

-- The heat equation in its slowest mode.
local n, mode, cooled = 30, {}, {}
for i = 1, n do
  mode[i] = sin(math.pi * i / (n + 1))
  cooled[i] = mode[i] * exp(-3 * 400 * sin(math.pi / (2 * (n + 1))) ^ 2)
end
local function heat(t, y, dydt)
  for i = 1, n do dydt[i] = 100 * ((y[i - 1] or 0) - 2 * y[i] + (y[i + 1] or 0)) end
end

for _, method in ipairs { "auto", "BDF", "Radau", "Rodas5P" } do
  -- The tank is empty from before the checkpoint until t = 2.
  add(method .. "-nonnegative", {
    f = function(t, y, dydt) dydt[1], dydt[2] = t / 2 - 1, -1 end,
    y0 = { 0.5, 0 }, nonnegative = { 1 }, method = method, exact = { 0.25, -3 }, tolerance = 1e-3,
  })
  add(method .. "-dae", {
    f = function(t, y, dydt) dydt[1], dydt[2], dydt[3] = y[3] - y[1], -y[1], y[1] + y[2] - y[3] end,
    mass = { 1, 1, 0 }, y0 = { 0, 1, 1 }, method = method,
    exact = { sin(3), cos(3), sin(3) + cos(3) },
  })
end
add("band-given", { f = heat, y0 = mode, exact = cooled, method = "BDF", band = { 1, 1 } })
add("band-found", { f = heat, y0 = mode, exact = cooled, method = "Radau", compile = false })

-- Engines, on x' = -x in 20 steps of 0.01.
local function march(engine, steps)
  for _ = 1, steps do
    engine:buffer(0.01)
    for _ in engine:stages(0, 0.01) do
      for _ = 1, 4 do engine:solve(-engine.x[1], -1, 0.01) end
      engine:step(-engine.x[1], 0.01)
    end
  end
  return engine
end

for _, engine in ipairs {
  { "ESDIRK43", 8 }, { "GEAR32", 8 }, { "GEAR54", 2 }, { "GEAR52A", 2 }, { "GEAR52A", 8 },
} do
  local method, steps = table.unpack(engine)
  runs[#runs + 1] = {
    name = ("engine-%s-after-%d"):format(method, steps),
    exact = { exp(-0.2) },
    tolerance = 1e-5,
    begin = function(gb) return march(gb[method]:create { 1 }, steps):to_checkpoint() end,
    finish = function(gb, bytes)
      local resumed = gb[method]:create { 2 }
      resumed:load_checkpoint(bytes)
      return march(resumed, 20 - steps).x
    end,
  }
end

return runs
