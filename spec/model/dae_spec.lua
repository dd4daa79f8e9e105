-- Mass matrices.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

for _, method in ipairs(methods.with_mass) do
  describe(method.name, function()
    local using, within = methods.running(method, 512)
    local function solve(...) return check.solve(using(...)) end

    it("corrects the algebraic part of y0, and follows a DAE between its steps", function()
      local sol = solve(models.oscillator_dae { y0 = { 0, 1, 7 } })
      check.near({ 0, 1, 1 }, sol.y[1], 1e-8)
      for t = 0, 3, 0.0731 do
        check.near({ math.sin(t), math.cos(t), math.sin(t) + math.cos(t) }, sol(t), within(2e-4))
      end
    end)

    it("takes a full mass matrix that is not singular", function()
      local sol = solve(models.oscillator {
        f = function(t, y, dydt) dydt[1], dydt[2] = 2 * y[2] - y[1], -y[2] - 3 * y[1] end,
        mass = { { 2, 1 }, { -1, 3 } },
      })
      check.near({ math.sin(3), math.cos(3) }, sol.y_end, within(2e-4))
    end)

    -- With s = y1 + y2: s' = -s and y1 = 2 y2, mixed so that no row or column of M is zero.
    it("keeps M y0 when the mass matrix is singular but not diagonal", function()
      local sol = solve {
        f = function(t, y, dydt)
          local rate, constraint = -(y[1] + y[2]), y[1] - 2 * y[2]
          dydt[1], dydt[2] = rate + constraint, 2 * rate - constraint
        end,
        mass = { { 1, 1 }, { 2, 2 } },
        y0 = { 0, 3 },
        tspan = { 0, 1 },
      }
      check.near({ 2, 1 }, sol.y[1], 1e-7)
      check.near({ 2 / math.exp(1), 1 / math.exp(1) }, sol.y_end, within(1e-4))
    end)

    local function follower(...)
      return using({
        f = function(t, y, dydt, p) dydt[1], dydt[2] = y[2], y[2] - p.level end,
        mass = { 1, 0 },
        y0 = { 0, 7 },
        tspan = { 0, 2 },
        p = { level = 1 },
      }, ...)
    end

    it("is consistent straight after an event, in dense output too", function()
      local flip = { g = function(t) return t - 1 end, action = function(t, y, p) p.level = -1 end }
      local sol = check.solve(follower { events = { flip } })
      for _, t in ipairs { 0, 0.5, 1 - 1e-9, 1 + 1e-9, 1.001, 1.5, 2 } do
        check.near({ 1 - math.abs(t - 1), t < 1 and 1 or -1 }, sol(t), 1e-6)
      end
    end)

    it("is consistent after a reset, and after the host changes p", function()
      local integrator <close> = gb.integrator(follower())
      assert(integrator:advance(0.5))
      integrator:reset(nil, { 0.5, 9 })
      check.near({ 1, 1 }, integrator:advance(1), 1e-6)
      integrator.p = { level = -1 }
      check.near({ 0, -1 }, integrator:advance(2), 1e-6)
    end)

    it("fails cleanly on a system of index 2", function()
      local partial, message = check.fails_cleanly(using {
        f = function(t, y, dydt) dydt[1], dydt[2] = y[2], y[1] - math.sin(t) end,
        mass = { 1, 0 },
        y0 = { 0, 1 },
        tspan = { 0, 1 },
      })
      assert.equal("high_index", partial.status)
      check.mentions(message, "index")
    end)
  end)
end

describe("a mass matrix", function()
  for _, method in ipairs(methods.without_mass) do
    it("is refused by " .. method.name, function()
      check.refuses(models.oscillator_dae(methods.options(method, 0.1)), "mass", method.name)
    end)
  end

  it("is refused with an explicit startup, or plain Anderson iteration", function()
    for _, method in ipairs {
      gb.GEAR32 { startup = "RK4" }, gb.ESDIRK32 { optimizer = gb.Anderson {} },
    } do
      check.refuses(models.oscillator_dae { method = method }, "mass")
    end
  end)

  it("is taken by a user's tableau only if that is stiffly accurate", function()
    local function with(tableau) return models.oscillator_dae { method = tableau, steps = 300 } end
    local g = 1 - math.sqrt(0.5)
    local sol = check.solve(with(gb.RK { A = { { g, 0 }, { 1 - g, g } }, b = { 1 - g, g } }))
    assert.near(math.sin(3), sol.y_end[1], 1e-4)
    check.refuses(with(gb.RK { A = { { 0.5 } }, b = { 1 } }), "mass")
  end)

  it("is refused if its shape or an entry is wrong", function()
    local too_wide = { { 1, 0, 0 }, { 0, 1, 0, 1 }, { 0, 0, 0 } }
    for _, mass in ipairs { { 1, 1 }, { 1, 1, 0 / 0 }, too_wide, "I" } do
      check.refuses(models.oscillator_dae { mass = mass }, "mass")
    end
  end)

  it("gives a clean failure for the pendulum of index 3", function()
    local partial = check.fails_cleanly {
      f = function(t, y)
        return { y[3], y[4], -y[5] * y[1], -y[5] * y[2] - 1, y[1] ^ 2 + y[2] ^ 2 - 1 }
      end,
      mass = { 1, 1, 1, 1, 0 },
      y0 = { 1, 0, 0, 0, 0 },
      tspan = { 0, 1 },
    }
    assert.equal("high_index", partial.status)
  end)

  it("gives a clean failure when the constraint has no solution", function()
    local partial = check.fails_cleanly {
      f = function(t, y) return { -y[1], y[2] ^ 2 + 1 } end,
      mass = { 1, 0 },
      y0 = { 1, 3 },
      tspan = { 0, 1 },
    }
    assert.equal(0, partial.t_end)
  end)
end)
