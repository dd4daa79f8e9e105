-- Pulses and windows as people write them, and random problems made of one, with the exact answer.
local gb = require "gearbox"

local abs, atan, exp, floor = math.abs, math.atan, math.exp, math.floor
local max, min, pi, sqrt = math.max, math.min, math.pi, math.sqrt

local function indicator(holds) return holds and 1 or 0 end
local function ramp(u) return min(1, max(0, u)) end
local function logistic(u) return 1 / (1 + exp(-u)) end
local function softsign(u) return u / sqrt(1 + u * u) end
local function constant(area)
  return function() return area end
end
local function between(primitive)
  return function(from, to) return primitive(to) - primitive(from) end
end
local function atan_primitive(u) return u * atan(u) - math.log(1 + u * u) / 2 end

local FAR = 1e7 -- a period that no span holds twice
local tent_data = gb.interpolant({ -FAR, -1, 0, 1, FAR }, { 0, 0, 1, 0, 0 })
local box_data = gb.interpolant({ -FAR, 0, 1, FAR }, { 0, 1, 0, 0 }, "step")

-- Each is a function of u, about 1 wide at 0, and its integral from u = from to u = to, which are
-- at least 40 away from 0.
local shapes = {
  box = { function(u) return indicator(0 <= u and u < 1) end, constant(1) },
  two_steps = { function(u) return indicator(u > 0) - indicator(u > 1) end, constant(1) },
  near = { function(u) return indicator(abs(u) < 0.5) end, constant(1) },
  disc = { function(u) return indicator(u * u < 0.25) end, constant(1) },
  product = { function(u) return indicator(u * (1 - u) > 0) end, constant(1) },
  floors = { function(u) return floor(u / FAR) - floor((u - 1) / FAR) end, constant(1) },
  ceilings = {
    function(u) return indicator(math.ceil(u / FAR) > math.ceil((u - 1) / FAR)) end, constant(1),
  },
  remainder = { function(u) return indicator(u % FAR < 1) end, constant(1) },
  sawtooth = { function(u) return max(0, 1 - u % FAR) end, constant(0.5) },
  level = { function(u) return indicator(exp(-u * u) > exp(-0.25)) end, constant(1) },
  tent = { function(u) return max(0, 1 - abs(u)) end, constant(1) },
  three_corners = { function(u) return abs(u + 1) + abs(u - 1) - 2 * abs(u) end, constant(2) },
  trapezoid = { function(u) return ramp(u) - ramp(u - 2) end, constant(2) },
  parabola = { function(u) return max(0, 1 - u ^ 2) end, constant(4 / 3) },
  semicircle = { function(u) return sqrt(max(0, 1 - u * u)) end, constant(pi / 2) },
  hann = { function(u) return abs(u) < 1 and 1 + math.cos(pi * u) or 0 end, constant(2) },
  tent_data = { function(u) return tent_data(u) end, constant(1) },
  box_data = { function(u) return box_data(u) end, constant(1) },
  laplace = { function(u) return exp(-abs(u)) end, constant(2) },
  alpha = { function(u) return u > 0 and u * exp(-u) or 0 end, constant(1) },
  gauss = { function(u) return exp(-u ^ 2) end, constant(sqrt(pi)) },
  power_of_two = { function(u) return 2 ^ (-u * u) end, constant(sqrt(pi / math.log(2))) },
  hollow = { function(u) return u * u * exp(-u * u) end, constant(sqrt(pi) / 2) },
  gumbel = { function(u) return exp(-u - exp(-u)) end, constant(1) },
  sech = { function(u) return 2 / (exp(u) + exp(-u)) end, constant(pi) },
  logistics = { function(u) return logistic(u) - logistic(u - 3) end, constant(3) },
  gate = { function(u) return logistic(u) * logistic(-u) end, constant(1) },
  lorentz = { function(u) return 1 / (1 + u * u) end, between(atan) },
  student = { function(u) return (1 + u * u) ^ -1.5 end, between(softsign) },
  softsigns = {
    function(u) return softsign(u) - softsign(u - 1) end,
    between(function(u) return (2 * u - 1) / (sqrt(1 + u * u) + sqrt(1 + (u - 1) ^ 2)) end),
  },
  arctangents = {
    function(u) return atan(u) - atan(u - 1) end,
    between(function(u) return atan_primitive(u) - atan_primitive(u - 1) end),
  },
}

local pulses = { names = {} }
for name in pairs(shapes) do
  pulses.names[#pulses.names + 1] = name
end
table.sort(pulses.names)

local function uniform(low, high) return low + (high - low) * math.random() end
local function decades(low, high) return 10 ^ uniform(low, high) end
local function chance(share) return math.random() < share end

-- y[1] gathers the pulse, and y[2] is a clock. Gives options for gb.solve, the right y[1], the
-- share of it that is the pulse's, and a description.
function pulses.draw(name)
  local shape, integral = table.unpack(shapes[name])
  local span, amount = decades(-9, 9), decades(-9, 9)
  local width, t0 = span * decades(-6, -3), chance(0.5) and 0 or span * uniform(-2, 2)
  local centre = t0 + span * uniform(0.05, 0.95)
  local background = chance(0.5) and 0 or amount / span * decades(-3, 0)
  local speed, in_state = decades(-6, 6), chance(0.5)
  local from, to = t0, t0 + span
  if chance(0.3) then from, to = to, from end
  local options = {
    f = function(t, y, dydt)
      local x = in_state and y[2] / speed or t
      dydt[1] = amount / width * shape((x - centre) / width) + background
      dydt[2] = speed
    end,
    y0 = { 0, from * speed },
    tspan = { from, to },
    atol = { 1e-9 * amount, 1e-9 * span * speed },
    compile = true,
  }
  local area = amount * integral((t0 - centre) / width, (t0 + span - centre) / width)
  local description = ("%s in %s, %.3g wide at %.17g, from %.17g to %.17g, on %.3g"):format(
    name, in_state and "y" or "t", width, centre, from, to, background)
  return options, (area + background * span) * (to > from and 1 or -1), area, description
end

return pulses
