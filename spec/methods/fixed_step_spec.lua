local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

for _, method in ipairs(methods.fixed_order) do
  describe(method.name .. " at a fixed step", function()
    local function using(options) return models.merge(options, { method = method }) end
    local function solve(options) return check.solve(using(options)) end

    it("divides the span into `steps`, even fewer than its startup takes", function()
      for _, steps in ipairs { 1, 2, 8 } do
        local grid = {}
        for k = 0, steps do grid[k + 1] = k / steps end
        local sol = solve(models.ramp { steps = steps })
        assert.same(grid, sol.t)
        check.near(grid, sol:column(1), 1e-12)
      end
    end)

    it("runs backwards as the mirrored problem runs forwards", function()
      local backward = solve(models.decay { tspan = { 0, -1 }, dt = 0.1 })
      local mirrored = solve(models.decay { f = function(t, y) return y end, dt = 0.1 })
      check.near(mirrored:column(1), backward:column(1), 1e-12)
      assert.equal(-1, backward.t_end)
    end)

    it("starts afresh after a jump in f", function()
      local sol = solve(models.ramp {
        f = function(t, y, dydt) dydt[1] = t < 0.35 and 1 or -1 end,
        tstops = { 0.35 },
        dt = 0.05,
      })
      for k = 0, 100 do check.near({ 0.35 - math.abs(k / 100 - 0.35) }, sol(k / 100), 1e-10) end
    end)

    it("gives gb.steps the values of gb.solve, on an endless span", function()
      local sol, k = solve(models.oscillator { dt = 0.125 }), 0
      for t, y in gb.steps(using(models.oscillator { dt = 0.125, tspan = { 0, math.huge } })) do
        k = k + 1
        assert.equal(sol.t[k], t)
        check.near(sol.y[k], y, 1e-9)
        if t == 3 then break end
      end
      assert.equal(25, k)
    end)

    it("runs as a new one after a reset", function()
      local integrator = gb.integrator(using(models.oscillator { dt = 0.125 }))
      local first = integrator:advance(2)
      integrator:reset(0, { 0, 1 })
      check.near(first, integrator:advance(2), 1e-9)
    end)

    it("never calls f outside the span", function()
      local sol = solve(models.ramp {
        f = function(t, y, dydt)
          if t < 0.1 or t > 0.7 then error("f called at " .. t) end
          dydt[1] = 1
        end,
        tspan = { 0.1, 0.7 },
        steps = 7,
      })
      check.near({ 0.6 }, sol.y_end, 1e-12)
    end)

    it("fails cleanly where f turns to NaN", function()
      local partial = check.fails_cleanly(using(models.ramp {
        f = function(t, y, dydt) dydt[1] = t <= 0.5 and 1 or 0 / 0 end,
        dt = 1 / 32,
      }))
      assert.near(0.5, partial.t_end, 1 / 32)
      check.near({ partial.t_end }, partial.y_end, 1e-9)
    end)

    it("passes on an error from f, at any call, and stays usable", function()
      for failing_call = 1, 40, 3 do
        local calls = 0
        local integrator = gb.integrator(using(models.ramp {
          f = function(t, y, dydt)
            calls, dydt[1] = calls + 1, 1
            if calls == failing_call then error("no slope") end
          end,
          steps = 50,
        }))
        check.raises(function() integrator:advance(1) end, "no slope")
        check.near({ 1 }, integrator:advance(1), 1e-10)
      end
    end)

    if not method.is_adaptive then
      it("is the only way to run it", function() check.refuses(using(models.decay()), "dt") end)
    end
  end)
end

describe("dt", function()
  local function times(options) return check.solve(models.ramp({ method = "RK4" }, options)).t end

  it("shrinks to the longest step that divides the span", function()
    assert.same({ 0, 0.25, 0.5, 0.75, 1 }, times { dt = 0.3 })
    assert.same({ 0, 1 }, times { dt = 5 })
  end)

  it("adds no step for a rounding error", function()
    for steps = 1, 60 do
      assert.equal(steps + 1, #times { dt = 0.1, tspan = { 0, steps / 10 } })
      assert.equal(steps + 1, #times { steps = steps, tspan = { 1e6, 1e6 + 0.7 } })
    end
  end)

  it("divides each stretch between tstops by itself", function()
    check.near({ 0, 0.2, 0.4, 0.7, 1 }, times { dt = 0.3, tstops = { 0.4 } }, 1e-15)
  end)

  it("is capped by max_step, and takes no notice of first_step", function()
    assert.same({ 0, 0.5, 1 }, times { dt = 1, max_step = 0.5, first_step = 0.01 })
  end)

  it("does not drift on an endless span", function()
    local integrator = gb.integrator(models.ramp {
      method = "Euler", dt = 0.1, tspan = { 0, math.huge },
    })
    for _ = 1, 10000 do integrator:step() end
    assert.near(1000, integrator.t, 1e-12)
  end)

  it("is interpolated by saveat", function()
    local sol = check.solve(models.decay { method = "RK4", dt = 0.1, saveat = { 0.25 } })
    check.near({ math.exp(-0.25) }, sol.y[1], 1e-6)
    assert.equal(10, sol.stats.steps)
  end)

  it("and steps are refused when they make no sense", function()
    for _, key in ipairs { "dt", "steps" } do
      for _, value in ipairs { 0, -1, 0 / 0, math.huge, "x", {} } do
        check.refuses(models.decay { method = "RK4", [key] = value }, key)
      end
      for _, method in ipairs { "auto", "BDF", "GEAR52A" } do
        check.refuses(models.decay { method = method, [key] = 1 }, key)
      end
    end
    check.refuses(models.decay { method = "RK4", steps = 2.5 }, "steps")
    check.refuses(models.decay { method = "RK4", dt = 0.1, steps = 10 }, "dt", "steps")
    check.raises(function()
      gb.integrator(models.decay { method = "RK4", steps = 10, tspan = { 0, math.huge } })
    end, "steps")
  end)

  it("below the rounding of t ends the run at once", function()
    local ok, sol = pcall(gb.solve, models.ramp { method = "RK4", dt = 1e-300, tspan = { 1, 2 } })
    assert.is_true(not ok or sol == nil)
  end)
end)

describe("a fixed step", function()
  for name, growth in pairs {
    Euler = function(z) return 1 + z end,
    ImplicitEuler = function(z) return 1 / (1 - z) end,
    Trapezoidal = function(z) return (2 + z) / (2 - z) end,
    RK4 = function(z) return 1 + z + z ^ 2 / 2 + z ^ 3 / 6 + z ^ 4 / 24 end,
  } do
    it("of " .. name .. " multiplies by its stability function", function()
      local sol = check.solve(models.decay { method = name, steps = 4 })
      check.near({ growth(-0.25) ^ 4 }, sol.y_end, 1e-14)
    end)
  end

  it("far beyond the explicit limit is safe for an implicit method", function()
    for _, method in ipairs(methods.fixed_order) do
      if method.is_implicit then
        local sol = check.solve(models.stiff_cosine { method = method, dt = 0.02 })
        check.near({ math.cos(2) }, sol.y_end, 1e-3)
      end
    end
  end)

  it("fails cleanly when an explicit method overflows", function()
    local options = models.stiff_cosine { method = "RK4", dt = 0.02 }
    assert.equal("not_finite", check.fails_cleanly(options).status)
  end)

  it("fails cleanly when its equation has no root", function()
    assert.equal(0, check.fails_cleanly(models.blow_up { method = "ImplicitEuler", dt = 1 }).t_end)
  end)
end)
