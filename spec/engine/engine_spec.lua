local gb = require "gearbox"
local check = require "spec.support.check"
local conformance = require "spec.support.conformance"
local engines = require "spec.support.engines"

local circle, march = engines.circle, engines.march

describe("engines conform to", function()
  it("error_controller", function()
    local data = conformance.load("error_controller")
    for _, case in ipairs(data.cases) do
      local engine = gb[case.engine]:create(case.x)
      if case.order_before then engine.n = case.order_before end
      conformance.check(data, "verdict", { case.success, case.error, case.scale },
        { engine:error_controller(case.tr or case.tr_m, case.tr_p) })
      if case.order then assert.equal(case.order, engine.n) end
    end
  end)

  for _, file in ipairs { "esdirk_steps", "gear_engine" } do
    local data = conformance.load(file)
    for k, case in ipairs(data.cases) do
      if case.engine ~= "ESDIRK32_pathsim" then
        it(("%s, case %d"):format(file, k), function()
          local f = conformance.compile(data.problems[case.problem].f)
          local model, t = { f = f, jac = conformance.jacobian(f) }, case.t0
          local engine = gb[case.engine]:create(case.x0, {
            tolerance_lte_abs = case.tolerance_lte_abs,
            tolerance_lte_rel = case.tolerance_lte_rel,
          })
          for _, step in ipairs(case.steps) do
            local before = engine.x
            assert.equal(step.startup or false, engine.in_startup)
            local success, err, scale = engines.step(engine, model, t, step.dt)
            assert.equal(step.success, success)
            conformance.check(data, "x", step.x, engine.x)
            conformance.check(data, "error", step.error, err)
            conformance.check(data, "scale", step.scale, scale)
            if step.order then assert.equal(step.order, engine.n) end
            if step.revert then
              engine:revert()
              assert.same(before, engine.x)
            else
              t = t + step.dt
            end
          end
        end)
      end
    end
  end
end)

describe("an engine's starter", function()
  local function first_step(options, dt)
    local unscaled = { tolerance_lte_abs = 1, tolerance_lte_rel = 0 }
    local engine = gb.GEAR32(options):create({ 0, 1 }, unscaled)
    local _, estimate, _, stages = engines.step(engine, circle, 0, dt)
    local x = engine.x
    return math.max(math.abs(x[1] - math.sin(dt)), math.abs(x[2] - math.cos(dt))), estimate, stages
  end

  local heun = gb.RK { A = { { 0, 0 }, { 1, 0 } }, b = { 0.5, 0.5 }, b_hat = { 1, 0 } }
  for startup, order in pairs {
    Euler = 1, ImplicitEuler = 1, Trapezoidal = 2, ARS222 = 2, [heun] = 2, ESDIRK32 = 3, RK4 = 4,
  } do
    it(tostring(startup) .. " has its order in the step and in the substeps", function()
      local coarse = first_step({ startup = startup }, 0.04)
      assert.near(order + 1, math.log(coarse / first_step({ startup = startup }, 0.02), 2), 0.2)
      local divided = first_step({ startup = startup, startup_substeps = 2 }, 0.04)
      assert.near(order, math.log(coarse / divided, 2), 0.2)
    end)
  end

  it("RK4 estimates its error by step doubling, and rejects an unstable step", function()
    local err, estimate, stages = first_step({ startup = "RK4" }, 0.05)
    assert.equal(12, stages)
    assert.near(1, estimate / err, 0.1)
    local stiff = { f = function(x) return -1000 * x[1] end }
    assert.is_false((engines.step(gb.GEAR43 { startup = "RK4" }:create(1), stiff, 0, 0.01)))
  end)

  it("is a Runge-Kutta method, and read-only", function()
    check.raises(function() gb.GEAR32 { startup = "BDF2" }:create(1) end, "startup", "BDF2")
    check.raises(function() gb.GEAR32:create(1).startup:buffer(1) end, "read-only")
  end)
end)

