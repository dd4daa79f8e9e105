local check = require "spec.support.check"
local gb = require "gearbox"
local models = require "spec.support.models"
local system = require "spec.support.system"

local hires = gb.problems.hires

-- y = 1 / (1 + t)
local function quadratic(options)
  return models.merge({ f = function(_, y) return -y * y end, y0 = 1, tspan = { 0, 2 } }, options)
end

local function orders(methods)
  return gb.convergence(quadratic { methods = methods, steps = { 160, 320 }, exact = 1 / 3 }).orders
end

describe("gb.problems", function()
  it("gives options that share nothing with the problem", function()
    local options = gb.problems.rober_dae:with { rtol = 1e-4 }
    assert.equal(1e-4 * 1e-5, options.atol)
    options.y0[1], options.mass[1][1] = 7, 7
    assert.same({ 1, 1 }, { gb.problems.rober_dae.y0[1], gb.problems.rober_dae.mass[1][1] })
    assert.same({ 1.1 }, gb.problems.bruss2d:with().tstops)
    assert.equal(3, hires:with { atol = 3 }.atol)
    check.raises(function() hires.with {} end, "problem:with")
  end)

  it("counts digits, and only at the end of the span", function()
    local vdpol = gb.problems.vdpol
    assert.near(3, vdpol:digits { vdpol.ref[1] + 1e-3 * (vdpol.ref[1] + 1), vdpol.ref[2] }, 1e-9)
    assert.equal(-math.huge, vdpol:digits { 0 / 0, 1 })
    check.at_least(4, hires:digits(check.solve(hires:with { method = "GEAR43" })))
    check.raises(function() hires:digits(gb.solve(hires:with { tspan = { 0, 1 } })) end, "t = 1")
    check.raises(function() hires:digits { 1 } end, "8 numbers")
  end)

  it("prints each problem with its credit", function()
    for _, problem in ipairs(gb.problems) do
      check.mentions(tostring(gb.problems), problem.name, problem.title)
      check.mentions(tostring(problem), problem.credit, problem.source)
    end
  end)
end)

describe("gb.convergence", function()
  it("finds GEAR54 held to order 4 by its starter", function()
    local result = gb.convergence { f = function(_, y) return -y end, y0 = 1, tspan = { 0, 2 },
      methods = { "GEAR21", "GEAR32", "GEAR43", "GEAR54" }, steps = { 160, 320 },
      exact = function(t) return math.exp(-t) end }
    check.near({ 2, 3, 4, 4 }, result.orders, 0.1)
  end)

  it("finds that the starter's order counts, and its substeps do not", function()
    local function bdf5(startup, q) return gb.BDF5 { startup = startup, startup_substeps = q } end
    check.near({ 5, 5, 5, 2, 2 }, orders {
      bdf5("RK4", 1), bdf5("RK4", 2), bdf5("RK4", 4), bdf5("Euler", 1), bdf5("Euler", 8),
    }, 0.15)
  end)

  it("measures the same against a state and a tight run, by the step that was taken", function()
    for _, exact in ipairs { { exact = 1 / 3 }, {} } do
      local result = gb.convergence(quadratic(
        models.merge({ methods = { "Trapezoidal" }, dt = { 0.03, 0.007 } }, exact)))
      assert.same({ 67, 2 / 67 }, { result[1].steps, result[1].dt })
      assert.near(2, result.orders.Trapezoidal, 0.001)
    end
  end)

  it("takes the worst error of the run against a function", function()
    local result = gb.convergence { f = function(_, y, dydt) dydt.u = -y.u end, y0 = { u = 1 },
      tspan = { 0, 9 }, methods = { "Euler" }, steps = { 9 },
      exact = function(t) return { u = math.exp(-t) } end }
    assert.near(1 / (1 + math.exp(1)), result[1].error, 1e-15)
  end)

  it("drops the reference answer of a problem that was changed", function()
    local options = { problem = "lorenz", methods = { "RK4" }, steps = { 400, 800 } }
    check.mentions(gb.convergence(options).title, "reference answer")
    options.tspan = { 0, 1 }
    check.at_most(1e-7, gb.convergence(options)[2].error)
  end)

  it("records a failure", function()
    local row = gb.convergence { problem = "vdpol", methods = { "RK4" }, steps = { 100 } }[1]
    assert.same({ "not_finite" }, { row.status, row.error })
  end)

  it("names a bad option", function()
    for word, change in pairs {
      ["'rtol'"] = { rtoll = 1 }, ["'methods'"] = { method = "RK4" }, ["'dt'"] = { dt = { 1 } },
      ["'exact'"] = { exact = { 1, 2 } }, ["'problem'"] = { problem = "none" },
      ["entry 2"] = { steps = { 1, -1 } }, ["'RK4'"] = { methods = { "RK44" } },
    } do
      local options = quadratic(models.merge({ methods = { "RK4" }, steps = { 4 } }, change))
      check.raises(function() gb.convergence(options) end, word)
    end
  end)

  it("suggests its own keys for a misspelling, as gb.work_precision does", function()
    check.raises(function() gb.convergence { methds = { "RK4" } } end,
      "'methds' for gb.convergence", "did you mean 'methods'")
    check.raises(function() gb.work_precision { budgt = 1 } end, "did you mean 'budget'")
  end)
end)

