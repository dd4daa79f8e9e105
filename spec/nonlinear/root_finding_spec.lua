local gb = require "gearbox"
local check = require "spec.support.check"
local conformance = require "spec.support.conformance"

describe("the accelerators", function()
  it("give the expected iterates", function()
    local data = conformance.load "anderson"
    for _, case in ipairs(data.cases) do
      local g = conformance.compile(data.problems[case.problem].g)
      local optimizer, x, res = gb[case.class] { m = case.m, restart = case.restart }, case.x0
      for k, want in ipairs(case.x) do
        x, res = optimizer:step(x, g(x), case.jacobian and conformance.jacobian(g)(x) or nil)
        conformance.check(data, "x", { want, case.res[k] }, { x, res })
      end
    end
  end)

  it("refuse misuse and stay usable", function()
    local optimizer = gb.NewtonAnderson()
    check.raises(function() gb.Anderson { restrt = true } end, "did you mean 'restart'")
    check.raises(function() optimizer:step({ 1, 2 }, { 1 }) end, "'g'", "give 2")
    check.raises(function() optimizer:step(0 / 0, 1) end, "finite")
    check.raises(function() optimizer:solve(function() optimizer:reset() end, 1) end, "midst")
    local options = { jac = function() return 1 end }
    assert.equal(2, (optimizer:solve(function(x) return x - 2 end, 0, options)))
    check.raises(function() optimizer:step({ 1, 2 }, { 1, 2 }) end, "reset")
  end)

  it("report a singular Newton matrix", function()
    local x, message, last = gb.NewtonAnderson():solve(function(x) return x * x - 4 end, 0,
      { jac = function(x) return 2 * x end })
    assert.is_nil(x)
    check.mentions(message, "singular")
    assert.same({ x = 0, res = 4, iterations = 0 }, last)
  end)
end)

describe("root solvers", function()
  local data = conformance.load "solve_root"
  for i, case in ipairs(data.cases) do
    it(("settle %s (case %d)"):format(case.problem, i), function()
      local F = conformance.compile(data.problems[case.problem].F)
      local x, res, count = gb.solve_root(gb.NewtonAnderson(), F, case.x0,
        { jac = case.jacobian and conformance.jacobian(F) or nil })
      if not case.converges then return check.at_least(case.res_at_least, count.res) end
      conformance.check(data, "x", case.x, x)
      check.at_most(1e-9, res)
      check.at_most(case.iterations_at_most, count)
    end)
  end

  it("never find a root of x^2 + 1", function()
    local function F(x) return x * x + 1 end
    for _, x0 in ipairs { 0.0, 0.7, 1e12 } do
      assert.is_nil((gb.Newton():solve(F, x0)))
      assert.is_nil((gb.Anderson():solve(F, x0)))
      assert.is_nil((gb.solve_root(gb.Anderson(), F, x0)))
    end
  end)
end)

describe("gb.Newton", function()
  it("converges to rounding in any units", function()
    for _, unit in ipairs { 1e-30, 1, 1e30 } do
      local function F(x) return { (x[1] / unit) ^ 2 - 2, unit * math.atan(x[2] - x[1] / unit) } end
      local x = assert(gb.Newton():solve(F, { unit, 5 }))
      check.near({ 2 ^ 0.5, 2 ^ 0.5 }, { x[1] / unit, x[2] }, 1e-15)
      assert.near(2, gb.Newton():solve(function(y) return (y / unit) ^ 2 - 4 end, 0) / unit, 1e-15)
    end
  end)

  it("stops at the noise of a function that cancels", function()
    assert.near(1e-10, gb.Newton():solve(function(x) return math.exp(x) - 1 - 1e-10 end, 1), 1e-15)
  end)
end)
