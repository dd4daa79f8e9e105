-- A model for host.c: a room, and a heating element that follows the host's input a thousand times
-- faster.
return {
  f = function(t, y, dydt, p)
    dydt[1] = y[2] - y[1]
    dydt[2] = 1000 * (p.input - y[2])
  end,
  y0 = { 0, 0 },
  tspan = { 0, math.huge },
  p = { input = 0 },
}
