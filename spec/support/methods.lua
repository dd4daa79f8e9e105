-- The lists of methods that specs make their claims of. A new method joins them through gb.methods.
local gb = require "gearbox"

local function methods_where(applies)
  local list = {}
  for _, method in pairs(gb.methods) do
    if applies(method) then list[#list + 1] = method end
  end
  table.sort(list, function(a, b) return a.name < b.name end)
  assert(#list > 0, "a claim about no method would always pass")
  return list
end

local variable_order = { BDF = true, GEAR52A = true }

return {
  -- The options that run a method: under error control if it has any, and else at the step dt.
  options = function(method, dt)
    return { method = method, dt = not method.is_adaptive and dt or nil }
  end,
  all = methods_where(function() return true end),
  adaptive = methods_where(function(method) return method.is_adaptive end),
  fixed_order = methods_where(function(method) return not variable_order[method.name] end),
  stiff = methods_where(function(method) return method.is_adaptive and method.is_implicit end),
  -- Held to the reference problems at tight tolerances.
  production = { gb.BDF },
}
