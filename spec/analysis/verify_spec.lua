-- The option `verify`: the tolerances bound the error of the whole run, or there is a warning.
local gb = require "gearbox"
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local kinds = require("spec.support.warnings").kinds

local merge = models.merge

local function verified(...) return check.solve(merge({ verify = true }, ...)) end

-- The largest ratio of an error to its bound, and each component's largest error.
local function measure(sol, exact, rtol, atol)
  local errors, peaks, excess = {}, {}, 0
  for k, t in ipairs(sol.t) do
    for key, value in pairs(exact(t)) do
      errors[key] = math.max(errors[key] or 0, math.abs(sol.y[k][key] - value))
      peaks[key] = math.max(peaks[key] or 0, math.abs(value))
    end
  end
  for key, error in pairs(errors) do
    excess = math.max(excess, error / ((atol or 1e-9) + (rtol or 1e-6) * peaks[key]))
  end
  return excess, errors
end

local function circle(t) return { math.sin(t), math.cos(t) } end
local LONG = models.oscillator { tspan = { 0, 200 }, rtol = 1e-3 }

-- Falls from 1 under a gravity of 2 with a drag of 0.1 v, and is put back at the floor.
local function fall(t) return 1 - 20 * t + 200 * (1 - math.exp(-t / 10)) end
local PERIOD = 1
for _ = 1, 6 do PERIOD = PERIOD + fall(PERIOD) / (20 * (1 - math.exp(-PERIOD / 10))) end
local function dropping(event)
  return {
    f = function(t, y, dydt) dydt[1], dydt[2] = y[2], -2 - 0.1 * y[2] end,
    y0 = { 1, 0 }, tspan = { 0, 20 },
    events = { merge({
      g = function(t, y) return y[1] end, action = function() return { 1, 0 } end,
    }, event) },
  }
end

