-- Tests the compiler on random functions. From the top of the source tree:
--
--   make run SCRIPT="spec/fuzz_compiler.lua FIRST_SEED COUNT"
--
-- Prints each mismatch with its seed and shrunk source, then a tally. With a COUNT of 1 it first
-- prints the whole function.
local generator = require "spec.support.random_functions"
local trial = require "spec.support.random_functions_trial"

local first, count = math.tointeger(tonumber(arg[1])), math.tointeger(tonumber(arg[2]))
if not first or not count or count < 1 then
  io.stderr:write "usage: fuzz_compiler.lua FIRST_SEED COUNT (integers; COUNT at least 1)\n"
  os.exit(2)
end

io.stdout:setvbuf "line"
if count == 1 then print(table.concat(generator.generate(first).pieces)) end
local tally, mismatches = trial.new_tally(), 0
for seed = first, first + count - 1 do
  local report = trial.run(seed, tally)
  if report then
    mismatches = mismatches + 1
    print(report)
  end
end

local lines = {}
for reason, entry in pairs(tally.reasons) do
  lines[#lines + 1] = ("%8d  %s (seed %d)"):format(entry.count, reason, entry.seed)
end
table.sort(lines, function(a, b) return a > b end)
print(("%d functions, %d mismatches, %d refused"):format(count, mismatches, tally.refused))
for _, line in ipairs(lines) do print(line) end
print(("%d calls, %d left to the interpreter; %d non-zero derivatives agree; %.0f s")
  :format(tally.calls, tally.bails, tally.derivatives, os.clock()))
os.exit(mismatches == 0, true)