describe("gb.work_precision", function()
  it("reports what gb.solve does, failures and other solvers' rows too", function()
    local result = gb.work_precision { problem = hires, methods = { "auto", "DOPRI5" },
      rtols = { 1e-5 }, max_steps = 2000, measured = { { method = "peer", digits = 3 } } }
    local sol = check.solve(hires:with { rtol = 1e-5, saveat = { hires.tspan[2] } })
    assert.same({ hires:digits(sol), sol.stats.steps }, { result[1].digits, result[1].steps })
    assert.same({ "max_steps" }, { result[2].status, result[2].digits })
    assert.near(1e-3, result[3].error, 1e-18)
    check.mentions(tostring(result), "f_evals", "max_steps", "peer")
  end)

  it("refuses fixed steps and misspelt measurements", function()
    check.raises(function() gb.work_precision { problem = hires, methods = { "RK4" } } end, "RK4")
    check.raises(function()
      gb.work_precision { measured = { { method = "peer", digits = 3, secs = 1 } } }
    end, "secs")
  end)
end)

describe("gb.stability_region", function()
  local region = gb.stability_region

  it("has the wedge angles of the BDF formulas", function()
    for order, angle in ipairs { 90, 90, 86.03, 73.35, 51.84, 17.84 } do
      local found = order == 6 and region "BDF6" or region("BDF", { order = order })
      assert.same({ angle, order <= 2 }, { found.angle, found.is_a_stable })
    end
    assert.equal(73.35, region(gb.GEAR43).angle)
    assert.equal(86.03, region(gb.BDF { max_order = 3 }).angle)
  end)

  it("knows A-stability and the limit at infinity", function()
    local function theta(value) return gb.RK { A = { { value } }, b = { 1 } } end
    for _, case in ipairs {
      { "Radau", true, 0 }, { "Rodas5P", true, 0 }, { "ImplicitEuler", true, 0 },
      { "Trapezoidal", true, -1 }, { "RK4", false, math.huge }, { theta(0.5), true, -1 },
      { theta(0.8), true, -0.25 }, { theta(0.4), false, -1.5 },
    } do
      local found = region(case[1])
      assert.same(case, { case[1], found.is_a_stable, found.r_infinity })
    end
    assert.is_true(region("Radau", { order = 13 }).is_a_stable)
  end)

  it("traces Euler's circle, and ends RK4's interval at -2.7853", function()
    local boundary = region("Euler").boundary
    assert.equal(1, #boundary)
    for k, x in ipairs(boundary[1].x) do
      assert.near(1, (x + 1) ^ 2 + boundary[1].y[k] ^ 2, 1e-8)
    end
    local rk4 = region "RK4"
    assert.same({ true, false }, { rk4:contains(-2.7852), rk4:contains(-2.7854) })
  end)

  it("has a boundary on which a step of the solver keeps the length of y", function()
    for _, name in ipairs { "DOPRI5", "DOP853", "ESDIRK43", "ARS443", "Rodas5P", "Radau" } do
      local curve = region(name).boundary[1]
      local a, b = curve.x[#curve.x // 3], curve.y[#curve.x // 3]
      local y = check.solve { method = name, y0 = { 1, 0 }, tspan = { 0, 1 }, steps = 1,
        f = function(_, u) return { a * u[1] - b * u[2], b * u[1] + a * u[2] } end }.y_end
      assert.near(1, y[1] ^ 2 + y[2] ^ 2, 1e-5, name)
    end
  end)

  it("refuses auto, and orders that the method lacks", function()
    check.raises(function() region "auto" end, "switches")
    check.raises(function() region("Radau", { order = 7 }) end, "5, 9 and 13")
    check.raises(function() region("BDF", { ordre = 2 }) end, "ordre")
  end)
end)

describe("every result", function()
  it("plots, and writes CSV", function()
    system.in_temporary_directory(function()
      for header, result in pairs {
        ["method,steps,dt"] = gb.convergence(quadratic { methods = { "RK4" }, steps = { 4, 8 } }),
        ["method,rtol,error"] = gb.work_precision(quadratic { methods = { "BDF" }, budget = 0 }),
        ["curve,re,im"] = gb.stability_region "BDF3",
      } do
        result:write_csv "result.csv"
        check.mentions(system.read "result.csv", header)
        result:plot { file = "result.svg", title = header }
        check.mentions(system.read "result.svg", "<svg", header)
      end
    end)
  end)
end)
