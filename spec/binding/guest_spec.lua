-- The module as a guest in someone's Lua. spec/c/host.c has the cases that need a host in C.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"

local function check_finishes_decay(integrator)
  check.near({ math.exp(-1) }, integrator:advance(1), 1e-4)
end

-- An integrator of y' = -y whose f calls mischief(integrator) once, in mid-run.
local function integrator_with(mischief)
  local integrator, done
  integrator = gb.integrator(models.decay {
    f = function(t, y, dydt)
      if t > 0.5 and not done then
        done = true
        mischief(integrator)
      end
      dydt[1] = -y[1]
    end,
  })
  return integrator
end

describe("a callback", function()
  for _, name in ipairs { "f", "jac", "on_step" } do
    it(name .. " has its error delivered unchanged", function()
      for _, thrown in ipairs { {}, "plain text", 42, false } do
        local options = models.decay { method = "BDF", [name] = function() error(thrown, 0) end }
        local ok, caught = pcall(gb.solve, options)
        assert.is_false(ok)
        assert.equal(thrown, caught)
      end
    end)
  end

  it("that raises leaves the integrator usable", function()
    local integrator = integrator_with(function() error("once") end)
    check.raises(function() integrator:advance(1) end, "once")
    check.near({ math.exp(-integrator.t) }, integrator.y, 1e-4)
    check_finishes_decay(integrator)
  end)

  it("may start another solve", function()
    local sol = check.solve(models.ramp {
      f = function(t, y, dydt) dydt[1] = check.solve(models.decay()).y_end[1] end,
    })
    check.near({ math.exp(-1) }, sol.y_end, 1e-4)
  end)

  it("that starts solves without end overflows the stack cleanly", function()
    local options = models.decay()
    options.f = function() gb.solve(options) end
    check.refuses(options, "overflow")
  end)

  it("may not yield", function()
    local integrator = integrator_with(function() coroutine.yield() end)
    check.raises(coroutine.wrap(function() integrator:advance(1) end), "yield")
    check_finishes_decay(integrator)
  end)

  for action, argument in pairs { step = {}, advance = { 1 }, reset = {}, close = {} } do
    it("may not " .. action .. " the integrator that is calling it", function()
      local integrator = integrator_with(function(self) self[action](self, argument[1]) end)
      check.raises(function() integrator:advance(1) end, "callback")
      check_finishes_decay(integrator)
    end)
  end

  it("may collect garbage", function()
    check_finishes_decay(integrator_with(function() collectgarbage() end))
  end)
end)

describe("an integrator", function()
  it("outlives the coroutine that made and stepped it", function()
    local integrator = coroutine.wrap(function()
      local made = gb.integrator(models.decay())
      made:step()
      return made
    end)()
    collectgarbage()
    collectgarbage()
    check_finishes_decay(integrator)
  end)

  it("is collected though its f refers to it", function()
    local weak = setmetatable({ integrator_with(print) }, { __mode = "v" })
    collectgarbage()
    collectgarbage()
    assert.is_nil(weak[1])
  end)

  it("may be closed twice, but not used afterwards", function()
    local integrator = gb.integrator(models.decay())
    integrator:close()
    integrator:close()
    check.raises(function() integrator:step() end, "closed")
    check.raises(function() integrator:advance(1) end, "closed")
    check.raises(function() integrator:reset() end, "closed")
    check.raises(function() return integrator.y end, "closed")
  end)

  it("and a solution refuse each other's methods", function()
    local integrator, sol = gb.integrator(models.decay()), check.solve(models.decay())
    check.raises(function() integrator.step(sol) end, "integrator")
    check.raises(function() integrator.close(io.stdout) end, "integrator")
    check.raises(function() sol.column(integrator, 1) end, "solution")
  end)
end)
