local gb = require "gearbox"

local ball = {
  f = function(t, y, dydt) dydt.height, dydt.velocity = y.velocity, -2 end,
  y0 = { height = 1, velocity = 0 },
  tspan = { 0, 2.6 },
  events = {
    {
      name = "floor",
      g = function(t, y) return y.height end,
      direction = -1,
      action = function(t, y) y.velocity = -y.velocity / 2 end,
    },
  },
}
local sol = assert(gb.solve(ball))
assert(#sol.events == 3 and math.abs(sol.events[3].t - 2.5) < 1e-5)

local cup <close> = gb.integrator {
  f = function(t, y) return 20 - y end,
  y0 = 90, tspan = { 0, math.huge },
  events = { { g = function(t, y) return y - 55 end, terminal = true } },
}
assert(cup:advance(5))
assert(cup.status == "event" and math.abs(cup.t - math.log(2)) < 1e-4)
assert(cup:advance(5) and cup.t == 5)

local course = assert(gb.solve {
  f = function(t, y, dydt)
    dydt.gut = -1.2 * y.gut
    dydt.blood = 1.2 * y.gut - 0.08 * y.blood
  end,
  y0 = { gut = 100, blood = 0 }, tspan = { 0, 70 }, p = { due = 12 },
  events = {
    {
      g = function(t, y, p) return t - p.due end,
      action = function(t, y, p) y.gut, p.due = y.gut + 100, p.due + 12 end,
    },
  },
})
assert(#course.events == 5)
print(course(70).blood)

ball.tspan = { 0, 4 }
local result, message, partial = gb.solve(ball)
assert(result == nil and partial.status == "events_accumulate")
assert(math.abs(partial.t_end - 3) < 1e-3)
print(message)
