-- A travelling front of Fisher's equation u_t = u_xx + u (1 - u), with no flux at the ends.
-- Diffusion is stiff and taken implicitly; the reaction is mild and taken explicitly.
local gb = require "gearbox"

local n, length, t_end = 200, 40, 5
local dx = length / n

---@param u number[]
---@param out number[]
local function diffusion(_, u, out)
  for i = 1, n do out[i] = ((u[i - 1] or u[i]) - 2 * u[i] + (u[i + 1] or u[i])) / dx ^ 2 end
end

---@param u number[]
---@param out number[]
local function reaction(_, u, out)
  for i = 1, n do out[i] = u[i] * (1 - u[i]) end
end

local u0 = {}
for i = 1, n do u0[i] = 1 / (1 + math.exp(i * dx - 10)) end

---@param method string
---@param steps integer? nil for an adaptive run
---@return number[]
local function final_state(method, steps)
  return assert(gb.solve {
    f = diffusion, f_explicit = reaction, y0 = u0, tspan = { 0, t_end }, band = { 1, 1 },
    method = method, steps = steps, rtol = 1e-10, atol = 1e-12,
  }).y_end
end

local reference = final_state("BDF")

---@param u number[]
---@return number
local function error_of(u)
  local worst = 0
  for i = 1, n do worst = math.max(worst, math.abs(u[i] - reference[i])) end
  return worst
end

print(("Explicit Euler would need %d steps to be stable."):format(math.ceil(2 * t_end / dx ^ 2)))
print("scheme      error, 25 steps  50 steps  order")
for _, method in ipairs { "IMEX_Euler", "ARS222", "ARS443" } do
  local coarse, fine = error_of(final_state(method, 25)), error_of(final_state(method, 50))
  print(("%-10s %16.1e %9.1e %6.2f"):format(method, coarse, fine, math.log(coarse / fine, 2)))
end
