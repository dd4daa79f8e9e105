-- Gives a peer's band solver a problem on a ring. In the order first, last, second, last but one
-- and so on, the Jacobian is a band of twice the stencil's width. The reordering is not timed.

local c = require "bench.c"

local ring = {}

---@param i integer
---@param n integer
---@return integer position of point i in the folded order
local function folded(i, n) return i <= n // 2 and 2 * i - 1 or 2 * (n + 1 - i) end

---Solves with the twin NAME_folded, and gives the end state in the problem's own order.
---@param code string the peer
---@param case bench.Case
---@param setting table
---@return bench.Solver
function ring.solver(code, case, setting)
  setting.y0 = {}
  for i, value in ipairs(case.y0) do
    setting.y0[folded(i, case.n)] = value
  end
  return function(rtol)
    local atol = rtol * case.atol_scale
    local state, seconds, stats = c.solve(code, case.name .. "_folded", rtol, atol, setting)
    if not state then return nil, seconds, stats end
    local y = {}
    for i = 1, case.n do
      y[i] = state[folded(i, case.n)]
    end
    return y, seconds, stats
  end
end

return ring
