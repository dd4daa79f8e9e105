-- Runs that between them use all that a checkpoint holds. A second process builds the same list.
require "spec.support.compile_mode"
local gb = require "gearbox"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local switching = require "spec.support.switching_models"

local runs = {}

local function add(title, ...)
  local options = models.van_der_pol({ rtol = 1e-3, atol = 1e-3 }, ...)
  runs[#runs + 1] = { title = title, options = options }
end

for _, method in ipairs(methods.all) do add(method.name, methods.options(method, 0.03)) end
for _, method in ipairs {
  gb.GEAR43 { startup = "RK4", startup_substeps = 2 },
  gb.GEAR52A { optimizer = gb.Anderson { m = 3 } },
  gb.ESDIRK32 { optimizer = gb.NewtonAnderson {} },
  gb.BDF5 { startup = gb.BDF3, startup_substeps = 2 },
} do
  add(tostring(method), methods.options(method, 0.03))
end
add("BDF with stops and saveat", { method = "BDF", tstops = { 1, 2.5 }, saveat = 0.1 })
add("GEAR32 at a fixed step with stops", { method = "GEAR32", tstops = { 1, 2.5 }, dt = 0.03 })
add("ARS443 with f_explicit", models.smooth_split { method = "ARS443", dt = 0.05 })
add("GEAR54 backwards", models.oscillator { method = "GEAR54", tspan = { 0, -3 } })
add("BDF with a band", (models.heat(12, { method = "BDF", band = { 1, 1 }, max_step = 0.005 })))
for _, name in ipairs { "auto", "BDF", "Rodas5P" } do
  add(name .. " with events", models.ball { method = name, max_step = 0.2 })
end
local function kick(t, y, p, k) y[2] = y[2] + 1 / k end
add("BDF with timed events", {
  method = "BDF",
  events = {
    { at = { 6, 2, 0, 2 }, action = kick }, { g = function(t, y) return y[1] end }, { every = 1.1 },
  },
})
for _, name in ipairs { "BDF", "Radau", "Rodas5P", "GEAR32" } do
  add(name .. " on a DAE", models.oscillator_dae { method = name, max_step = 0.2 })
end
add("auto as it turns implicit", models.stiff_cosine { max_step = 0.1 })
local ring, sparsity = models.ring(40, { max_step = 0.06 })
add("BDF with a sparsity", ring, { method = "BDF", sparsity = sparsity })
add("Radau with a structure that it finds", ring, { method = "Radau" })

for _, name in ipairs { "auto", "BDF", "Radau", "Rodas5P" } do
  local using = { method = name }
  add(name .. " with a periodic input", switching.infusion(using))
  add(name .. " with dry friction", switching.shaken_block(using))
  add(name .. " with the floor of a state", switching.staircase(using))
  add(name .. " with a square-root flow", switching.tanks(using))
  add(name .. " with a Gaussian pulse", switching.gaussian_pulse(using))
end
for _, name in ipairs { "auto", "BDF" } do
  add(name .. " with a bank of diodes", switching.diode_bank(0, { method = name }))
  add(name .. " with a bank of diodes that jump", switching.diode_bank(1, { method = name }))
end

-- The exact time and state, and the counts of steps and switches.
function runs.describe(integrator)
  local stats = integrator.stats
  local words = { ("%a"):format(integrator.t), stats.steps, stats.rejected, stats.switches }
  for _, value in ipairs(integrator.y) do words[#words + 1] = ("%a"):format(value) end
  return table.concat(words, " ")
end

function runs.finish(integrator)
  repeat until not integrator:step()
  return runs.describe(integrator)
end

return runs
