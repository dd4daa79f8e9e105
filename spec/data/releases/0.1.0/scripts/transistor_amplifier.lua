-- The two-stage transistor amplifier of the Test Set for IVP Solvers. Its capacitors make a
-- singular mass matrix, so it is a DAE. The model is in lua/gearbox/problems/dae.lua.
local gb = require "gearbox"
local circuit = gb.problems.transamp

local sol = assert(gb.solve(circuit:with { rtol = 1e-7 }))

print(("%4s %12s %12s"):format("node", "volts", "published"))
for node, published in ipairs(circuit.ref) do
  print(("%4d %12.7f %12.7f"):format(node, sol.y_end[node], published))
end

local low, high = math.huge, -math.huge
for k = 0, 200 do
  local output = sol(sol.t_end - 0.01 * k / 200)[8]
  low, high = math.min(low, output), math.max(high, output)
end
print(("\nIn the last period, 0.2 V peak to peak comes out as %.2f V."):format(high - low))
