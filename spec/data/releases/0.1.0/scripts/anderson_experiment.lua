-- How Anderson's memory m speeds up Jacobi's iteration for Bratu's problem, u'' + exp(u) = 0.
local gb = require "gearbox"

local n = 20

---@param u number[]
---@return number[]
local function jacobi_change(u)
  local change = {}
  for i = 1, n do
    change[i] = ((u[i - 1] or 0) + (u[i + 1] or 0) + math.exp(u[i]) / (n + 1) ^ 2) / 2 - u[i]
  end
  return change
end

local guess, options = {}, { tolerance = 1e-10, iterations_max = 10000 }
for i = 1, n do guess[i] = 0 end

print(" m  iterations  u(middle)")
for _, m in ipairs { 0, 1, 2, 5, 10, 20 } do
  local u, _, iterations = assert(gb.Anderson { m = m }:solve(jacobi_change, guess, options))
  print(("%2d  %10d  %.7f"):format(m, iterations, u[n // 2]))
end
