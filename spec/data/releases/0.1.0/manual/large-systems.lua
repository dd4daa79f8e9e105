local gb = require "gearbox"

local side = 30
local n = side * side
local function heat(t, u, du)
  for i = 1, n do
    local left = i % side ~= 1 and u[i - 1] or 0
    local right = i % side ~= 0 and u[i + 1] or 0
    local below = i > side and u[i - side] or 0
    local above = i <= n - side and u[i + side] or 0
    du[i] = (side + 1) ^ 2 * (left + right + below + above - 4 * u[i])
  end
end
local u0 = {}
for i = 1, n do u0[i] = 1 end

local sol = assert(gb.solve { f = heat, y0 = u0, tspan = { 0, 1 }, saveat = 0.25 })
assert(sol.stats.linear_solver == "sparse")

local hinted = assert(gb.solve {
  f = heat, y0 = u0, tspan = { 0, 1 }, saveat = 0.25, band = { side, side },
})
assert(hinted.stats.linear_solver == "band")