describe("verify", function()
  for _, method in ipairs(methods.adaptive) do
    it(method.name .. ": meets its bound in both directions, and estimates the error", function()
      for _, more in ipairs { {}, { saveat = 0.7 }, { tspan = { 0, -200 } } } do
        local sol = verified(LONG, more, { method = method })
        local excess, errors = measure(sol, circle, 1e-3)
        assert.equal("", kinds(sol))
        check.at_most(1, excess)
        for i = 1, 2 do assert.near(0, math.log(sol.error[i] / errors[i], 2), 1) end
      end
    end)

    it(method.name .. ": does not take a jump for an error", function()
      for _, more in ipairs { {}, { saveat = 0.1 } } do
        local sol = verified(dropping(), more, { method = method, rtol = 1e-4 })
        assert.equal("", kinds(sol))
        assert.near(fall(20 % PERIOD), sol.y_end[1], 1e-4)
      end
    end)
  end

  it("is needed: a plain solve misses the bound, and has no estimate", function()
    local sol = check.solve(LONG)
    check.at_least(3, (measure(sol, circle, 1e-3)))
    assert.is_nil(sol.error)
  end)

  it("keeps a first solve that is good enough, and counts the work of all", function()
    local plain, sol = check.solve(models.decay()), verified(models.decay())
    assert.same(plain.y, sol.y)
    check.at_least(2 * plain.stats.f_evals, sol.stats.f_evals)
    check.at_most(4 * plain.stats.f_evals, sol.stats.f_evals)
  end)

  for _, problem in ipairs(gb.problems) do
    it("meets its bound at the end of " .. problem.name, function()
      for _, rtol in ipairs(problem.n > 2000 and { 1e-3 } or { 1e-3, 1e-6 }) do
        local options = problem:with { rtol = rtol }
        if problem.n > 30 or problem.name == "ringmod" then options.compile = true end
        local sol = verified(options)
        assert.equal("", kinds(sol))
        for i, truth in ipairs(problem.ref) do
          local peak = 0
          for _, value in ipairs(sol:column(i)) do peak = math.max(peak, math.abs(value)) end
          assert.near(truth, sol.y_end[i], options.atol + rtol * peak)
        end
      end
    end)
  end

  it("gives the error in the form of y, and prints it", function()
    local named = verified {
      f = function(t, y, dydt) dydt.x, dydt.v = y.v, -y.x end, y0 = { x = 0, v = 1 },
      tspan = { 0, 200 }, atol = { x = 1e-5, v = 1e-8 }, rtol = 0, compile = false,
    }
    assert.near(math.cos(200), named.y_end.v, 1e-8)
    check.at_most(1e-8, named.error.v)
    check.mentions(tostring(named), "error: v = ")
    assert.is_number(verified { f = function(t, y) return -y end, y0 = 1, tspan = { 0, 1 } }.error)
  end)

  it("takes the largest value of the whole run, whatever is stored", function()
    local options = models.decay { tspan = { 0, 50 }, atol = 0, rtol = 1e-3 }
    assert.same(check.solve(options).y_end, verified(options, { saveat = { 50 } }).y_end)
  end)

  it("checks the end where no row is stored", function()
    assert.near(math.sin(200), verified(LONG, { saveat = {} }).y_end[1], 1e-3)
  end)

  it("takes either side of a jump that falls on a saved time", function()
    for _, method in ipairs(methods.production) do
      local sol = verified(models.ramp { method = method, tspan = { 0, 5.05 }, saveat = 0.1 }, {
        events = { {
          g = function(t, y) return y[1] - 0.3 end, action = function() return { 0 } end,
        } },
      })
      assert.equal("", kinds(sol))
    end
  end)

  it("serves timed events, at t0 and on saved times too", function()
    for _, more in ipairs { {}, { saveat = 0.5 } } do
      local sol = verified(models.decay { tspan = { 0, 10 }, method = "GEAR32" }, more, {
        events = { { every = 1, action = function(t, y) y[1] = y[1] + 1 end } },
      })
      assert.equal("", kinds(sol))
      assert.near(math.exp(-10) + (1 - math.exp(-11)) / (1 - math.exp(-1)), sol.y_end[1], 2e-6)
    end
  end)

  it("ends at a terminal event, on an endless span", function()
    for _, more in ipairs { {}, { saveat = 0.1 } } do
      local sol = verified(dropping { terminal = 7 }, more,
        { tspan = { 0, math.huge }, method = "BDF" })
      assert.same({ "event", "" }, { sol.status, kinds(sol) })
      assert.near(7 * PERIOD, sol.t_end, 1e-5)
    end
  end)

  it("serves a DAE whose constraint jumps at an event", function()
    for _, method in ipairs(methods.production) do
      local sol = verified {
        f = function(t, y, dydt, p) dydt[1], dydt[2] = y[2], y[2] - p.rate * y[1] end,
        y0 = { 1, 0 }, mass = { 1, 0 }, tspan = { 0, 2 }, p = { rate = 1 }, method = method,
        events = { {
          g = function(t, y) return y[1] - 2 end, direction = 1,
          action = function(t, y, p) p.rate = -1 end,
        } },
      }
      assert.equal("", kinds(sol))
      assert.near(4 * math.exp(-2), sol.y_end[1], 2e-6)
    end
  end)

  it("serves a DAE whose constraint jumps at a switch", function()
    for _, method in ipairs(methods.production) do
      for _, scale in ipairs { 2, 3, 5, -4 } do
        assert.equal("", kinds(verified {
          f = function(t, y, dydt)
            dydt[1], dydt[2] = y[2] * math.exp(y[1] / scale / 4), y[2] - (y[1] < 1 and 1 or 2)
          end,
          y0 = { 0, 1 }, mass = { 1, 0 }, tspan = { 0, 2 }, method = method, compile = true,
        }))
      end
    end
  end)

  it("serves a component that is held at 0", function()
    local sol = verified(models.ramp {
      f = function(t, y, dydt) dydt[1] = math.cos(t) end, tspan = { 0, 7 }, nonnegative = true,
    })
    assert.equal("", kinds(sol))
    check.at_most(1, (measure(sol, function(t)
      return { t < 1.5 * math.pi and math.max(math.sin(t), 0) or 1 + math.sin(t) }
    end)))
  end)

  it("gives a sweep the bits of a loop", function()
    local over = {}
    for i = 1, 6 do over[i] = { tspan = { 0, 30 * i }, verify = i ~= 2 } end
    local results = gb.sweep(merge(LONG, { over = over, threads = 2 }))
    assert.is_nil(results.serial)
    for i, sol in ipairs(results) do
      local alone = check.solve(merge(LONG, over[i], { compile = true }))
      assert.same({ alone.y, alone.error, alone.stats.f_evals },
        { sol.y, sol.error, sol.stats.f_evals })
    end
  end)

  it("returns a failure as it is", function()
    local partial = check.fails_cleanly(merge(LONG, { verify = true, max_steps = 5 }))
    assert.equal("max_steps", partial.status)
    assert.is_nil(partial.error)
  end)

  it("is refused by name where a run cannot be repeated", function()
    for _, view in ipairs { gb.integrator, gb.steps, gb.steady_state } do
      check.raises(function() view(models.decay { verify = true }) end, "'verify'", "gb.solve")
      view(models.decay { verify = false })
    end
  end)
end)

