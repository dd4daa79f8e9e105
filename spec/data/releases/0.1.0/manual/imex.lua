local gb = require "gearbox"

local function stiff(t, y, out) out[1] = -10 * y[1] end
local function mild(t, y, out) out[1] = 2 * y[1] end

local sol = assert(gb.solve {
  f = stiff, f_explicit = mild, y0 = { 1 }, tspan = { 0, 0.5 }, method = "ARS443", steps = 50,
})
assert(math.abs(sol.y_end[1] - math.exp(-4)) < 1e-5)

local op = gb.DiffOpIMEX { u0 = { 9 }, evalF = stiff, evalF2 = mild }
function op.fSolve(a, rhs, t, out) out[1] = rhs[1] / (1 + 10 * a) end -- optional

local QI, QE = { { 0, 0 }, { 0, 1 } }, { { 0, 0 }, { 1, 0 } }
local u = assert(gb.CoeffSolverIMEX(op, { tEnd = 1, nSteps = 2 }):solve(QI, nil, QE, nil))
assert(#u == 3 and math.abs(u[3][1] - 1) < 1e-14)
