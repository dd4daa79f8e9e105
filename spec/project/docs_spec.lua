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

describe("the script", function()
  for _, path in ipairs(system.list("scripts", "%.lua$")) do
    it(path .. " runs, and prints no NaN", function() examples.run_script(path) end)
  end
end)
