-- RK4 against ESDIRK32 as the startup of a multistep method, as stiffness grows.
--
-- The problem is y' = -k (y - cos t) - sin t, whose solution is cos t for every k. RK4 is stable
-- only while k h < 2.8. At a fixed step it then spoils the first values, which the later steps
-- damp, so the end point hides the damage. Under error control it costs rejected steps instead.
local gb = require "gearbox"

local STIFFNESSES = { 1, 1e2, 1e3, 1e4, 1e6 }
local DT = 0.01

---Solves at stiffness k. Gives the largest error of the run and its counters, or nil on failure.
---@param k number
---@param options table the method and its step
---@return number?, table?
local function run(k, options)
  options.f = function(t, y) return -k * (y - math.cos(t)) - math.sin(t) end
  options.y0, options.tspan = 1, { 0, 1 }
  local sol = gb.solve(options)
  if not sol then return nil end
  local worst = 0
  for i, t in ipairs(sol.t) do
    worst = math.max(worst, math.abs(sol.y[i] - math.cos(t)))
  end
  return worst, sol.stats
end

---@param startup table|userdata
---@param substeps integer
---@param k number
---@return string
local function fixed_step_cell(startup, substeps, k)
  local method = gb.BDF4 { startup = startup, startup_substeps = substeps }
  local worst = run(k, { method = method, dt = DT })
  return worst and ("%.1e"):format(worst) or "failed"
end

---@param startup table|userdata
---@param k number
---@return string
local function adaptive_cell(startup, k)
  local worst, stats = run(k, { method = gb.GEAR43 { startup = startup }, first_step = DT })
  if not stats then return "failed" end
  return ("%.1e (%d + %d)"):format(worst, stats.steps, stats.rejected)
end

local FIXED_ROW, ADAPTIVE_ROW = "%8s %12s %18s %12s", "%8s %22s %22s"

print(("BDF4 at dt = %g: largest error\n"):format(DT))
print(FIXED_ROW:format("k", "RK4", "RK4, 4 substeps", "ESDIRK32"))
for _, k in ipairs(STIFFNESSES) do
  print(FIXED_ROW:format(("%g"):format(k), fixed_step_cell(gb.RK4, 1, k),
    fixed_step_cell(gb.RK4, 4, k), fixed_step_cell(gb.ESDIRK32, 1, k)))
end

print(("\nGEAR43 from first_step = %g: largest error (accepted + rejected steps)\n"):format(DT))
print(ADAPTIVE_ROW:format("k", "RK4", "ESDIRK32"))
for _, k in ipairs(STIFFNESSES) do
  print(ADAPTIVE_ROW:format(("%g"):format(k), adaptive_cell(gb.RK4, k),
    adaptive_cell(gb.ESDIRK32, k)))
end
