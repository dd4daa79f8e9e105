-- A sweep solves cases ahead, and must solve one again if `each` changes any of its options.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"

local function level(t, y) return y[1] - 1 end

local function outcome(sol)
  return { sol.status, sol.t, sol.y, sol.stats.f_evals, sol.stats.linear_solver }
end

describe("a sweep gives what a loop gives when `each` changes a later case's", function()
  local fixed, explicit = { method = "Radau" }, { method = "ARS443", dt = 0.05 }
  local function push(t, y, dydt) dydt[1], dydt[2] = 0, 1 end

  -- The options before the change, and those that it sets.
  for name, case in pairs {
    y0 = { {}, { y0 = { 2, 1 } } },
    start = { {}, { tspan = { 1, 6 } } },
    ["end"] = { {}, { tspan = { 0, 5 } } },
    method = { {}, { method = "Rodas5P" } },
    rtol = { { rtol = 1e-6 }, { rtol = 1e-4 } },
    atol = { { atol = 1e-9 }, { atol = 1e-3 } },
    ["list of atol"] = { { atol = { 1e-9, 1e-9 } }, { atol = { 1e-9, 1e-3 } } },
    first_step = { {}, { first_step = 1e-9 } },
    max_step = { {}, { max_step = 0.01 } },
    max_steps = { {}, { max_steps = 5 } },
    dt = { models.merge(fixed, { dt = 0.05 }), { dt = 0.025 } },
    steps = { models.merge(fixed, { steps = 100 }), { steps = 200 } },
    ["list of saveat"] = { { saveat = { 1, 2 } }, { saveat = { 1, 3 } } },
    ["spacing of saveat"] = { { saveat = 1 }, { saveat = 2 } },
    tstops = { { tstops = { 1 } }, { tstops = { 2 } } },
    mass = { { mass = { 1, 1 } }, { mass = { 1, 2 } } },
    nonnegative = { {}, { nonnegative = { 1 } } },
    f = { {}, { f = push } },
    f_explicit = { explicit, { f_explicit = push } },
    events = { {}, { events = { { g = level, terminal = true } } } },
    ["event's terminal"] = {
      { events = { { g = level } } }, { events = { { g = level, terminal = true } } },
    },
    ["event's direction"] = {
      { events = { { g = level, terminal = true } } },
      { events = { { g = level, terminal = true, direction = 1 } } },
    },
  } do
    it(name, function()
      local common = models.van_der_pol { method = "BDF", compile = true }
      local before, change = table.unpack(case)
      local over, found = { models.merge(before), models.merge(before) }, {}
      gb.sweep(models.merge(common, {
        over = over,
        threads = 2,
        each = function(i, sol)
          found[i] = outcome(sol)
          for key, value in pairs(change) do over[2][key] = value end
        end,
      }))
      local sol, _, partial = gb.solve(models.merge(common, before, change))
      assert.same(outcome(check.solve(models.merge(common, before))), found[1])
      assert.same(outcome(sol or partial), found[2])
      assert.are_not.same(found[1], found[2])
    end)
  end
end)
