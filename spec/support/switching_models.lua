-- Models with switches, which between them give a watcher every kind of state to save.
local merge = require("spec.support.models").merge

local switching = {}

-- Only a compiled model is watched, whatever the specs' default for `compile`.
local compile = os.getenv "GEARBOX_COMPILE" == "tape" and "tape" or true

local function model(defaults)
  return function(...) return merge({ compile = compile }, defaults, ...) end
end

switching.infusion = model {
  f = function(t, y, dydt) dydt[1] = (t % 12 < 1 and 10 or 0) - 0.2 * y[1] end,
  y0 = { 0 }, tspan = { 0, 40 },
}

-- Position and velocity under a force t and a friction of 1.5. It stops at t = 0.5, where x = 7/48,
-- and sticks until t = 1.5. Then v = (t - 1.5)^2 / 2.
switching.pushed_block = model {
  f = function(t, y, dydt) dydt[1], dydt[2] = y[2], t - (y[2] > 0 and 1.5 or -1.5) end,
  y0 = { 0, 0.625 }, tspan = { 0, 3 },
}

-- Sticks, and slips in each direction in turn.
switching.shaken_block = model {
  f = function(t, y, dydt)
    dydt[1], dydt[2] = y[2], 1.3 * math.sin(t) - (y[2] > 0 and 1 or -1)
  end,
  y0 = { 0, 0.2 }, tspan = { 0, 10 },
}

switching.staircase = model {
  f = function(t, y, dydt) dydt[1] = 6 - math.floor(y[1]) + math.sin(t) / 2 end,
  y0 = { 0.5 }, tspan = { 0, 2 },
}

-- Two tanks whose levels meet, and are then driven apart the other way.
switching.tanks = model {
  f = function(t, y, dydt)
    local head = y[1] - y[2]
    local flow = head > 0 and math.sqrt(head) or -math.sqrt(-head)
    dydt[1], dydt[2] = -flow, flow + (t > 2 and 1 or 0)
  end,
  y0 = { 2, 1 }, tspan = { 0, 4 },
}

switching.gaussian_pulse = model {
  f = function(t, y, dydt) dydt[1] = 100 * math.exp(-((t - 7) / 0.01) ^ 2) - 0.1 * y[1] end,
  y0 = { 1 }, tspan = { 0, 10 },
}

local DIODES, discharged = 40, {}
for i = 1, DIODES do discharged[i] = 0 end

-- Rectifiers on shifted phases. With a `drop`, each current jumps as its diode turns on.
function switching.diode_bank(drop, ...)
  return model {
    f = function(t, y, dydt)
      for i = 1, DIODES do
        local across = math.sin(t + i / 7) - y[i]
        dydt[i] = (across > 0 and 20 * across + drop or 0) - y[i] / 2
      end
    end,
    y0 = discharged, tspan = { 0, 1.5 },
  }(...)
end

return switching
