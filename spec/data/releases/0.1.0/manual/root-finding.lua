local gb = require "gearbox"
local function func(x) return x * x - 2 end
print(assert(gb.Newton():solve(func, 1)))
print(assert(gb.solve_root(gb.NewtonAnderson(), func, 1)))

local optimizer, x = gb.Anderson { m = 1 }, 1
for _ = 1, 7 do x = optimizer:step(x, math.cos(x)) end
assert(math.abs(x - math.cos(x)) < 1e-8)
