-- Writes the sample checkpoints of integrators that are missing. One that a release has shipped is
-- never made again; delete any other to renew it.
-- Run with: make run SCRIPT=spec/data/checkpoints/generate.lua
local gb = require "gearbox"

for _, sample in ipairs((require "spec.support.checkpoint_samples")) do
  local existing <close> = io.open(sample.path)
  if not existing then
    local integrator <close> = gb.integrator(sample.options)
    assert(integrator:advance(1))
    assert(integrator:save(sample.path))
    print("wrote " .. sample.path)
  end
end
