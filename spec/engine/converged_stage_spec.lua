-- Anderson's fit must not throw away a point that has converged.
local gb = require "gearbox"

local function f(x, t)
  local reaction = x[1] ^ 2 * x[2]
  return { 1 + reaction - 4 * x[1] + 0.3 * math.sin(2 * t), 3 * x[1] - reaction }
end

local function jacobian(x)
  return { { 2 * x[1] * x[2] - 4, x[1] ^ 2 }, { 3 - 2 * x[1] * x[2], -x[1] ^ 2 } }
end

local function run(method, x0, steps, tolerance, optimizer)
  local engine, t = method:create(x0), 0.2
  if optimizer then engine.opt = optimizer end
  for _, dt in ipairs(steps) do
    engine:buffer(dt)
    for ts in engine:stages(t, dt) do
      for _ = 1, 200 do
        if engine:solve(f(engine.x, ts), jacobian(engine.x), dt) < tolerance then break end
      end
      engine:step(f(engine.x, ts), dt)
    end
    t = t + dt
  end
  return engine.x[1]
end

describe("stages that NewtonAnderson solves to a small residual", function()
  it("give the Brusselator's value under ESDIRK32", function()
    assert.near(1.9409342369556, run(gb.ESDIRK32, { 1.5, 3 }, { 0.04, 0.15 }, 1e-13), 2e-13)
  end)

  for _, method in ipairs { gb.ESDIRK32, gb.ESDIRK43, gb.ESDIRK54 } do
    it("are as accurate as plain Newton's, from any start, under " .. method.name, function()
      math.randomseed(11)
      for _ = 1, 40 do
        local x0 = { 1 + math.random(), 2 + 2 * math.random() }
        local steps = { 0.01 + 0.1 * math.random(), 0.01 + 0.15 * math.random() }
        local exact = run(method, x0, steps, 1e-14, gb.NewtonAnderson { m = 0 })
        for _, tolerance in ipairs { 1e-9, 1e-13 } do
          assert.near(exact, run(method, x0, steps, tolerance), 30 * tolerance)
        end
      end
    end)
  end
end)
