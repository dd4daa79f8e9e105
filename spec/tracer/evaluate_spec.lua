local gb = require "gearbox"

local function forced(t, y, dydt, p)
  dydt[1] = y[1] * y[2]
  dydt[2] = p * t * t - y[1]
end

local function with_side_effect(f)
  return function(...)
    math.random()
    return f(...)
  end
end

describe("gb.evaluate", function()
  it("gives f in the form of y, and the backend", function()
    assert.same({ { 6, 3 }, "tape" }, { gb.evaluate(forced, 1, { 2, 3 }, 5, { compile = "tape" }) })
    assert.same({ { 6, 3 }, "interpreter" },
      { gb.evaluate(forced, 1, { 2, 3 }, 5, { compile = false }) })
    assert.equal(-2, (gb.evaluate(function(_, y) return -y end, 0, 2)))
    assert.same({ a = 2, b = 0 },
      (gb.evaluate(function(_, y, dydt) dydt.a = y.b end, 0, { a = 1, b = 2 })))
  end)

  it("passes on the error of a path that raises", function()
    local problem = {}
    local function f(_, y) return y > 0 and y or error(problem) end
    assert.equal(1, (gb.evaluate(f, 0, 1, nil, { compile = true })))
    assert.equal(problem, select(2, pcall(gb.evaluate, f, 0, -1, nil, { compile = true })))
  end)

  it("names a bad argument", function()
    for message, arguments in pairs {
      ["function 'f'"] = { 1, 0, 1 },
      ["time 't'"] = { forced, "now", 1 },
      ["state 'y'"] = { forced, 0, { 1, "x" } },
      ["option 'compile' %('yes'%)"] = { forced, 0, { 1, 1 }, 1, { compile = "yes" } },
      ["did you mean 'compile'"] = { forced, 0, { 1, 1 }, 1, { compil = true } },
      ["cannot compile f"] = { with_side_effect(forced), 0, { 1, 1 }, 1, { compile = true } },
    } do
      local ok, raised = pcall(gb.evaluate, table.unpack(arguments))
      assert.is_false(ok)
      assert.matches(message, raised)
    end
  end)
end)

describe("gb.jacobian", function()
  it("is exact for a compiled f, in the form of y", function()
    assert.same({ { { 3, 2 }, { -1, 0 } }, { 0, 10 }, true },
      { gb.jacobian(forced, 1, { 2, 3 }, 5) })
    assert.same({ 4, 3, true }, { gb.jacobian(function(t, y) return t * y + y end, 3, 3) })
    assert.same({ a = { a = 0, b = 4 }, b = { a = 0, b = 0 } },
      (gb.jacobian(function(_, y, dydt) dydt.a = y.b ^ 2 end, 0, { a = 1, b = 2 })))
  end)

  it("takes differences of any other", function()
    local J, f_t, is_exact = gb.jacobian(with_side_effect(forced), 1, { 2, 3 }, 5)
    assert.is_false(is_exact)
    assert.near(3, J[1][1], 1e-5)
    assert.near(2, J[1][2], 1e-5)
    assert.near(-1, J[2][1], 1e-5)
    assert.near(10, f_t[2], 1e-4)
  end)

  it("fails where f is not finite", function()
    local J, message = gb.jacobian(function(_, y) return math.sqrt(y) end, 0, -1)
    assert.is_nil(J)
    assert.matches("not finite", message)
  end)
end)

describe("stats", function()
  it("name the backend of a solution, an integrator and a steady state", function()
    for compile, backend in pairs { tape = "tape", [false] = "interpreter" } do
      local options = {
        f = function(_, y) return 1 - y end, y0 = 0, tspan = { 0, 100 }, compile = compile,
      }
      for _, result in ipairs {
        gb.solve(options), gb.integrator(options), (select(2, gb.steady_state(options))),
      } do
        assert.equal(backend, result.stats.backend)
        assert.equal(compile ~= false, result.stats.compiled)
        assert.equal(not compile and "compile = false" or nil, result.stats.not_compiled)
      end
    end
  end)
end)
