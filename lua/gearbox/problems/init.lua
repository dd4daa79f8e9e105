-- Standard problems, all but two of them stiff, with reference answers, by position and by name:
--
--   local problems = require "gearbox.problems"
--   print(problems.rober.n)
--   for _, problem in ipairs(problems) do print(problem.name) end
--
-- Credits. "IVP Test Set" is the Test Set for IVP Solvers (Mazzia, Magherini et al., Bari/CWI).
-- E5 and B5 belong to the stiff DETEST set (Enright, Hull and Lindberg). The Brusselators follow
-- Hairer and Wanner, Solving Ordinary Differential Equations II. The Arenstorf orbit and
-- the start of Lorenz's equations follow Hairer, Norsett and Wanner, volume I.

---M y' = f(t, y) on tspan, starting from y0. The digits of an answer y are
---  -log10 max_i |y[i] - ref[i]| / (atol_scale + |ref[i]|).
---@class gearbox.Problem
---@field name string
---@field n integer the number of equations
---@field f fun(t: number, y: number[], dydt: number[]) fills dydt[1..n]
---@field y0 number[]
---@field tspan number[]
---@field atol_scale number use atol = atol_scale * rtol
---@field ref number[] y at tspan[2]
---@field ref_digits integer the confirmed digits of ref
---@field source string the origin of ref
---@field mass? number[][] M as a list of rows; absent when M is the identity
---@field nonstiff? boolean
---@field tstops? number[] interior times at which f is not smooth

local kinetics = require "gearbox.problems.kinetics"
local oscillators = require "gearbox.problems.oscillators"
local diffusion = require "gearbox.problems.diffusion"
local dae = require "gearbox.problems.dae"
local linear = require "gearbox.problems.linear"
local nonstiff = require "gearbox.problems.nonstiff"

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
}

for _, problem in ipairs(problems) do
  problems[problem.name] = problem
end

return problems
