-- What the screen keeps from step to step, and the searches that it spares, change nothing found.
local check = require "spec.support.check"
local gb = require "gearbox"
local models = require "spec.support.models"

local exp, sqrt, pi = math.exp, math.sqrt, math.pi
local METHODS = { "DOPRI5", "DOP853", "Rodas5P", "Radau", "BDF" }

---y[1] is a clock, and y[2] gathers a bell in it. An oscillator keeps the steps short.
local function bell(t, y, dydt, p)
  dydt[1] = 1
  dydt[2] = p.height * exp(-((y[1] - p.centre) / p.width) ^ 2)
  dydt[3], dydt[4] = y[4], -y[3]
end

for _, method in ipairs(METHODS) do
  describe("under " .. method .. ", the screen", function()
    local common = { method = method, rtol = 1e-6, atol = 1e-8, compile = true }

    it("finds a bump that follows hundreds of quiet steps", function()
      for k = 1, 8 do
        local centre, width = 50 + 5.3 * k, 1e-4
        local sol = check.solve(models.merge(common, {
          f = function(t, y, dydt)
            dydt[1] = 1
            dydt[2] = math.max(0, 1 - ((y[1] - centre) / width) ^ 2) * 0.75 / width
            dydt[3], dydt[4] = y[4], -y[3]
          end,
          y0 = { 0, 0, 0, 1 },
          tspan = { 0, 100 },
        }))
        assert.near(1, sol.y_end[2], 1e-3)
      end
    end)

    it("finds a bell that a change of parameters puts just ahead", function()
      for k = 1, 8 do
        local p = { height = 0, centre = 0, width = 1e9 }
        local run = gb.integrator(models.merge(common, {
          f = bell,
          y0 = { 0, 0, 0, 1 },
          tspan = { 0, 200 },
          p = p,
        }))
        run:advance(100 + k)
        p.height, p.centre, p.width = 1e4, run.t + 1.37, 1e-4
        run:advance(120)
        assert.near(sqrt(pi), run.y[2], 1e-3)
      end
    end)

    it("finds a low bell that a gain makes large", function()
      for exponent = -12, 12, 6 do
        local gain = 10.0 ^ exponent
        local sol = check.solve(models.merge(common, {
          f = function(t, y, dydt)
            local term = exp(-30 - ((y[1] - 61.7) / 1e-3) ^ 2)
            dydt[1] = 1
            dydt[2] = -(0.5 - term * (1e3 * exp(30) * gain) / gain) + 0.5
          end,
          y0 = { 0, 0 },
          tspan = { 0, 100 },
        }))
        assert.near(sqrt(pi), sol.y_end[2], 1e-3)
      end
    end)

    it("finds a window in the difference of two states that move together", function()
      for k = 1, 8 do
        local from, drift = 0.1 * k, (-1) ^ k * 1000
        local sol = check.solve(models.merge(common, {
          f = function(t, y, dydt)
            local gap = (y[1] - y[2]) / 2
            dydt[1], dydt[2] = drift + 2, drift
            dydt[3] = (gap > from and gap < from + 1e-5) and 1e5 or 0
          end,
          y0 = { 0, 0, 0 },
          tspan = { 0, 1 },
        }))
        assert.near(1, sol.y_end[3], 1e-4)
      end
    end)

    it("gives the same bits after a checkpoint, which does not hold it", function()
      for _, name in ipairs { "hodgkin_huxley", "ringmod" } do
        local options = gb.problems[name]:with { method = method, rtol = 1e-4, compile = true }
        if name == "hodgkin_huxley" or not method:find "DOP" then
          local last = options.tspan[2]
          local first, second = gb.integrator(options), gb.integrator(options)
          first:advance(0.7 * last)
          second:restore(first:checkpoint())
          first:advance(last)
          second:advance(last)
          assert.same(first.y, second.y)
        end
      end
    end)
  end)
end

it("spends no call of f on an exponential that is too small to matter", function()
  local options = {
    f = function(t, y, dydt)
      dydt[1], dydt[2] = y[2], -y[1] + 1e-3 * exp(50 * (y[1] - 2))
    end,
    y0 = { 0, 1 },
    tspan = { 0, 50 },
    method = "DOP853",
    compile = true,
  }
  local unwatched = check.solve(models.merge(options, { switches = false }))
  assert.equal(unwatched.stats.f_evals, check.solve(options).stats.f_evals)
end)
