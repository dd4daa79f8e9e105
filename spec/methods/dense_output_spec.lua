-- Dense output is under error control also where stiffness makes the ends of long steps exact.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

local function worst_error(sol, component, t1)
  local worst = 0
  for k = 0, 997 do
    local t = t1 * k / 997
    worst = math.max(worst, math.abs(sol(t)[component] - math.cos(t)))
  end
  return worst
end

local function pulled_to_cosine(rate, ...)
  return models.merge({
    f = function(t, y, dydt) dydt[1] = -rate * (y[1] - math.cos(t)) - math.sin(t) end,
    y0 = { 1 },
  }, ...)
end

describe("between the steps of", function()
  for _, method in ipairs(methods.stiff) do
    it(method.name .. ", a stiff component follows cos t, and every crossing is found", function()
      local sol = check.solve(pulled_to_cosine(1e6, {
        method = method, tspan = { 0, 100 }, events = { { g = function(t, y) return y[1] end } },
      }))
      check.at_most(3e-5, worst_error(sol, 1, 100))
      assert.equal(32, #sol.events)
    end)

    it(method.name .. ", the error follows rtol at any stiffness", function()
      for _, rate in ipairs { 1, 1e2, 1e4, 1e8, 1e12 } do
        for _, rtol in ipairs { 1e-3, 1e-6 } do
          local sol = check.solve(pulled_to_cosine(rate, {
            method = method, tspan = { 0, 10 }, rtol = rtol, atol = rtol,
          }))
          check.at_most(30 * rtol, worst_error(sol, 1, 10))
        end
      end
    end)

    if method.name ~= "ARK32" then
      it(method.name .. ", an algebraic variable follows cos t", function()
        local sol = check.solve(models.merge {
          f = function(t, y, dydt) dydt[1], dydt[2] = 0, y[2] - math.cos(t) end,
          mass = { 1, 0 }, y0 = { 1, 1 }, tspan = { 0, 30 }, method = method,
        })
        check.at_most(3e-5, worst_error(sol, 2, 30))
      end)
    end
  end

  for name, method in pairs {
    ["ESDIRK43 with Anderson"] = gb.ESDIRK43 { optimizer = gb.Anderson() },
    ["ESDIRK54 with NewtonAnderson"] = gb.ESDIRK54 { optimizer = gb.NewtonAnderson() },
  } do
    it(name .. ", a stiff component follows cos t", function()
      local sol = check.solve(pulled_to_cosine(1e4, { method = method, tspan = { 0, 30 } }))
      check.at_most(3e-5, worst_error(sol, 1, 30))
    end)
  end

  it("ARK32 with a split f, a stiff component follows cos t", function()
    local sol = check.solve {
      f = function(t, y, dydt) dydt[1] = -1e6 * (y[1] - math.cos(t)) end,
      f_explicit = function(t, y, dydt) dydt[1] = -math.sin(t) end,
      y0 = { 1 }, tspan = { 0, 30 }, method = "ARK32",
    }
    check.at_most(3e-5, worst_error(sol, 1, 30))
  end)
end)
