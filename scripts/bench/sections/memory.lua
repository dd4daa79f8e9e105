-- Memory under saveat: ten times the steps should take not a byte more.

local c = require "bench.c"
local contestants = require "bench.contestants"
local report = require "bench.report"

local MODELS = { [contestants.bdf_c] = "C", [contestants.bdf_compiled] = "compiled" }
local ENTRANTS = { contestants.bdf_c, contestants.bdf_compiled }
local FORCED_STEPS = { hires = 5000, bruss1d = 300 }

---Solves in at least `steps` steps. The collector is off, so the peak includes all garbage.
---@param model bench.Model
---@param case bench.Case
---@param steps integer
---@return integer steps_taken, integer peak_bytes, integer allocations
local function meter(model, case, steps)
  local solve = require("gearbox").solve
  local extra = { method = "BDF", max_step = (case.tspan[2] - case.tspan[1]) / steps }
  local options = contestants.solve_options({ model = model, options = extra }, case, 1e-4)
  collectgarbage()
  collectgarbage "stop"
  local taken = assert(solve(options)).stats.steps -- also grows Lua's stack, outside the meter
  local peak, allocations = c.memory(function() return solve(options) end)
  collectgarbage "restart"
  return taken, peak, allocations
end

---@type bench.Section
return {
  title = "Memory of gb.solve under saveat, with max_step forcing the steps",
  contestants = ENTRANTS,
  run = function(trial)
    local rows = { { "", "steps", "peak bytes", "allocations" } }
    for _, case in ipairs(trial:cases(function(case) return FORCED_STEPS[case.name] end)) do
      for _, contestant in ipairs(trial:contestants(ENTRANTS)) do
        for _, factor in ipairs { 1, 10 } do
          local forced = factor * FORCED_STEPS[case.name]
          local steps, peak, allocations = meter(MODELS[contestant], case, forced)
          local label = ("%s %s, %dx"):format(case.name, contestant.name, factor)
          rows[#rows + 1] = { label, tostring(steps), tostring(peak), tostring(allocations) }
        end
      end
    end
    report.table(rows)
  end,
}
