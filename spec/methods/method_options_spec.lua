local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

local solve = check.solve

describe("startup", function()
  it("is under error control even when it has no embedded pair", function()
    local method = gb.GEAR43 { startup = "RK4" }
    local sol = solve(models.reference("rober", 1e-9, { method = method, first_step = 0.01 }))
    check.at_least(4, check.digits("rober", sol.y_end))
    check.at_least(1, sol.stats.rejected)
    check.fails_cleanly(models.reference("rober", 1e-9, { method = "RK4", dt = 0.01 }))
  end)

  it("gives the first values, in its substeps", function()
    for _, method in ipairs { gb.BDF4, gb.GEAR43 } do
      local configured = method { startup = "RK4", startup_substeps = 2 }
      local seeded = solve(models.smooth { method = configured, steps = 8 })
      local alone = solve(models.smooth { method = "RK4", steps = 16 })
      for k = 1, 3 do check.near(alone.y[2 * k + 1], seeded.y[k + 1], 1e-14) end
      check.at_least(1e-8, math.abs(alone.y[9][1] - seeded.y[5][1]))
    end
  end)

  for _, startup in ipairs { "Euler", "RK4", "ImplicitEuler", "Trapezoidal", "ESDIRK54" } do
    it(startup .. " meets the tolerance from a first step that is far too long", function()
      for _, substeps in ipairs { 1, 3 } do
        local method = gb.GEAR52A { startup = startup, startup_substeps = substeps }
        local sol = solve(models.smooth { method = method, first_step = 0.5 })
        for k, t in ipairs(sol.t) do check.near({ models.smooth_exact(t) }, sol.y[k], 5e-5) end
      end
    end)
  end
end)

describe("optimizer", function()
  for _, method in ipairs { gb.GEAR32, gb.GEAR52A, gb.ESDIRK43 } do
    it("may be Anderson for " .. method.name, function()
      local optimizer = gb.Anderson { m = 3 }
      local sol = solve(models.stiff_cosine { method = method { optimizer = optimizer } })
      check.near({ math.cos(2) }, sol.y_end, 1e-4)
    end)

    it("may be NewtonAnderson for " .. method.name, function()
      local configured = method { optimizer = gb.NewtonAnderson { m = 2 } }
      local sol = solve(models.reference("hires", 1e-7, { method = configured }))
      check.at_least(3, check.digits("hires", sol.y_end))
    end)
  end

  it("forms no Jacobian when it is Anderson", function()
    local sol = solve(models.oscillator { method = gb.ESDIRK43 { optimizer = gb.Anderson {} } })
    check.near({ math.sin(3), math.cos(3) }, sol.y_end, 1e-4)
    assert.equal(0, sol.stats.jac_evals)
  end)
end)

describe("root_finder", function()
  local secant = {}
  function secant.solve(_, func, x0)
    local a, b = x0[1], x0[1] + 1e-3
    local fa, fb = func({ a })[1], func({ b })[1]
    while math.abs(fb) > 1e-14 and fa ~= fb do
      a, fa, b = b, fb, b - fb * (b - a) / (fb - fa)
      fb = func({ b })[1]
    end
    return { b }
  end

  local function using(method, root_finder)
    return models.smooth { method = method { root_finder = root_finder }, steps = 20 }
  end

  for _, method in ipairs { gb.BDF3, gb.ImplicitEuler, gb.Trapezoidal } do
    for title, root_finder in pairs {
      Lua = secant, Anderson = gb.Anderson {}, Newton = gb.Newton { tolerance = 1e-10 },
    } do
      it(("of %s finds the same steps when it is %s"):format(method.name, title), function()
        local expected = solve(using(method)):column(1)
        check.near(expected, solve(using(method, root_finder)):column(1), 1e-8)
      end)
    end
  end

  it("is called once a step, and lives as long as the run", function()
    local calls = 0
    local integrator = gb.integrator(using(gb.ImplicitEuler, {
      solve = function(...)
        calls = calls + 1
        return secant.solve(...)
      end,
    }))
    collectgarbage()
    assert.truthy(integrator:advance(1))
    assert.equal(20, calls)
  end)

  local function solving_by(solver) return using(gb.ImplicitEuler, { solve = solver }) end

  it("ends the run cleanly by returning nil", function()
    check.fails_cleanly(solving_by(function() return nil, "no root" end))
  end)

  it("has its error passed on", function()
    check.refuses(solving_by(function() error("lost") end), "lost")
  end)

  it("may not return NaN or the wrong length", function()
    for _, root in ipairs { { 0 / 0 }, { 1, 2 }, {}, "x" } do
      local ok, sol = pcall(gb.solve, solving_by(function() return root end))
      assert.is_true(not ok or sol == nil)
    end
  end)

  it("cannot use its function after the call", function()
    local kept
    solve(solving_by(function(self, func, x0)
      kept = func
      return secant.solve(self, func, x0)
    end))
    collectgarbage()
    assert.has_error(function() kept { 1 } end)
  end)
end)

