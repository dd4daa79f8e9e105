-- A tablet every 12 hours: amounts in the gut and the blood, with each peak found as an event.
local gb = require "gearbox"

local drug = { absorption = 1.2, elimination = 0.08, dose = 100 }

---@param y {gut: number, blood: number}
---@param p table
---@return number
local function net_uptake(y, p) return p.absorption * y.gut - p.elimination * y.blood end

local sol = assert(gb.solve {
  f = function(t, y, dydt, p) dydt.gut, dydt.blood = -p.absorption * y.gut, net_uptake(y, p) end,
  y0 = { gut = 0, blood = 0 },
  tspan = { 0, 90 },
  p = drug,
  nonnegative = true,
  events = {
    { name = "dose", every = 12, action = function(t, y, p) y.gut = y.gut + p.dose end },
    { name = "peak", g = function(t, y, p) return net_uptake(y, p) end, direction = -1 },
  },
})

print(("%-6s %8s %12s"):format("event", "hour", "mg in blood"))
for _, event in ipairs(sol.events) do
  print(("%-6s %8.2f %12.2f"):format(event.name, event.t, event.y.blood))
end
