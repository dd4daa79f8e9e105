local gb = require "gearbox"

local function f(x, t) return -50 * (x[1] - math.cos(t)) end
local engine = gb.GEAR52A:create({ 0 }, { tolerance_lte_rel = 1e-6 })

local function attempt(t, dt)
  local success, scale, _
  engine:buffer(dt)
  for ts in engine:stages(t, dt) do
    local calls = 0
    while engine:solve(f(engine.x, ts), -50, dt) > 1e-9 do
      calls = calls + 1
      if calls == 200 then return false, 0.5 end
    end
    success, _, scale = engine:step(f(engine.x, ts), dt)
  end
  return success, scale
end

local t, dt = 0, 0.01
while t < 1 do
  dt = math.min(dt, 1 - t)
  local success, scale = attempt(t, dt)
  if success then t = t + dt else engine:revert() end
  dt = dt * scale
end
assert(math.abs(engine.x[1] - 0.55691) < 1e-4)

local seeded = gb.GEAR43 { startup = "RK4" }:create(0)
assert(seeded.startup.s == 12)

local resumed = gb.GEAR52A:create({ 0 }, { tolerance_lte_rel = 1e-6 })
resumed:load_checkpoint(engine:to_checkpoint())
assert(resumed.x[1] == engine.x[1])

local u = gb.BDF2:update(0.1, { 1, 0.9 }, function(_, y) return -y end, 0.1)
assert(math.abs(u - 0.8125) < 1e-15)
