-- Tests the compiler on random functions. From the top of the source tree:
--
--   make run SCRIPT="spec/tracer/fuzz_compiler.lua FIRST_SEED COUNT"
--
-- Prints each mismatch with its seed and shrunk source, then a tally. With a COUNT of 1 it first
-- prints the whole function. Only values decide the exit status: among a million functions, a few
-- have %, // or floor jump within a difference's increment, so read the derivatives' reports.
local generator = require "spec.support.random_functions"
local trial = require "spec.support.random_functions_trial"

local first, count = math.tointeger(tonumber(arg[1])), math.tointeger(tonumber(arg[2]))
if not first or not count or count < 1 then
  io.stderr:write "usage: fuzz_compiler.lua FIRST_SEED COUNT (integers; COUNT at least 1)\n"
  os.exit(2)
end

io.stdout:setvbuf "line"
if count == 1 then print(table.concat(generator.generate(first).pieces)) end
local tally, mismatches, doubts = trial.new_tally(), 0, 0
for seed = first, first + count - 1 do
  local report = trial.run(seed, tally)
  if report then
    local is_of_derivative = report:find(": derivative %d") or report:find(": gb.jacobian fails")
    if is_of_derivative then doubts = doubts + 1 else mismatches = mismatches + 1 end
    print(report)
  end
end

local lines = {}
for reason, entry in pairs(tally.reasons) do
  lines[#lines + 1] = ("%8d  %s (seed %d)"):format(entry.count, reason, entry.seed)
end
table.sort(lines, function(a, b) return a > b end)
print(("%d functions, %d mismatches, %d refused"):format(count, mismatches, tally.refused))
print(("%d derivatives differ from their differences"):format(doubts))
for _, line in ipairs(lines) do print(line) end
print(("%d calls, %d left to the interpreter; %d non-zero derivatives agree; %.0f s")
  :format(tally.calls, tally.bails, tally.derivatives, os.clock()))
os.exit(mismatches == 0, true)
