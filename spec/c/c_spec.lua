-- Runs each case of each program in spec/c. A program lists its cases when given no argument.
local system = require "spec.support.system"

for _, source in ipairs(system.list("spec/c", "%.c$")) do
  describe(source, function()
    local program = system.quote(system.build .. "/" .. source:gsub("%.c$", ""))
    local listed, cases = system.run(program)
    assert(listed and cases ~= "", cases)

    for case in cases:gmatch("[^\n]+") do
      it((case:gsub("_", " ")), function()
        local passed, output = system.run(program .. " " .. system.quote(case))
        assert.is_true(passed, output)
        assert.equal("", output)
      end)
    end
  end)
end
