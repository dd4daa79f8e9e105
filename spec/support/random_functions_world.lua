-- What the random functions call and read: helpers, globals and parameters.
local gb = require "gearbox"

local world = {}

local globals = {
  assert = _G.assert, error = error, ipairs = ipairs, math = math, next = next, pairs = pairs,
  rawequal = rawequal, rawget = rawget, rawlen = rawlen, select = select,
  setmetatable = setmetatable, table = table, tonumber = tonumber, type = type,
}
world.globals = globals

function globals.clamp(x, low, high)
  if x < low then return low end
  if x > high then return high end
  return x
end

function globals.sorted(a, b)
  if b < a then return b, a end
  return a, b
end

function globals.sum(...)
  local total = 0
  for i = 1, select("#", ...) do total = total + select(i, ...) end
  return total
end

function globals.power(x, n, product)
  if n == 0 then return product end
  return globals.power(x, n - 1, x * (product or 1))
end

function globals.accumulator(total)
  return function(x)
    if x > 0 then total = total + x end
    return total
  end
end

function globals.halves(x)
  local left = 2
  return function()
    left, x = left - 1, x / 2
    if left >= 0 then return x end
  end
end

function globals.proxy(target)
  return setmetatable({}, {
    __index = function(_, key) return target[key] end,
    __newindex = function(_, key, value) target[key] = value end,
  })
end

local Pair = {}
Pair.__index = Pair
local function pair(a, b) return setmetatable({ a, b }, Pair) end
function Pair.__add(u, v) return pair(u[1] + v[1], u[2] + v[2]) end
function Pair.__mul(u, x) return pair(u[1] * x, u[2] * x) end
function Pair.__unm(u) return getmetatable(u).__mul(u, -1) end
function Pair.__len() return 2 end
function Pair:dot() return self[1] * self[#self] end
globals.pair = pair

local Amplifier = {}
Amplifier.__index = Amplifier
function Amplifier:apply(x) return self.gain * x end
function Amplifier:__call(x) return self:apply(x) + 1 end
globals.object = setmetatable({}, Amplifier)

local curves = {}
for k, kind in ipairs { "step", "linear", "cubic" } do
  curves[k] = gb.interpolant({ -1.5, -0.25, 0.5, 1.75 }, { 1, -0.5, 0.25, 2 }, kind)
end
globals.ramp = curves[2]

local function scaling(factor) return function(x) return factor * x end end
local helpers = { math.cos, scaling(0.5), scaling(3), function(x) return x < 0 and 0 or x end }

local EXTREME_FLOATS = {
  0 / 0, math.huge, -math.huge, -0.0, 0.0, 1.0, -1.0, 2.0, 1e308, -5e-324, 2 ^ 52, -2 ^ 53, 2 ^ 63,
}
local EXTREME_INTEGERS = { 0, -1, math.maxinteger, math.mininteger, (1 << 53) + 1, 1 << 32 }

-- A float in (-2, 2), or with the given probability an extreme one.
function world.float(random, extreme)
  if random.chance(extreme) then return random.pick(EXTREME_FLOATS) end
  return 4 * random.float() - 2
end

local function integer(random, extreme)
  return random.chance(extreme) and random.pick(EXTREME_INTEGERS) or random.integer(9) - 4
end

function world.number(random, extreme)
  return (random.chance(0.25) and integer or world.float)(random, extreme)
end

function world.new_parameters()
  local p = { inner = {}, list = {}, reactions = { {}, {} } }
  p.heir = setmetatable({}, { __index = p })
  return p
end

-- Gives new values, in place, to about this share of the parameters.
function world.change(p, random, share, extreme)
  local function set(owner, key, value)
    if share == 1 or random.chance(share) then owner[key] = value end
  end
  local function set_numbers(owner, ...)
    for _, key in ipairs { ... } do set(owner, key, world.number(random, extreme)) end
  end
  set_numbers(p, "a", "b")
  set_numbers(p.inner, "c", "k1", "k2", "k3")
  set_numbers(p.list, 1, 2, 3)
  set_numbers(globals, "GLOBAL")
  set_numbers(globals.object, "gain")
  for _, reaction in ipairs(p.reactions) do
    set_numbers(reaction, "rate")
    set(reaction, "from", random.integer(3))
    set(reaction, "to", random.integer(3))
  end
  set(p, "whole", integer(random, extreme))
  set(p, "index", random.integer(3))
  set(p, "count", random.integer(4) - 1)
  set(p, "on", random.chance(0.5))
  set(p, "mode", random.pick { "fast", "slow" })
  set(p, "helper", random.pick(helpers))
  set(p, "curve", random.pick(curves))
end

return world
