-- What the specs of warnings share.
local warnings = {}

-- The kinds in the field `warnings` of a solution or the like, joined by spaces.
function warnings.kinds(result)
  local kinds = {}
  for k, warning in ipairs(result.warnings) do kinds[k] = warning.kind end
  return table.concat(kinds, " ")
end

-- Runs the action with that function as the global `warn`.
function warnings.with_handler(handler, action)
  local original = _G.warn
  local _ <close> = setmetatable({}, { __close = function() _G.warn = original end })
  _G.warn = handler
  action()
end

-- The texts that the action sends to `warn`.
function warnings.sent_by(action)
  local sent = {}
  warnings.with_handler(function(text) sent[#sent + 1] = text end, action)
  return sent
end

return warnings
