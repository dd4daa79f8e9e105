-- The runs whose checkpoints at t = 1 are kept in spec/data/checkpoints, and where each must end.
local gb = require "gearbox"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

local samples = {}

local function add(name, options, y_end)
  local path = ("spec/data/checkpoints/integrator-v1-%s.bin"):format(name)
  samples[#samples + 1] = { name = name, path = path, options = options, y_end = y_end }
end

local sin, cos = math.sin(3), math.cos(3)
for _, name in ipairs { "auto", "BDF", "GEAR52A", "ESDIRK43", "BDF4" } do
  local method = gb.methods[name] or models.auto
  add(name, models.oscillator(methods.options(method, 1 / 64)), { sin, cos })
end
add("dae", models.oscillator_dae { method = "Radau" }, { sin, cos, sin + cos })

-- The first crossing comes before the checkpoint, so the run stops only if its count was kept.
local half = { g = function(t, y) return y[1] - 0.5 end, terminal = 2 }
add("events", models.oscillator { method = "Rodas5P", events = { half } }, { 0.5, -0.75 ^ 0.5 })

return samples
