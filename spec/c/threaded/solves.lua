-- Each family of methods on each backend, with dense and sparse factors. Returns the results' bits.
local gb = require "gearbox"

local function ring(t, y, dydt)
  for i = 1, #y do dydt[i] = y[i % #y + 1] - 2 * y[i] ^ 2 end
end

local lines = {}
for _, n in ipairs { 3, 60 } do
  local y0 = {}
  for i = 1, n do y0[i] = 1 + i / n end
  for _, method in ipairs { "auto", "BDF", "Radau", "Rodas5P", "GEAR52A", "ESDIRK43", "DOPRI5" } do
    for _, compile in ipairs { true, "tape", false } do
      local integrator = gb.integrator {
        f = ring, y0 = y0, tspan = { 0, 1 }, method = method, compile = compile,
        events = { { g = function(_, y) return y[1] - 0.9 end } },
      }
      assert(integrator:advance(0.5))
      integrator:restore(integrator:checkpoint())
      lines[#lines + 1] = ("%a %s"):format(assert(integrator:advance(1))[1], integrator)
    end
  end
end
return table.concat(lines, "\n")