describe("an engine", function()
  it("shows its history and coefficients", function()
    local engine = gb.GEAR21:create { 0, 1 }
    assert.equal("GEAR21 engine at order 2, 2 components, starting by ESDIRK32", tostring(engine))
    local first = march(engine, 1, 1, 0.25)
    engine:buffer(0.25)
    assert.same({ first, { 0, 1 } }, engine.history)
    assert.same({ 0.25, 0.25 }, engine.history_dt)
    check.near({ 1, 2 / 3 }, engine.F, 1e-15)
    check.near({ 4 / 3, -1 / 3 }, engine.K[2], 1e-15)
    assert.same({ 2, 1, { 1 }, 1, 4 },
      { engine.n, engine.s, engine.eval_stages, engine.stage, engine.startup.s })
  end)

  it("uses its method's optimizer", function()
    local function first_iterate(method)
      local engine = method:create(1)
      engine:buffer(0.5)
      engine:revert()
      engine:buffer(0.5)
      for _ in engine:stages(0, 0.5) do engine:step(0, 0.5) end
      engine:buffer(0.5)
      engine:solve(-1, -1, 0.5)
      return engine.x[1]
    end
    assert.near(3 / 4, first_iterate(gb.GEAR21), 1e-15)
    assert.near(2 / 3, first_iterate(gb.GEAR21 { optimizer = gb.Anderson { m = 3 } }), 1e-15)
  end)

  it("starts afresh after reset, and set reaches the starter", function()
    local engine = gb.GEAR52A:create { 0, 1 }
    local first = march(engine, 1, 9, 0.1)
    engine:reset { 5, 5 }
    assert.same({ 2, {}, { 5, 5 } }, { engine.n, engine.history, engine.initial_value })
    engine:set { 0, 1 }
    assert.same({ 0, 1 }, engine.startup.x)
    assert.same(first, march(engine, 1, 9, 0.1))
  end)

  it("takes state and tolerances from another", function()
    local other = gb.ESDIRK43:create({ 0, 1 }, { tolerance_lte_abs = 0.5 })
    local x = march(other, 1, 2, 0.1)
    local cast = gb.GEAR32:cast(other, { tolerance_lte_rel = 0.25 })
    assert.same({ x, { 0, 1 }, {}, 0.5, 0.25 },
      { cast.x, cast.initial_value, cast.history, cast.tolerance_lte_abs, cast.tolerance_lte_rel })
    local made = gb.GEAR32:create({ 7, 7 }, { from_engine = other })
    assert.same({ x, { 7, 7 }, 0.5 },
      { made.startup.x, made.initial_value, made.startup.tolerance_lte_abs })
    check.raises(function() gb.GEAR32:cast {} end, "give an engine")
  end)

  it("follows its parent's stages", function()
    local parent = gb.GEAR32:create()
    local child = gb.GEAR32:create(0, { parent = parent })
    for t = 0, 3 do
      parent:buffer(1)
      child:buffer(1)
      for ts in parent:stages(t, 1) do
        assert.equal(parent.stage, child.stage)
        for _, engine in ipairs { parent, child } do
          engine:solve(2 * ts, 0, 1)
          engine:step(2 * ts, 1)
        end
      end
    end
    assert.near(16, child.x[1], 1e-12)
  end)

  for _, name in ipairs(engines.names) do
    it(name .. " is unharmed by misuse and by a revert in mid-stage", function()
      local engine = gb[name]:create { 0, 1 }
      local function refuses(message, call, ...)
        local arguments = table.pack(...)
        check.raises(function() engine[call](engine, table.unpack(arguments, 1, arguments.n)) end,
          message)
      end
      refuses("no step to revert", "revert")
      for k = 1, 7 do
        refuses("before buffer", "step", { 0, 0 }, 0.1)
        refuses("before buffer", "solve", { 0, 0 }, nil, 0.1)
        refuses("'dt'", "buffer", 0)
        refuses("nan", "set", { 1, 0 / 0 })
        refuses("'x0'", "reset", { 1, 2, 3 })
        engine:buffer(0.5)
        refuses("buffer was given 0.5", "step", { 0, 0 }, 0.1)
        refuses("'f'", "step", 0, 0.5)
        refuses("nan", "solve", { 0 / 0, 0 }, nil, 0.5)
        refuses("NaN", "solve", { 0, 0 }, 0 / 0, 0.5)
        for _ in engine:stages(0, 0.5) do
          if engine:solve({ 3, 4 }, nil, 0.5) > 0 then break end
          engine:step({ 1, 2 }, 0.5)
        end
        refuses("middle of a step", "buffer", 0.5)
        refuses("middle of a step", "to_checkpoint")
        engine:revert()
        refuses("no step to revert", "revert")
        march(engine, k, k, 0.1)
      end
      assert.same(march(gb[name]:create { 0, 1 }, 1, 7, 0.1), engine.x)
    end)
  end

  it("refuses a stage that is skipped or done twice", function()
    local engine = gb.ESDIRK32:create(1)
    engine:buffer(1)
    for _ in engine:stages(0, 1) do engine:get() end
    check.raises(function() engine:step(0, 1) end, "at stage 4", "stage 1 is due")
    engine:stages(0, 1)()
    assert.same({ true, 0 }, { engine:step(0, 1) })
    check.raises(function() engine:step(0, 1) end, "stage 2 is due")
  end)

  it("refuses bad options and assignments", function()
    check.raises(function() gb.GEAR21:create(1, { tolerance_lte_ab = 1 }) end, "did you mean")
    check.raises(function() gb.GEAR21:create(1, { tolerance_lte_rel = -1 }) end, "lte_rel")
    check.raises(function() gb.GEAR21:create(1).n = 3 end, "fixed")
    check.raises(function() gb.GEAR52A:create(1).n = 6 end, "2 to 5")
  end)
end)
