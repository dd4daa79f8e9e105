-- Runs the manual's examples, and the scripts.
local check = require "spec.support.check"
local examples = require "spec.support.examples"
local system = require "spec.support.system"

describe("the examples of", function()
  for _, page in ipairs(examples.of_manual()) do
    it(page.path .. " run", function() examples.run(page.source, page.path) end)
  end
end)

describe("scripts/stiff_problems.lua", function()
  it("reports at least 4 digits for each of its problems", function()
    local output = examples.run_script("scripts/stiff_problems.lua")
    for _, title in ipairs { "Robertson", "HIRES", "van der Pol" } do
      check.at_least(4, tonumber(output:match(title .. " +([%d.]+) +%d+ +[%d.]+ ms")))
    end
  end)
end)

describe("with no hint of its switches,", function()
  it("scripts/pulse_train.lua gets a spike from each pulse", function()
    check.mentions(examples.run_script("scripts/pulse_train.lua"), "20 pulses give 20 spikes")
  end)

  it("scripts/buck_converter.lua meets the formula, but for the ripple", function()
    local output = examples.run_script("scripts/buck_converter.lua")
    local mean, formula = output:match("([%d.]+) V%. By the formula: ([%d.]+) V")
    assert.near(1, mean / formula, 3e-3)
  end)

  it("scripts/stick_slip.lua follows the exact motion", function()
    local output, rows = examples.run_script("scripts/stick_slip.lua"), { sticks = 0, slips = 0 }
    for x, exact, motion in output:gmatch("(%S+) +(%S+) +%S+%d  (s%a+s)\n") do
      assert.near(tonumber(exact), tonumber(x), 1e-5)
      rows[motion] = rows[motion] + 1
    end
    assert.same({ sticks = 3, slips = 10 }, rows)
  end)
end)

describe("the script", function()
  for _, path in ipairs(system.list("scripts", "%.lua$")) do
    it(path .. " runs, and prints no NaN", function() examples.run_script(path) end)
  end
end)
