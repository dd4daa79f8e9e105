-- Lists made from the events of a solution or an integrator.
local function field_of(events, key)
  local list = {}
  for k, event in ipairs(events) do list[k] = event[key] end
  return list
end

local function times(sol) return field_of(sol.events, "t") end

return { field_of = field_of, times = times }
