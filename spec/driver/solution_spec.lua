local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"

describe("a solution", function()
  local sol
  before_each(function() sol = check.solve(models.oscillator { method = "BDF" }) end)

  it("holds the start and every step", function()
    assert.equal("done", sol.status)
    assert.equal(sol.stats.steps + 1, #sol.t)
    assert.equal(#sol.t, #sol.y)
    check.increasing(sol.t)
    assert.same({ 0, { 0, 1 } }, { sol.t[1], sol.y[1] })
    assert.same({ 3, 3, sol.y_end }, { sol.t_end, sol.t[#sol.t], sol.y[#sol.y] })
  end)

  it("makes its lists once, as plain tables", function()
    assert.equal(sol.t, sol.t)
    assert.equal(sol.y, sol.y)
    assert.is_nil(getmetatable(sol.y[1]))
  end)

  it("counts its work", function()
    for _, counter in ipairs { "steps", "rejected", "f_evals", "jac_evals", "factorizations" } do
      assert.equal("integer", math.type(sol.stats[counter]), counter)
    end
    check.at_least(sol.stats.steps, sol.stats.f_evals)
    assert.equal("dense", sol.stats.linear_solver)
    assert.is_boolean(sol.stats.compiled)
  end)

  it("interpolates through its stored points", function()
    for k, t in ipairs(sol.t) do check.near(sol.y[k], sol(t), 1e-13) end
  end)

  it("interpolates a backward run", function()
    local backward = check.solve(models.oscillator { tspan = { 0, -3 } })
    for t = 0, -3, -0.125 do check.near({ math.sin(t), math.cos(t) }, backward(t), 1e-4) end
  end)

  it("does not extrapolate", function()
    check.raises(function() sol(3.5) end, "3.5")
    for _, t in ipairs { -1e-9, 0 / 0, math.huge, "x" } do
      assert.has_error(function() sol(t) end)
    end
  end)

  it("under saveat answers at stored times only", function()
    local sampled = check.solve(models.oscillator { saveat = { 1, 2 } })
    assert.same(sampled.y[2], sampled(2))
    check.raises(function() sampled(1.5) end, "saveat")
  end)

  it("is not changed through the tables it hands out", function()
    local before = sol(0)
    sol(0)[1], sol.y[1][1], sol:column(1)[1] = 7, 7, 7
    assert.same({ 0, 1 }, before)
    assert.same({ 0, 1 }, sol(0))
  end)

  it("gives one component as a column", function()
    local column = sol:column(2)
    assert.equal(#sol.t, #column)
    for k, y in ipairs(sol.y) do assert.equal(y[2], column[k]) end
    for _, i in ipairs { 0, 3, 1.5, "x" } do assert.has_error(function() sol:column(i) end) end
  end)

  it("prints its method and steps", function()
    check.mentions(tostring(sol), "BDF", tostring(sol.stats.steps))
  end)
end)

describe("a method value", function()
  for _, method in pairs(gb.methods) do
    it(method.name .. " describes itself", function()
      assert.equal(method, gb.methods[method.name])
      assert.equal(method, gb[method.name])
      check.at_least(1, method.order)
      for _, field in ipairs { "is_implicit", "is_adaptive", "has_ff" } do
        assert.is_boolean(method[field], field)
      end
      check.mentions(tostring(method), method.name)
    end)
  end
end)

describe("BDF", function()
  it("gives a configured copy when called", function()
    local limited = gb.BDF { max_order = 2 }
    assert.equal("BDF", limited.name)
    check.mentions(tostring(limited), "max_order", "2")
    assert.equal("BDF", tostring(gb.BDF))
  end)

  it("refuses bad options", function()
    for _, order in ipairs { 0, 6, 2.5, "x" } do
      check.raises(function() gb.BDF { max_order = order } end, "max_order")
    end
    check.raises(function() gb.BDF { maxorder = 2 } end, "maxorder", "max_order")
  end)

  -- A local error of C h^(q + 1) makes the steps grow as tolerance^(-1 / (q + 1)).
  for order = 1, 5 do
    it("works at order " .. order .. " when that is max_order", function()
      local function steps(atol)
        local options = { method = gb.BDF { max_order = order }, rtol = 0, atol = atol }
        options.tspan, options.saveat = { 0, 30 }, 30
        return check.solve(models.oscillator(options)).stats.steps
      end
      local loose = 10 ^ (-3 - order)
      assert.near(order + 1, math.log(1000) / math.log(steps(loose / 1000) / steps(loose)), 0.5)
    end)
  end

  it("reuses Jacobians and factorisations", function()
    local stats = check.solve(models.reference("hires", 1e-8, { method = "BDF" })).stats
    check.at_most(stats.steps / 4, stats.jac_evals)
    check.at_most(stats.steps / 2, stats.factorizations)
  end)
end)
