-- How warnings reach a script, and those that the binding gives.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"
local system = require "spec.support.system"
local warnings = require "spec.support.warnings"

local kinds, merge = warnings.kinds, models.merge

-- The core warns of its step, and the binding of its list.
local DOUBTFUL = {
  f = function(t, y, dydt, p) dydt.x, dydt.a = -p * y.x, -y.a end,
  y0 = { x = 1, a = 1 }, tspan = { 0, 1 }, p = 1000, method = "RK4", dt = 0.05,
  atol = { 1e-9, 1e-8 },
}

local function has_both(result)
  assert.equal(2, #result.warnings)
  check.mentions(kinds(result), "unstable_step", "list_beside_names")
end

describe("warnings", function()
  it("are an empty list when all is well", function()
    assert.same({}, warnings.sent_by(function()
      assert.same({}, check.solve(models.decay()).warnings)
      assert.same({}, gb.integrator(models.decay()).warnings)
      assert.same({}, select(2, gb.steady_state(models.decay { tspan = { 0, 1e9 } })).warnings)
    end))
  end)

  it("are on a solution, printed with it, and sent once", function()
    local sol
    local sent = warnings.sent_by(function()
      sol = check.solve(DOUBTFUL)
      check.mentions(tostring(sol), "warning: the fixed step", "warning: y0 has names")
    end)
    has_both(sol)
    assert.same({ "gearbox: " .. sol.warnings[1].message, "gearbox: " .. sol.warnings[2].message },
      sent)
  end)

  it("reach the host's handler, with or without the global warn", function()
    for _, prelude in ipairs { "warn '@on'", "warn '@on'; warn = nil" } do
      local script = prelude .. [[; require("gearbox").solve {
        f = function() end, y0 = { 1 }, tspan = { 0, 1 } }]]
      check.mentions(system.output_of(system.preload .. system.lua .. " -e "
        .. system.quote(script)), "Lua warning: gearbox: f sets no entry")
    end
  end)

  it("are on a partial solution", function()
    has_both(select(3, gb.solve(merge(DOUBTFUL, { max_steps = 5 }))))
  end)

  it("are on an integrator, each sent as it arises, and kept by a checkpoint", function()
    local first, second
    assert.equal(1, #warnings.sent_by(function()
      first = gb.integrator(merge(DOUBTFUL, { p = 1 }))
      first:advance(0.5)
    end))
    first.p = 1000
    assert.equal(1, #warnings.sent_by(function() while first:step() do end end))
    has_both(first)
    check.mentions(tostring(first), "warning: the fixed step")
    second = gb.integrator(DOUBTFUL)
    local early = second:checkpoint()
    assert.same({}, warnings.sent_by(function()
      second:restore(first:checkpoint())
      second:advance(1)
    end))
    assert.same(first.warnings, second.warnings)
    second:restore(early)
    assert.equal("list_beside_names", kinds(second))
  end)

  it("are sent by gb.steps, and stay on its integrator after the loop", function()
    local next_point, _, _, integrator = gb.steps(DOUBTFUL)
    assert.equal(2, #warnings.sent_by(function() while next_point() do end end))
    has_both(integrator)
  end)

  it("come with a steady state, found or not", function()
    assert.equal(3, #warnings.sent_by(function()
      has_both(select(3, gb.steady_state(DOUBTFUL)))
      local y, info = gb.steady_state { f = DOUBTFUL.f, y0 = DOUBTFUL.y0, p = 1, mass = { 1, 2 } }
      assert.near(0, y.x, 1e-9)
      assert.equal("list_beside_names", kinds(info))
    end))
  end)

  it("stay with their case in a sweep, on threads or not", function()
    for _, compile in ipairs { true, false } do
      local results
      local sent = warnings.sent_by(function()
        results = gb.sweep(merge(DOUBTFUL, {
          compile = compile, threads = 2, over = { { p = 1, atol = 1e-9 }, {}, { p = 1 } },
        }))
      end)
      assert.same({}, results[1].warnings)
      assert.same(check.solve(DOUBTFUL).warnings, results[2].warnings)
      assert.equal(3, #sent)
      check.mentions(sent[3], "by position", "entry 3 of 'over'")
    end
  end)

  it("may go to a warn that raises, or that closes the integrator", function()
    warnings.with_handler(error, function() check.refuses(DOUBTFUL, "is unstable") end)
    local integrator = gb.integrator(DOUBTFUL)
    warnings.with_handler(function() integrator:close() end, function()
      assert.is_table(integrator:advance(1))
    end)
    has_both(integrator)
  end)
end)

describe("the warning that f sets nothing", function()
  local function kinds_for(body, options)
    local source = "local function fill(d) d[1] = 0 end; return function" .. body .. " end"
    local f = assert(load(source))()
    local found = {}
    for k, compile in ipairs { "auto", false } do
      found[k] = kinds(check.solve(merge(models.oscillator { f = f, compile = compile }, options)))
    end
    assert.equal(found[1], found[2])
    return found[1]
  end

  for _, body in ipairs {
    "(t, y, dydt) dydt = { y[2], -y[1] }",
    "(t, y, dydt) dydt = {}; dydt[1], dydt[2] = y[2], -y[1]",
    "(t, y, dydt) if t > 1 then dydt = { 1, 1 } else dydt = { y[2], -y[1] } end",
    "(t, y, dydt) local dydt = {}; for i = 1, 2 do dydt[i] = -y[i] end",
    "(t, y, dydt) y[1], y[2] = y[2], -y[1]",
    "(t, y, dydt) local x, v = y[1], y[2]; local dx, dv = v, -x",
    "(t, y) local slopes = { y[2], -y[1] }; fill(slopes)",
    "()",
  } do
    it("comes of function" .. body, function() assert.equal("f_sets_nothing", kinds_for(body)) end)
  end

  for _, body in ipairs {
    "(t, y, dydt) dydt[1], dydt[2] = 0, 0",
    "(t, y, dydt) if t > 100 then dydt[1] = 1 end",
    "(t, y, dydt, p) if p then dydt[1] = 1 end",
    "(t, y, dydt, p) if p then return { 1, 1 } end",
    "(t, y, dydt) dydt = dydt or {}; dydt[1] = 0",
    "(t, y, dydt) for _ = 1, 0 do dydt = {} end; dydt[1] = 0",
    "(t, y, dydt) dydt = { 0, 0 }; return dydt",
    "(t, y, dydt) fill(dydt)",
    "(t, y, dydt) local function set() dydt[1] = 0 end; set()",
    "(t, y, dydt) local holder = { out = dydt }; holder.out[1] = 0",
    "(...) fill(select(3, ...))",
  } do
    it("does not come of function" .. body, function() assert.equal("", kinds_for(body)) end)
  end

  it("names f_explicit and the remedy, but lets one of two parts be empty", function()
    local idle = load "return function(t, y, dydt) dydt = { 1 } end"()
    local sol = check.solve(models.decay { f_explicit = idle })
    check.mentions(sol.warnings[1].message, "f_explicit sets no entry", "dydt[i] =")
    assert.equal("", kinds_for("()", { f_explicit = models.oscillator().f }))
  end)
end)

describe("the warning of a list beside names", function()
  local function solve(options)
    return check.solve(merge({
      f = function(t, y, dydt) dydt.x, dydt.a = -y.x, y.x - y.a end,
      y0 = { x = 1, a = 1 }, tspan = { 0, 1 }, method = "Radau",
    }, options))
  end

  it("leaves the list in alphabetical order, and says so", function()
    local sol = solve { mass = { 0, 1 }, atol = { 1e-9, 1e-10 } }
    assert.same(solve { mass = { a = 0, x = 1 }, atol = { a = 1e-9, x = 1e-10 } }.y, sol.y)
    check.mentions(sol.warnings[1].message, "'atol' and 'mass'", "(a, x)", "by name")
  end)

  it("comes of every option that can go by position", function()
    for _, options in ipairs {
      { atol = { 1e-9, 1e-10 } }, { mass = { 1, 2 } }, { mass = { { 1, 1 }, { 0, 1 } } },
      { mass = { a = { 1, 0 }, x = { 0, 2 } } }, { nonnegative = { 1 } },
      { sparsity = { { 1, 1 }, { 1, 2 }, { "x", "x" } } },
      { jac = function(t, y, J) J[1][1], J[1][2], J[2][2] = -1, 1, -1 end },
      { jac = function(t, y, J) J.a[1], J.a[2], J.x[2] = -1, 1, -1 end },
      { jac = function() return { { -1, 1 }, { 0, -1 } } end },
    } do
      for _, compile in ipairs { "auto", false } do
        local sol = solve(merge(options, { compile = compile }))
        assert.equal("list_beside_names", kinds(sol))
        check.mentions(sol.warnings[1].message, "'" .. next(options) .. "'")
      end
    end
  end)

  it("does not come of names, nor where the order cannot matter", function()
    for _, options in ipairs {
      { atol = { a = 1e-9, x = 1e-10 } }, { mass = { a = { a = 1, x = 1 }, x = { x = 1 } } },
      { nonnegative = { "a" } }, { sparsity = { { "a", "a" }, { "a", "x" }, { "x", "x" } } },
      { jac = function(t, y, J) J.a.a, J.a.x, J.x.x = -1, 1, -1 end },
      { atol = { 1e-9, 1e-9 } }, { mass = { 2, 2 } }, { nonnegative = { 1, 2 } },
      models.oscillator { atol = { 1e-9, 1e-10 }, mass = { 1, 2 } },
    } do
      assert.equal("", kinds(solve(options)))
    end
  end)
end)
