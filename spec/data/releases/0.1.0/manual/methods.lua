local gb = require "gearbox"

local function cosine(t, y) return -1000 * (y - math.cos(t)) - math.sin(t) end   -- y = cos t

local method = gb.GEAR43 { startup = "RK4" }
local sol = assert(gb.solve { f = cosine, y0 = 1, tspan = { 0, 2 }, method = method })
assert(sol.method == "GEAR43" and math.abs(sol.y_end - math.cos(2)) < 1e-5)

local fixed = assert(gb.solve { f = cosine, y0 = 1, tspan = { 0, 1 }, method = "BDF2", dt = 0.3 })
assert(#fixed.t == 5 and fixed.t[2] == 0.25)

for t, y in gb.steps { f = cosine, y0 = 1, tspan = { 0, math.huge }, method = "BDF4", dt = 0.01 } do
  if y < 0 then
    assert(math.abs(t - math.pi / 2) < 0.01)
    break
  end
end

local function error_with(startup, steps)
  local run = assert(gb.solve {
    f = function(t, y) return -y end,
    y0 = 1, tspan = { 0, 1 }, method = gb.BDF4 { startup = startup }, steps = steps,
  })
  return math.abs(run.y_end - math.exp(-1))
end
for startup, order in pairs { Euler = 2, Trapezoidal = 3, RK4 = 4 } do
  local measured = math.log(error_with(startup, 100) / error_with(startup, 200), 2)
  assert(math.abs(measured - order) < 0.2)
end

assert(gb.solve {
  f = cosine, y0 = 1, tspan = { 0, 2 }, method = gb.GEAR52A { optimizer = gb.Anderson { m = 3 } },
})

local fixed_point = {}
function fixed_point:solve(func, x)
  for _ = 1, 100 do
    local residual = func(x)[1]
    if math.abs(residual) < 1e-14 then return x end
    x = { x[1] + residual }
  end
end

local by_hand = assert(gb.solve {
  f = function(t, y) return { -y[1] } end,
  y0 = { 1 }, tspan = { 0, 1 }, steps = 10,
  method = gb.ImplicitEuler { root_finder = fixed_point },
})
assert(math.abs(by_hand.y_end[1] - 1.1 ^ -10) < 1e-12)

local heun = gb.RK { A = { { 0, 0 }, { 1, 0 } }, b = { 1 / 2, 1 / 2 }, b_hat = { 1, 0 } }
assert(heun.order == 2 and heun.is_adaptive)
assert(gb.solve { f = function(t, y) return -y end, y0 = 1, tspan = { 0, 1 }, method = heun })