describe("f_explicit", function()
  for _, method in ipairs(methods.all) do
    it("completes f for " .. method.name, function()
      local sol = solve(models.smooth_split(methods.options(method, 1e-3)))
      check.near({ models.smooth_exact(1) }, sol.y_end, method.order == 1 and 2e-3 or 1e-4)
    end)
  end

  it("is explicit for an IMEX method, and implicit for another", function()
    local function one_step(method)
      local function f_explicit(t, y, dydt, p) dydt[1] = p * y[1] end
      return solve(models.decay { method = method, f_explicit = f_explicit, p = -3, steps = 1 })
    end
    check.near({ (1 - 3) / (1 + 1) }, one_step("IMEX_Euler").y_end, 1e-14)
    check.near({ 1 / (1 + 1 + 3) }, one_step("ImplicitEuler").y_end, 1e-14)
  end)

  it("is checked as f is", function()
    check.refuses(models.decay { f_explicit = 3 }, "f_explicit")
    check.refuses(models.decay { f_explicit = function(t, y, dydt) dydt[2] = 1 end }, "f_explicit")
  end)
end)

describe("gb.RK", function()
  local heun = { A = { { 0, 0 }, { 1, 0 } }, b = { 0.5, 0.5 } }

  it("is adaptive when it has b_hat", function()
    assert.is_false(gb.RK(heun).is_adaptive)
    local method = gb.RK(models.merge(heun, { b_hat = { 1, 0 } }))
    assert.same({ true, false }, { method.is_adaptive, method.is_implicit })
    check.near({ models.smooth_exact(1) }, solve(models.smooth { method = method }).y_end, 1e-5)
  end)

  it("serves as a startup, and outlives its table", function()
    local method = gb.BDF3 { startup = gb.RK(models.merge(heun)) }
    collectgarbage()
    check.near({ 0.625 }, solve(models.decay { method = method, steps = 2 }).y[2], 1e-15)
  end)

  for fault, change in pairs {
    ["an entry above the diagonal"] = { A = { { 0, 1 }, { 1, 0 } } },
    ["a NaN"] = { A = { { 0, 0 }, { 0 / 0, 0 } } },
    ["no stages"] = { A = {}, b = {} },
    ["too few weights"] = { b = { 1 } },
    ["weights that do not sum to 1"] = { b = { 0.5, 0.6 } },
    ["a b_hat of the wrong length"] = { b_hat = { 1 } },
    ["a b_hat equal to b, which would accept any step"] = { b_hat = heun.b },
    ["an unknown key"] = { bhat = { 1, 0 } },
  } do
    it("refuses " .. fault, function()
      assert.has_error(function() gb.RK(models.merge(heun, change)) end)
    end)
  end
end)

describe("a method's options", function()
  it("configure a copy, which shows them", function()
    local method = gb.BDF5 { startup = "rk4" } { startup_substeps = 4 }
    assert.equal("BDF5", method.name)
    check.mentions(tostring(method), "RK4", "startup_substeps = 4")
    assert.equal("BDF5", tostring(gb.BDF5))
  end)

  for _, case in ipairs {
    { "GEAR43", "startup", "RK5" }, { "GEAR43", "startup", "BDF2" }, { "GEAR43", "startup", 4 },
    { "GEAR43", "startup_substeps", 0 }, { "BDF3", "startup_substeps", 1.5 },
    { "BDF3", "startup_substeps", 2 ^ 40 }, { "GEAR43", "optimizer", "Anderson" },
    { "GEAR43", "max_order", 2 }, { "GEAR43", "statup", "RK4" }, { "BDF3", "root_finder", {} },
    { "BDF3", "root_finder", print }, { "BDF", "startup", "RK4" }, { "RK4", "startup", "Euler" },
    { "ESDIRK32", "startup_substeps", 2 },
  } do
    local name, key, value = table.unpack(case)
    it(("are refused for %s with a bad %s (a %s)"):format(name, key, type(value)), function()
      check.raises(function() gb[name] { [key] = value } end, key)
    end)
  end

  it("cannot nest startups without end", function()
    check.raises(function()
      local method = gb.BDF2
      for _ = 1, 1000 do method = gb.BDF2 { startup = method } end
      gb.solve(models.decay { method = method, steps = 4 })
    end, "startup")
  end)
end)
