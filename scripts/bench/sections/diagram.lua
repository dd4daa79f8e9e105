-- The manual's work-precision diagram: every rung of gearbox and of each peer, on one problem.

local contestants = require "bench.contestants"

local PATH, USUAL_PROBLEM = "docs/images/work-precision.svg", "hires"
local TITLE = "%s: a Lua model for gearbox, C for the rest (* unoptimised build)"

local OURS = contestants.method("auto", "compiled")
local EVERYONE = { OURS, table.unpack(contestants.peers) }

---@param contestant bench.Contestant
---@return string
local function label(contestant)
  if contestant == OURS then return "gearbox" end
  return contestant.name .. (contestant.caveat and "*" or "")
end

---@type bench.Section
return {
  title = "The work-precision diagram",
  contestants = EVERYONE,
  on_request = true,
  run = function(trial)
    local case = trial:cases(function(case)
      return trial.settings.problems or case.name == USUAL_PROBLEM
    end)[1]
    local rows = {}
    for _, contestant in ipairs(trial:contestants(EVERYONE)) do
      for _, rung in ipairs(contestant.excuse(case) and {} or trial:rungs(contestant, case)) do
        if rung.digits and rung.digits > 0 then
          rows[#rows + 1] = { method = label(contestant), rtol = rung.rtol, digits = rung.digits,
            seconds = rung.seconds, steps = rung.stats.steps, f_evals = rung.stats.f_evals }
        end
      end
    end
    local diagram = require("gearbox").work_precision { measured = rows }
    print(diagram)
    diagram:plot { file = PATH, title = TITLE:format(case.name) }
    print("Wrote " .. PATH)
  end,
}
