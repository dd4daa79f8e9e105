local gb = require "gearbox"

local function outflow(level, k) return level > 0 and k * math.sqrt(level) or 0 end
local function tanks(t, y, dydt, p)
  dydt[1] = p.inflow - outflow(y[1], p.k)
  dydt[2] = outflow(y[1], p.k) - y[2]
end

for k = 1, 3 do
  local p = { inflow = 1, k = k / 2 }
  local sol = assert(gb.solve { f = tanks, y0 = { 1, 0 }, tspan = { 0, 10 }, p = p })
  assert(sol.stats.compiled and sol.stats.compilations == (k == 1 and 1 or 0))
end

local calls = 0
local function counted(t, y)
  calls = calls + 1
  return -y
end
local sol = assert(gb.solve { f = counted, y0 = 1, tspan = { 0, 1 } })
print(sol.stats.not_compiled)
assert(not sol.stats.compiled and calls == sol.stats.f_evals)

local p = { inflow = 1, k = 2 }
local J, by_time, is_exact = gb.jacobian(tanks, 0, { 4, 1 }, p)
assert(is_exact and J[1][1] == -0.5 and J[1][2] == 0 and by_time[1] == 0)

local slope, backend = gb.evaluate(tanks, 0, { 4, 1 }, p, { compile = "tape" })
assert(slope[1] == -3 and backend == "tape")
