local gb = require "gearbox"
local beta, alpha = gb.compute_bdf_coefficients(2, { 1, 1 })
print(beta, alpha[1], alpha[2]) -- 2/3, 4/3, -1/3

local heun = gb.RK { A = { {}, { 1 } }, b = { 0.5, 0.5 }, b_hat = { 1, 0 } }
assert(heun.order == 2)
