-- Drives engines by hand. A model is {f = function(x, t), jac = function(x, t)}.
local engines = {}

engines.names = {
  "GEAR21", "GEAR32", "GEAR43", "GEAR54", "GEAR52A", "ESDIRK32", "ESDIRK43", "ESDIRK54",
}

-- x = (sin t, cos t), from (0, 1). The forcing makes the stage times matter.
engines.circle = {
  f = function(x, t) return { x[2] + math.sin(t) - x[1], -x[1] } end,
  jac = function() return { { -1, 1 }, { -1, 0 } } end,
}

-- One whole step. Returns the last stage's success, error and scale, and the number of stages.
function engines.step(engine, model, t, dt)
  local success, err, scale
  local stages = 0
  engine:buffer(dt)
  for ts in engine:stages(t, dt) do
    local iterations = 0
    repeat
      iterations = iterations + 1
      assert(iterations <= 200, "a stage did not converge")
      local x = engine:get()
    until engine:solve(model.f(x, ts), model.jac and model.jac(x, ts), dt) < 1e-13
    success, err, scale = engine:step(model.f(engine:get(), ts), dt)
    stages = stages + 1
  end
  return success, err, scale, stages
end

-- Steps first..last of size dt around the circle. Returns the state.
function engines.march(engine, first, last, dt)
  for k = first, last do engines.step(engine, engines.circle, (k - 1) * dt, dt) end
  return engine:get()
end

return engines
