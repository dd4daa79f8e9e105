-- The runs whose checkpoints at t = 1 are kept in spec/data/checkpoints, and where each must end.
local gb = require "gearbox"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local switching = require "spec.support.switching_models"

local samples = {}

local function add(format, name, options, y_end)
  local path = ("spec/data/checkpoints/integrator-v%d-%s.bin"):format(format, name)
  samples[#samples + 1] =
    { format = format, name = name, path = path, options = options, y_end = y_end }
end

local sin, cos = math.sin(3), math.cos(3)
for _, name in ipairs { "auto", "BDF", "GEAR52A", "ESDIRK43", "BDF4" } do
  local method = gb.methods[name] or models.auto
  add(1, name, models.oscillator(methods.options(method, 1 / 64)), { sin, cos })
end
add(1, "dae", models.oscillator_dae { method = "Radau" }, { sin, cos, sin + cos })

-- The first crossing comes before the checkpoint, so the run stops only if its count was kept.
local half = { g = function(t, y) return y[1] - 0.5 end, terminal = 2 }
add(1, "events", models.oscillator { method = "Rodas5P", events = { half } }, { 0.5, -0.75 ^ 0.5 })

-- Interpreted, so that their internals suit every machine.
local function add_second(name, options, y_end)
  add(2, name, models.merge(options, { compile = false }), y_end)
end

add_second("dae", models.oscillator_dae { method = "Radau" }, { sin, cos, sin + cos })
add_second("events", models.oscillator { method = "Rodas5P", events = { half } },
  { 0.5, -0.75 ^ 0.5 })

-- Dose k has the size k. Each schedule has fired before the checkpoint, and at its very time.
local function dose(t, y, p, k) y.amount = y.amount + k end
local at, amount = { 2, 1, 0, 1 }, 0
for k, t in ipairs(at) do amount = amount + k * math.exp(t - 3) end
for k = 1, 7 do amount = amount + k * math.exp((k - 1) / 2 - 3) end
for _, name in ipairs { "auto", "BDF", "Radau", "Rodas5P", "ESDIRK43", "RK4" } do
  local method = gb.methods[name] or models.auto
  add_second("doses-" .. name, models.merge(methods.options(method, 1 / 64), {
    f = function(t, y, dydt) dydt.amount, dydt.eliminated = -y.amount, y.amount end,
    y0 = { amount = 0, eliminated = 0 }, tspan = { 0, 3 }, rtol = 1e-8,
    events = { { at = at, action = dose }, { every = 0.5, action = dose } },
  }), { amount = amount, eliminated = 38 - amount })
end

-- Between two stops, so that the method has a history.
for _, name in ipairs { "auto", "BDF", "GEAR52A" } do
  add_second("named-" .. name, {
    f = function(t, y, dydt) dydt.x, dydt.v = y.v, -y.x end,
    y0 = { x = 0, v = 1 }, tspan = { 0, 3 }, method = name, events = { { every = 0.7 } },
  }, { x = sin, v = cos })
end

-- In mid-slide: the block is stuck. Only a compiled model slides, and the tape suits every machine.
for _, name in ipairs { "auto", "BDF" } do
  add(2, "slide-" .. name, switching.pushed_block { method = name, compile = "tape" },
    { 7 / 48 + 1.5 ^ 3 / 6, 1.5 ^ 2 / 2 })
end

return samples
