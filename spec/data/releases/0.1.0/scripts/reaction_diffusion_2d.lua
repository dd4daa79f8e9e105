-- Fisher's equation u' = D (u_xx + u_zz) + u (1 - u) on a periodic square: a population spreads
-- from the centre. Nothing tells gearbox that the Jacobian is sparse.
local gb = require "gearbox"

local N, diffusion = 32, 0.02
local coupling = diffusion * N ^ 2

---@param i integer
---@param j integer
---@return integer
local function at(i, j) return (j - 1) % N * N + (i - 1) % N + 1 end

local y0 = {}
for j = 1, N do
  for i = 1, N do
    y0[at(i, j)] = math.exp(-100 * ((i / N - 0.5) ^ 2 + (j / N - 0.5) ^ 2))
  end
end

local sol = assert(gb.solve {
  f = function(t, u, dudt)
    for j = 1, N do
      for i = 1, N do
        local here = u[at(i, j)]
        local around = u[at(i - 1, j)] + u[at(i + 1, j)] + u[at(i, j - 1)] + u[at(i, j + 1)]
        dudt[at(i, j)] = coupling * (around - 4 * here) + here * (1 - here)
      end
    end
  end,
  y0 = y0,
  tspan = { 0, 12 },
  saveat = 2, -- a large system should store few states
  rtol = 1e-4,
  atol = 1e-6,
})

print(("%4s %8s %8s"):format("t", "centre", "corner"))
for k, t in ipairs(sol.t) do
  print(("%4g %8.4f %8.4f"):format(t, sol.y[k][at(N // 2, N // 2)], sol.y[k][at(N, N)]))
end
local stats = sol.stats
print(("\n%d unknowns, %d steps, linear solver: %s"):format(#y0, stats.steps, stats.linear_solver))
