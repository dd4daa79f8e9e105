-- A ball dropped on a floor: an event finds each impact, and its action turns the ball round.
local gb = require "gearbox"

local gravity, restitution, drop = 9.81, 0.8, 2

local sol = assert(gb.solve {
  f = function(t, y, dydt) dydt.height, dydt.velocity = y.velocity, -gravity end,
  y0 = { height = drop, velocity = 0 },
  tspan = { 0, math.huge },
  events = {
    {
      name = "floor",
      g = function(t, y) return y.height end,
      direction = -1,
      action = function(t, y) y.velocity = -restitution * y.velocity end,
      terminal = 10, -- without an end, the bounces would accumulate and the run fail
    },
  },
})

local fall = math.sqrt(2 * drop / gravity)
print(("%6s %12s %12s %8s"):format("impact", "time", "exact", "speed"))
for k, impact in ipairs(sol.events) do
  local exact = fall * (1 + restitution - 2 * restitution ^ k) / (1 - restitution)
  print(("%6d %12.8f %12.8f %8.4f"):format(k, impact.t, exact, -impact.y.velocity))
end