describe("verify warns, with the remedy,", function()
  local function warns(sol, ...)
    assert.equal("unverified", kinds(sol))
    check.mentions(sol.warnings[1].message, ...)
  end

  it("of chaos", function()
    local sol = verified(models.reference("lorenz", 1e-6, { tspan = { 0, 80 } }))
    warns(sol, "chaos", "shorten tspan")
    check.at_least(1, sol.error[1])
  end)

  it("of a bound within rounding errors", function()
    warns(verified(LONG, { rtol = 1e-14, atol = 1e-20 }), "rounding", "loosen")
  end)

  it("when a tighter solve runs out of steps", function()
    local options = merge(LONG, { method = "DOPRI5" })
    warns(verified(options, { max_steps = check.solve(options).stats.steps }), "raise max_steps")
  end)

  it("when the reference fails", function()
    local sol = verified {
      f = function(t, y) return y * y end, y0 = 1, tspan = { 0, 1.5 }, method = "Euler", steps = 3,
    }
    warns(sol, "a tighter solve failed")
    assert.equal(math.huge, sol.error)
  end)

  it("of a fixed step that is too long, which it keeps", function()
    local options = merge(LONG, { method = "RK4", dt = 0.25 })
    local sol = verified(options)
    warns(sol, "shorten dt")
    assert.same(check.solve(options).y, sol.y)
    assert.near(1, sol.error[1] / select(2, measure(sol, circle))[1], 0.05)
    assert.equal("", kinds(verified(options, { dt = 0.1 })))
  end)
end)

describe("under verify,", function()
  -- The oscillator speeds up at the first two of its upward crossings of 1/2.
  local function speeding(action, p)
    return merge(LONG, {
      f = function(t, y, dydt, q) dydt[1], dydt[2] = q.rates[1] * y[2], -q.rates[1] * y[1] end,
      p = p,
      events = { { g = function(t, y) return y[1] - 0.5 end, direction = 1, action = action } },
    })
  end
  local PHASE = 13 * math.pi / 6 + 3 * (200 - 7 * math.pi / 6)

  it("each solve starts with p as it was given, and p shows one run", function()
    local rates = { 1 }
    local p = { rates = rates }
    p.itself = p
    local sol = verified(speeding(function(t, y, q)
      q.count = (q.count or 0) + 1
      q.rates[1] = math.min(q.rates[1] + 1, 3)
    end, p))
    assert.equal("", kinds(sol))
    assert.near(math.sin(PHASE), sol.y_end[1], 1e-3)
    assert.equal(#sol.events, p.count)
    assert.equal(rates, p.rates)
  end)

  it("an action may replace p", function()
    local sol = verified(speeding(function(t, y, q)
      return y, { rates = { math.min(q.rates[1] + 1, 3) } }
    end, { rates = { 1 } }))
    assert.equal("", kinds(sol))
    assert.near(math.sin(PHASE), sol.y_end[1], 1e-3)
  end)

  it("an action with state outside p gets a warning, and the first solve", function()
    local left = 2
    local sol = verified(speeding(function(t, y, q)
      if left > 0 then left, q.rates[1] = left - 1, q.rates[1] + 1 end
    end, { rates = { 1 } }))
    check.mentions(sol.warnings[1].message, "keep all that actions change in p")
    assert.near(math.sin(PHASE), sol.y_end[1], 0.3)
  end)

  it("on_step sees just the run that is returned", function()
    local times = { 0 }
    local sol = verified(LONG, { p = times, on_step = function(t, y, p) p[#p + 1] = t end })
    assert.same(sol.t, times)
    check.at_most(1, (measure(sol, circle, 1e-3)))
  end)

  it("on_step may stop the run, even before a pole", function()
    local sol = verified {
      f = function(t, y) return y * y end, y0 = 1, tspan = { 0, 2 },
      on_step = function(t, y) return y < 2 end,
    }
    assert.same({ "stopped", "" }, { sol.status, kinds(sol) })
    assert.near(1 / (1 - sol.t_end), sol.y_end, 1e-6 * sol.y_end)
  end)

  it("an on_step that changes the model gets a warning", function()
    local sol = verified {
      f = function(t, y, _, p) return -p.rate * y end, y0 = 1, tspan = { 0, 3 }, p = { rate = 1 },
      on_step = function(t, y, p) p.rate = 2 end,
    }
    check.mentions(sol.warnings[1].message, "on_step changes", "use an event")
  end)

  it("an error in a later solve reaches the caller", function()
    local calls = 0
    local function f(t, y)
      calls = calls + 1
      return calls < 200 and -y or error "too many calls"
    end
    check.refuses({ f = f, y0 = 1, tspan = { 0, 10 }, verify = true }, "too many calls")
  end)
end)
