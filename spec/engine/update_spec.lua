local gb = require "gearbox"
local check = require "spec.support.check"
local conformance = require "spec.support.conformance"

describe("fixed-step BDF conforms to bdf_fixed", function()
  local data = conformance.load("bdf_fixed")
  for k, case in ipairs(data.cases) do
    local formula = conformance.compile(data.problems[case.problem].f)
    local function f(t, y) return formula(y, t) end
    it("in case " .. k, function()
      local method = gb["BDF" .. case.order] {
        startup = "RK4", startup_substeps = case.seed_steps_per_step,
      }
      local tspan = { case.start, case.start + case.steps * case.spacing }
      local sol = check.solve {
        f = f, y0 = case.u0, tspan = tspan, steps = case.steps, method = method,
      }
      conformance.check(data, "u", case.u, sol.y)
      for i = case.order, case.steps do
        local us = { table.unpack(case.u, i - case.order + 1, i) }
        local t = case.start + (i - 1) * case.spacing
        conformance.check(data, "u", case.u[i + 1], (method:update(t, us, f, case.spacing)))
      end
    end)
  end
end)

describe("update", function()
  local function decay(t, y, out) out[1] = -y[1] end
  local us, exact = { { 1 }, { 0.9 } }, (4 * 0.9 - 1) / 3.2

  it("takes numbers or lists", function()
    assert.near(exact, gb.BDF2:update(0, { 1, 0.9 }, function(t, y) return -y end, 0.1), 1e-15)
    check.near({ exact }, gb.BDF2:update(0, us, decay, 0.1), 1e-15)
  end)

  it("uses the method's root finder", function()
    local anderson = gb.BDF2 { root_finder = gb.Anderson {} }
    local first = anderson:update(0, us, decay, 0.1)
    check.near({ exact }, first, 1e-6)
    assert.same(first, anderson:update(0, us, decay, 0.1))
    local one_sweep = { solve = function(_, func, x) return { x[1] + func(x)[1] } end }
    check.near({ 2.42 / 3 }, gb.BDF2 { root_finder = one_sweep }:update(0, us, decay, 0.1), 1e-15)
  end)

  it("reports an equation with no root", function()
    local x, message, info = gb.BDF2:update(0, { 1, 1 }, function(t, y) return y * y end, 3)
    assert.is_nil(x)
    assert.is_string(message)
    check.at_least(0.5, info.res)
  end)

  it("refuses bad arguments", function()
    check.raises(function() gb.BDF3:update(0, us, decay, 0.1) end, "'us'", "last 3")
    check.raises(function() gb.BDF2:update(0, { { 1, 2 }, { 1 } }, decay, 0.1) end, "'us'")
    check.raises(function() gb.BDF2:update(0, { 0 / 0, 1 }, decay, 0.1) end, "nan")
    check.raises(function() gb.BDF2:update(0, us, decay, 0) end, "'dt'")
  end)
end)
