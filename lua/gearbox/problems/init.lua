-- gb.problems: standard problems with reference answers, by position and by name.
-- To add one, write its table in a file like kinetics.lua and list it below.
-- As a source, "IVP Test Set" is the Test Set for IVP Solvers (Mazzia, Magherini et al., Bari/CWI).
local layout = require "gearbox.layout"
local Problem = require "gearbox.problems.problem"

local kinetics = require "gearbox.problems.kinetics"
local oscillators = require "gearbox.problems.oscillators"
local diffusion = require "gearbox.problems.diffusion"
local dae = require "gearbox.problems.dae"
local linear = require "gearbox.problems.linear"
local nonstiff = require "gearbox.problems.nonstiff"
local electrical = require "gearbox.problems.electrical"
local growth = require "gearbox.problems.growth"
local mechanics = require "gearbox.problems.mechanics"

---@type table<integer|string, gearbox.Problem>
local problems = {
  kinetics.rober,
  oscillators.vdpol,
  kinetics.hires,
  oscillators.orego,
  kinetics.pollu,
  kinetics.e5,
  diffusion.bruss1d,
  diffusion.bruss2d,
  dae.rober_dae,
  dae.transamp,
  linear.prothero_robinson,
  linear.b5,
  nonstiff.arenstorf,
  nonstiff.lorenz,
  electrical.ringmod,
  growth.becker_doring,
  mechanics.beam,
  growth.kuramoto,
  electrical.hodgkin_huxley,
  mechanics.pleiades,
  growth.cahn_hilliard,
}

for _, problem in ipairs(problems) do
  problems[problem.name] = setmetatable(problem, Problem)
end

return setmetatable(problems, {
  __tostring = function()
    local rows = { { "name", "n", "kind", "model" } }
    for k, problem in ipairs(problems) do
      rows[k + 1] = { problem.name, problem.n, problem:kind(), problem.title }
    end
    return layout.table(rows, { align = "lrll" })
  end,
})
