-- The compiler against the interpreter, on random functions. fuzz_compiler.lua runs more of them.
local check = require "spec.support.check"
local trial = require "spec.support.random_functions_trial"

local BATCHES, BATCH_SIZE = 3, 1000

describe("random functions", function()
  for first = 1, BATCHES * BATCH_SIZE, BATCH_SIZE do
    it(("from seed %d give the interpreter's bits, and true derivatives"):format(first), function()
      local tally = trial.new_tally()
      for seed = first, first + BATCH_SIZE - 1 do
        local report = trial.run(seed, tally)
        if report then error(report, 0) end
      end
      check.at_most(0.05 * BATCH_SIZE, tally.refused)
      check.at_most(0.2 * tally.calls, tally.bails)
      check.at_least(BATCH_SIZE, tally.derivatives)
    end)
  end
end)
