-- Sweeps whose threads share compiled functions, with dense and sparse factors. Returns the bits.
local gb = require "gearbox"

local function chain(t, y, dydt, p)
  for i = 1, #y do dydt[i] = (y[i - 1] or 0) - p * y[i] ^ 2 end
end

local over, lines = {}, {}
for k, method in ipairs { "auto", "BDF", "Radau", "Rodas5P", "GEAR52A", "DOPRI5" } do
  for p = 1, 4 do
    local y0 = {}
    for i = 1, p == 4 and 60 or 3 do y0[i] = 1 end
    over[#over + 1] = { p = p, y0 = y0, method = method, compile = k % 2 == 0 or "tape" }
  end
end
local options = {
  f = chain, tspan = { 0, 1 }, over = over, threads = 3,
  events = { { g = function(_, y) return y[1] - 0.9 end } },
  each = function(_, sol) lines[#lines + 1] = ("%a"):format(sol.y_end[1]) end,
}
assert(gb.sweep(options).serial == nil)
options.each = error
assert(not pcall(gb.sweep, options))
return table.concat(lines, "\n")
