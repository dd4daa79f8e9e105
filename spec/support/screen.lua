-- What fits a terminal of 24 by 80.
local assert = require "luassert"

-- Returns the text of a value, which must fit with a line to spare for the prompt.
return function(value)
  local text, lines = tostring(value), 0
  for line in (text .. "\n"):gmatch("(.-)\n") do
    lines = lines + 1
    assert.is_true(utf8.len(line) <= 80, "too wide: " .. line)
  end
  assert.is_true(lines < 24, "too long:\n" .. text)
  assert.is_nil(text:find("0x%x%x%x%x"), "an address: " .. text)
  return text
end
