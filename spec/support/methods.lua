-- The lists of methods that specs make their claims of. A new method joins them through gb.methods.
local gb = require "gearbox"
local models = require "spec.support.models"

local function methods_where(applies)
  local list = { applies(models.auto) and models.auto or nil }
  for _, method in pairs(gb.methods) do
    if applies(method) then list[#list + 1] = method end
  end
  table.sort(list, function(a, b) return a.name < b.name end)
  assert(#list > 0, "a claim about no method would always pass")
  return list
end

local variable_order = { auto = true, BDF = true, GEAR52A = true }

local function takes_mass(method)
  for _, family in ipairs {
    "auto", "BDF", "Radau", "Rodas", "GEAR", "ESDIRK", "ImplicitEuler", "Trapezoidal",
  } do
    if method.name:find("^" .. family) then return true end
  end
  return false
end

return {
  -- The options that run a method: under error control if it has any, and else at the step dt.
  options = function(method, dt)
    return { method = method, dt = not method.is_adaptive and dt or nil }
  end,
  -- The same with so many steps. Also gives a function that widens a tolerance to what a fixed step
  -- can achieve on a tame problem; startups and interpolants leave no more than order 3 for sure.
  running = function(method, steps)
    local function using(...)
      return models.merge({ method = method, steps = not method.is_adaptive and steps or nil }, ...)
    end
    local function within(tolerance)
      if method.is_adaptive then return tolerance end
      return math.max(tolerance, 10 * (4 / steps) ^ math.min(method.order, 3))
    end
    return using, within
  end,
  with_mass = methods_where(takes_mass),
  without_mass = methods_where(function(method) return not takes_mass(method) end),
  all = methods_where(function() return true end),
  adaptive = methods_where(function(method) return method.is_adaptive end),
  fixed_order = methods_where(function(method) return not variable_order[method.name] end),
  stiff = methods_where(function(method) return method.is_adaptive and method.is_implicit end),
  -- Held to the reference problems at tight tolerances.
  production = { models.auto, gb.BDF, gb.Radau, gb.Rodas5P },
}
