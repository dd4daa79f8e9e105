-- States whose components have names.
local gb = require "gearbox"
local check = require "spec.support.check"

-- A dose drains from the gut into the blood, and from there twice as fast.
local function model(changes)
  local options = {
    f = function(_, y, dydt)
      dydt.gut = -y.gut
      dydt.blood = y.gut - 2 * y.blood
    end,
    y0 = { gut = 1, blood = 0 },
    tspan = { 0, 1 },
  }
  for key, value in pairs(changes or {}) do
    options[key] = value
  end
  return options
end

local function check_exact(t, y)
  check.near({ math.exp(-t), math.exp(-t) - math.exp(-2 * t) }, { y.gut, y.blood }, 1e-4)
  assert.equal(0, #y)
end

local function nothing() end

describe("named states", function()
  it("are in every state of a solution", function()
    local sol = check.solve(model())
    check_exact(1, sol.y_end)
    check_exact(0.3, sol(0.3))
    for k, t in ipairs(sol.t) do
      check_exact(t, sol.y[k])
    end
    assert.same(sol:column(2), sol:column("gut"))
    check.mentions(tostring(sol), "blood = 0.232", ", gut = 0.367")
  end)

  it("are ordered by their bytes", function()
    local y0 = { b = 1, B = 2, a10 = 3, a2 = 4, ["é"] = 5, [("long"):rep(20)] = 6 }
    local sol = check.solve { f = nothing, y0 = y0, tspan = { 0, 1 } }
    assert.same({ "B", "a10", "a2", "b", ("long"):rep(20), "é" }, sol.names)
    assert.same(y0, sol.y_end)
    assert.is_nil(check.solve({ f = nothing, y0 = { 1 }, tspan = { 0, 1 } }).names)
  end)

  it("give the same bits as a list", function()
    local function f(_, y) return { y[2] - 2 * y[1], -y[2] } end
    local named, listed = check.solve(model()), check.solve(model { f = f, y0 = { 0, 1 } })
    assert.same(listed:column(1), named:column("blood"))
  end)

  it("outlive the run and y0, whatever is done to sol.names", function()
    local sol = check.solve(model())
    sol.names[1] = "changed"
    collectgarbage()
    collectgarbage()
    check_exact(0.5, sol(0.5))
  end)

  it("may be returned by f and f_explicit", function()
    local sol = check.solve(model {
      f = function(_, y) return { gut = -y.gut, blood = -2 * y.blood } end,
      f_explicit = function(_, y, dydt) dydt.blood = y.gut end,
    })
    check_exact(1, sol.y_end)
  end)

  it("make no garbage in calls of f", function()
    local integrator = gb.integrator(model { max_step = 1e-3 })
    integrator:advance(0.1)
    collectgarbage("stop")
    local before = collectgarbage("count")
    integrator:advance(1)
    local kilobytes = collectgarbage("count") - before
    collectgarbage("restart")
    check.at_least(900, integrator.stats.f_evals)
    check.at_most(4, kilobytes)
  end)

  it("serve in on_step, gb.steps and integrators", function()
    check.solve(model { on_step = check_exact })
    for t, y in gb.steps(model()) do
      check_exact(t, y)
    end
    local integrator = gb.integrator(model())
    check_exact(integrator:step())
    check_exact(0.9, integrator:advance(0.9))
    integrator:reset(0, { gut = 1, blood = 0 })
    check_exact(0, integrator.y)
    integrator.y = { gut = 3, blood = 4 }
    assert.same({ gut = 3, blood = 4 }, integrator.y)
    check.raises(function() integrator:reset(0, { 1, 0 }) end, "state 'y'", "y0 has names")
  end)

  local jacobians = {
    ["by name"] = function(_, _, J)
      J.gut.gut, J.blood.gut, J.blood.blood = -1, 1, J.blood.blood - 2
    end,
    ["by index"] = function(_, _, J)
      J[2][2], J[1][2], J[1][1] = -1, 1, -2
    end,
    ["returned"] = function() return { gut = { gut = -1 }, blood = { gut = 1, blood = -2 } } end,
  }
  for form, jac in pairs(jacobians) do
    it("take a Jacobian " .. form, function()
      -- A Rosenbrock method's result depends on every entry of J.
      local function solve(given) return check.solve(model { method = "Rodas5P", jac = given }) end
      local expected = solve(function() return { { -2, 1 }, { 0, -1 } } end)
      assert.same(expected.y, solve(jac).y)
      check_exact(1, expected.y_end)
    end)
  end

  it("serve in atol, sparsity and nonnegative, as indices do", function()
    local function solve(changes)
      changes.method = "BDF"
      return check.solve(model(changes)).y
    end
    assert.same(solve { atol = { 1e-2, 1e-9 } }, solve { atol = { blood = 1e-2, gut = 1e-9 } })
    assert.not_same(solve { atol = { 1e-9, 1e-2 } }, solve { atol = { blood = 1e-2, gut = 1e-9 } })
    assert.same(
      solve { sparsity = { { 1, 1 }, { 1, 2 }, { 2, 2 } } },
      solve { sparsity = { { "blood", "blood" }, { "blood", 2 }, { "gut", "gut" } } }
    )
    local y0 = { gut = 1, blood = -1 }
    assert.same(solve { y0 = y0, nonnegative = { 2 } }, solve { y0 = y0, nonnegative = { "gut" } })
    check.refuses(model { y0 = y0, nonnegative = { "blood" } }, "nonnegative", "blood")
  end)

  it("reach a root finder as a list", function()
    local finder = { solve = function(_, func, x0) return gb.Newton():solve(func, x0) end }
    local sol = check.solve(model { method = gb.BDF4 { root_finder = finder }, steps = 50 })
    check_exact(1, sol.y_end)
  end)

  it("refuse keys that are mixed, misspelt or missing", function()
    check.refuses(model { y0 = { 1, gut = 1 } }, "'y0'", "mixes names")
    check.refuses(model { y0 = { gut = "1" } }, "'y0'", "'gut'", "give numbers")
    check.refuses(model { y0 = { ["a\0b"] = 1 } }, "'y0'", "zero byte")
    check.refuses(model { atol = { gut = 1 } }, "'atol'", "'blood' is missing")
    check.refuses(model { atol = { 1, gut = 1 } }, "'atol'", "the key 1")
    check.refuses(model { nonnegative = { "blod" } }, "'nonnegative'", "did you mean 'blood'?")
    check.raises(function() check.solve(model()):column("Gut") end, "did you mean 'gut'?")
  end)

  it("refuse a callback that uses other keys", function()
    local function refuses(f, ...) check.refuses(model { f = f }, ...) end
    refuses(function(_, _, dydt) dydt.blod = 1 end, "dydt['blod']", "did you mean 'blood'?")
    refuses(function(_, _, dydt) dydt.gut = dydt.blod end, "did you mean 'blood'?")
    refuses(function(_, _, dydt) dydt[1] = 1 end, "dydt[1]", "y0 has names")
    refuses(function(_, _, dydt) dydt.gut = nil end, "'gut' is nil")
    refuses(function() return { 0, 0 } end, "returned by f", "y0 has names")
    refuses(function() return { gut = 0 } end, "returned by f", "'blood' is missing")
    for _, jac in ipairs {
      function(_, _, J) J.blod.gut = 1 end,
      function(_, _, J) J.gut.blod = 1 end,
    } do
      check.refuses(model { method = "BDF", jac = jac }, "jac", "did you mean 'blood'?")
    end
  end)

  it("list only some of very many names", function()
    local y0 = {}
    for i = 1, 1000 do
      y0["x" .. i] = 0
    end
    check.refuses(model { y0 = y0, nonnegative = { "pressure" } }, "choose from x1, x10,", "...")
  end)
end)
