local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"

local solve = check.solve

describe("option", function()
  describe("f", function()
    it("finds dydt zeroed at every call", function()
      local sol = solve(models.oscillator {
        f = function(t, y, dydt) dydt[1] = dydt[1] + 1 end,
      })
      check.near({ 3, 1 }, sol.y_end, 1e-9)
    end)

    it("may return a table, which wins over dydt", function()
      local sol = solve(models.ramp {
        f = function(t, y, dydt)
          dydt[1] = 5
          return { 2 }
        end,
      })
      check.near({ 2 }, sol.y_end, 1e-9)
    end)

    it("is called as often as stats.f_evals says", function()
      local calls = 0
      local sol = solve(models.decay {
        f = function(t, y, dydt) calls, dydt[1] = calls + 1, -y[1] end,
      })
      assert.equal(calls, sol.stats.f_evals)
    end)
  end)

  describe("y0", function()
    it("may be a number, and then every state is one", function()
      local seen = {}
      local sol = solve {
        f = function(t, y, dydt, p)
          seen.f = { type(y), type(dydt) }
          return -p * y
        end,
        on_step = function(t, y) seen.on_step = type(y) end,
        y0 = 1,
        p = 2,
        tspan = { 0, 1 },
      }
      assert.same({ f = { "number", "nil" }, on_step = "number" }, seen)
      assert.equal(1, sol.y[1])
      check.near({ math.exp(-1), math.exp(-2) }, { sol(0.5), sol.y_end }, 1e-4)
    end)
  end)

  describe("p", function()
    it("reaches every callback itself, as the last argument", function()
      local p, seen = {}, {}
      solve(models.decay {
        method = "BDF",
        p = p,
        f = function(t, y, dydt, given) seen.f, dydt[1] = given, -y[1] end,
        jac = function(t, y, J, given) seen.jac, J[1][1] = given, -1 end,
        on_step = function(t, y, given) seen.on_step = given end,
      })
      for _, name in ipairs { "f", "jac", "on_step" } do assert.equal(p, seen[name], name) end
    end)

    it("may be false", function()
      local seen
      solve(models.decay { p = false, f = function(t, y, dydt, p) seen = p end })
      assert.is_false(seen)
    end)
  end)

  describe("method", function()
    it("is a value or a name in any letter case", function()
      local expected = solve(models.decay { method = gb.BDF })
      for _, name in ipairs { "BDF", "bdf", "Bdf" } do
        local sol = solve(models.decay { method = name })
        assert.equal("BDF", sol.method)
        assert.same(expected.y, sol.y)
      end
    end)

    it('defaults to "auto"', function()
      assert.same(solve(models.decay { method = "auto" }).y, solve(models.decay()).y)
    end)
  end)

  describe("rtol and atol", function()
    it("default to 1e-6 and 1e-9", function()
      assert.same(solve(models.decay { rtol = 1e-6, atol = 1e-9 }).y, solve(models.decay()).y)
    end)

    it("may give each component its own atol", function()
      local sol = solve {
        f = function(t, y, dydt) dydt[2] = -y[2] end,
        y0 = { 1, 1e-20 },
        tspan = { 0, 5 },
        atol = { 1e-3, 1e-30 },
      }
      check.near({ math.exp(-5) }, { sol.y_end[2] * 1e20 }, 1e-6)
    end)

    it("give pure relative control with atol = 0", function()
      local sol = solve(models.decay { atol = 0, tspan = { 0, 100 } })
      check.near({ 1 }, { sol.y_end[1] / math.exp(-100) }, 1e-2)
    end)

    it("give pure absolute control with rtol = 0", function()
      check.near({ math.exp(-1) }, solve(models.decay { rtol = 0, atol = 1e-8 }).y_end, 1e-6)
    end)
  end)

  describe("first_step", function()
    it("is the size of the first step in either direction", function()
      for _, t1 in ipairs { 1, -1 } do
        assert.equal(t1 / 64, solve(models.ramp { first_step = 1 / 64, tspan = { 0, t1 } }).t[2])
      end
    end)

    it("may exceed the span", function()
      local sol = solve(models.decay { first_step = 100 })
      assert.equal(1, sol.t_end)
      check.near({ math.exp(-1) }, sol.y_end, 1e-4)
    end)
  end)

  describe("max_step", function()
    it("bounds every step in either direction", function()
      for _, t1 in ipairs { 1, -1 } do
        local t = solve(models.ramp { max_step = 0.03, tspan = { 0, t1 } }).t
        for k = 2, #t do check.at_most(0.03 * (1 + 1e-12), math.abs(t[k] - t[k - 1])) end
        assert.equal(t1, t[#t])
      end
    end)
  end)

  describe("max_steps", function()
    it("ends the run with the solution so far", function()
      local partial, message = check.fails_cleanly(models.oscillator { max_steps = 5 })
      check.mentions(message, "max_steps", "5")
      assert.equal("max_steps", partial.status)
      assert.equal(5, partial.stats.steps)
      assert.equal(partial.t_end, partial.t[6])
      local t = partial.t_end / 2
      check.near({ math.sin(t), math.cos(t) }, partial(t), 1e-5)
    end)

    it("allows exactly that many steps", function()
      local steps = solve(models.decay()).stats.steps
      assert.equal("done", solve(models.decay { max_steps = steps }).status)
    end)

    it("may be written as a float", function()
      assert.equal("done", solve(models.decay { max_steps = 1e7 }).status)
    end)
  end)

  describe("saveat", function()
    it("stores only the listed times, and still runs to the end", function()
      local sol = solve(models.decay { saveat = { 0.25, 0.5 } })
      assert.same({ 0.25, 0.5 }, sol.t)
      check.near({ math.exp(-0.25), math.exp(-0.5) }, sol:column(1), 1e-5)
      assert.equal(1, sol.t_end)
      check.near({ math.exp(-1) }, sol.y_end, 1e-5)
    end)

    it("as a spacing stores both ends, in either direction", function()
      assert.same({ 0, 0.375, 0.75, 1 }, solve(models.ramp { saveat = 0.375 }).t)
      assert.same({ 1, 0.5, 0 }, solve(models.ramp { saveat = 0.5, tspan = { 1, 0 } }).t)
      assert.same({ 0, 1 }, solve(models.ramp { saveat = 5 }).t)
    end)

    it("stores the end once when rounding puts a multiple beside it", function()
      check.near({ 0, 0.1, 0.2, 0.3 }, solve(models.ramp { saveat = 0.1, tspan = { 0, 0.3 } }).t,
        1e-15)
      check.near({ 0, 0.3, 0.6, 0.9 }, solve(models.ramp { saveat = 0.3, tspan = { 0, 0.9 } }).t,
        1e-15)
    end)

    it("does not change the steps", function()
      local every, sampled = solve(models.oscillator()), solve(models.oscillator { saveat = 0.01 })
      assert.equal(every.stats.steps, sampled.stats.steps)
      assert.same(every.y_end, sampled.y_end)
    end)
  end)

  describe("tstops", function()
    it("are stepped on once each, in any order and either direction", function()
      for _, tspan in ipairs { { 0, 1 }, { 1, 0 } } do
        local visits = {}
        local sol = solve(models.decay { tspan = tspan, tstops = { 0.7, 0.2, 0.7, 0, 1 } })
        for _, t in ipairs(sol.t) do visits[t] = (visits[t] or 0) + 1 end
        assert.same({ 1, 1, 1, 1 }, { visits[0], visits[0.2], visits[0.7], visits[1] })
      end
    end)

    it("keep dense output right on both sides of a jump", function()
      local sol = solve(models.ramp {
        f = function(t, y, dydt) dydt[1] = t < 0.5 and 1 or -1 end,
        tstops = { 0.5 },
      })
      for k = 0, 100 do check.near({ 0.5 - math.abs(k / 100 - 0.5) }, sol(k / 100), 1e-10) end
    end)

    it("may lie a rounding error apart", function()
      local sol = solve(models.decay { tstops = { 0.3, 0.1 + 0.2 } })
      check.near({ math.exp(-1) }, sol.y_end, 1e-4)
    end)
  end)

  -- A lopsided Jacobian: transposed, or with its bands exchanged, Newton's iteration would crawl.
  local function chain(...)
    local n, y0 = 20, {}
    for i = 1, n do y0[i] = 0 end
    local function f(t, y, dydt)
      dydt[1] = 1 - y[1]
      for i = 2, n do dydt[i] = 1e6 * (y[i - 1] - y[i]) end
    end
    return models.merge({ method = "BDF", f = f, y0 = y0, tspan = { 0, 1 } }, ...)
  end

  local function chain_jac(t, y, J)
    J[1][1] = J[1][1] - 1
    for i = 2, #y do J[i][i - 1], J[i][i] = 1e6, -1e6 end
  end

  local function solve_chain(options)
    local sol = solve(chain(options))
    check.near({ 1 - math.exp(-1) }, { sol.y_end[20] }, 1e-4)
    check.at_most(1000, sol.stats.steps)
    return sol
  end

  describe("jac", function()
    it("sets J[i][j] = df_i/dy_j in place of differences", function()
      local calls = 0
      local sol = solve_chain {
        jac = function(t, y, J)
          calls = calls + 1
          chain_jac(t, y, J)
        end,
      }
      check.at_least(1, calls)
      assert.equal(calls, sol.stats.jac_evals)
    end)

    it("works with a band", function()
      assert.equal("band", solve_chain { jac = chain_jac, band = { 1, 0 } }.stats.linear_solver)
    end)

    it("returns a number when y0 is one", function()
      local sol = solve(models.stiff_cosine {
        method = "BDF",
        y0 = 1,
        f = function(t, y) return -1e6 * (y - math.cos(t)) - math.sin(t) end,
        jac = function() return -1e6 end,
      })
      check.near({ math.cos(2) }, { sol.y_end }, 1e-5)
      check.at_most(300, sol.stats.steps)
    end)

    it("costs steps but not accuracy when it is wrong", function()
      local sol = solve(models.stiff_cosine { method = "BDF", jac = function() end })
      check.near({ math.cos(2) }, sol.y_end, 1e-4)
    end)
  end)

  describe("band", function()
    it("is {lower, upper}", function()
      assert.equal("band", solve_chain { band = { 1, 0 } }.stats.linear_solver)
    end)

    it("makes a difference Jacobian cost the bandwidth, not the size", function()
      local options, exact = models.heat(1000, { method = "BDF", band = { 1, 1 } })
      local sol = solve(options)
      check.near(exact, sol.y_end, 1e-4)
      check.at_most(500, sol.stats.f_evals)
    end)
  end)

  describe("on_step", function()
    it("sees each accepted step", function()
      local times, states = { 0 }, { { 1 } }
      local sol = solve(models.decay {
        on_step = function(t, y) times[#times + 1], states[#states + 1] = t, y end,
      })
      assert.same(sol.t, times)
      assert.same(sol.y, states)
    end)

    it("ends the run normally by returning false", function()
      local sol = solve(models.decay { on_step = function(t, y) return y[1] > 0.8 end })
      assert.equal("stopped", sol.status)
      assert.is_true(sol.y[#sol.y - 1][1] > 0.8 and sol.y_end[1] <= 0.8)
      assert.equal(sol.t[#sol.t], sol.t_end)
    end)
  end)
end)

describe("a band narrower than jac", function()
  it("costs no accuracy", function()
    local function jac(t, y, J)
      for i = 1, 5 do
        for j = math.max(i - 1, 1), math.min(i + 1, 5) do J[i][j] = i == j and -72 or 36 end
      end
    end
    local options, exact = models.heat(5, { method = "BDF", jac = jac, band = { 0, 0 } })
    check.near(exact, check.solve(options).y_end, 1e-5)
  end)
end)
