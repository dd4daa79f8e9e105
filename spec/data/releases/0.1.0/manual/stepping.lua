local gb = require "gearbox"

local cooled_at
for t, temperature in gb.steps {
  f = function(t, y) return 20 - y end,
  y0 = 90, tspan = { 0, math.huge }, saveat = 0.25,
} do
  if temperature < 30 then
    cooled_at = t
    break
  end
end
assert(cooled_at == 2)

local room <close> = gb.integrator {
  f = function(t, y, _, heating) return heating - (y - 10) / 5 end,
  y0 = 10, tspan = { 0, math.huge }, p = 0,
}
for tick = 1, 300 do
  room.p = room.y < 20 and 4 or 0      -- a thermostat
  assert(room:advance(tick / 10))
end
assert(math.abs(room.y - 20) < 0.5)

room:reset(nil, room.y - 5)            -- a window opens
assert(room:advance(31) < 20)
