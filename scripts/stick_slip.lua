-- A block on a table, pushed to and fro. Dry friction is written as the sign of the velocity, and
-- the solver finds by itself when the block sticks and when it breaks away.
local gb = require "gearbox"
local sin, cos, pi = math.sin, math.cos, math.pi

local friction = 0.7 -- for a unit mass under the force sin t

local sol = assert(gb.solve {
  f = function(t, y, dydt)
    dydt.x, dydt.v = y.v, sin(t) - (y.v > 0 and friction or -friction)
  end,
  y0 = { x = 0, v = 0 },
  tspan = { 0, 4 * pi + 0.5 },
  compile = true, -- only a compiled f shows its switches, so refuse to run without
})

-- The exact motion. The block breaks away when sin t reaches the friction.
local start = math.asin(friction)

---@param t number
---@return number x, number v during the first slip
local function slip(t)
  local s = t - start
  return cos(start) * s - sin(t) + friction * (1 - s ^ 2 / 2), cos(start) - cos(t) - friction * s
end

-- It sticks when v is zero again, until the same slip begins backwards at start + pi.
local stop = start + pi
for _ = 1, 8 do stop = stop - select(2, slip(stop)) / (sin(stop) - friction) end -- Newton's method

---@param t number
---@return number x, number v
local function exact(t)
  local phase = (t - start) % (2 * pi)
  local x, v = slip(math.min(start + phase % pi, stop))
  if phase < pi then return x, v end
  return slip(stop) - x, -v
end

print(("%5s %11s %11s %11s  %s"):format("t", "x", "exact", "v", "block"))
for t = 0.5, sol.t_end do
  local y = sol(t)
  local motion = math.abs(y.v) < 1e-8 and "sticks" or "slips"
  print(("%5.1f %11.7f %11.7f %11.7f  %s"):format(t, y.x, (exact(t)), y.v, motion))
end
print(("\n%d steps and %d switches.\n"):format(sol.stats.steps, sol.stats.switches))

local drawn, reason = pcall(sol.plot, sol, { title = "Stick and slip" })
if not drawn then print(reason) end -- the figures above stand even without gnuplot
