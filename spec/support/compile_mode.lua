-- busted's helper. GEARBOX_COMPILE=false, tape or auto sets the specs' default for `compile`.
local word = os.getenv "GEARBOX_COMPILE" or "auto"
if word == "auto" then return end
assert(word == "false" or word == "tape", "GEARBOX_COMPILE must be false, tape or auto")

local gb = require "gearbox"

local function with_default(options)
  if type(options) ~= "table" or options.compile ~= nil then return options end
  local copy = { compile = word ~= "false" and word }
  for key, value in next, options do copy[key] = value end
  return setmetatable(copy, debug.getmetatable(options))
end

for _, name in ipairs { "solve", "integrator", "steps", "steady_state" } do
  local original = gb[name]
  gb[name] = function(options) return original(with_default(options)) end
end
