-- Problems that are not stiff: an explicit method should win.

---@type table<string, gearbox.Problem>
local problems = {}

-- Arenstorf's closed orbit of a light body around the Earth and the Moon, over one period.
-- y = (x, z, x', z') in the rotating frame.
do
  local moon = 0.012277471
  local earth = 1 - moon
  local start = { 0.994, 0.0, 0.0, -2.00158510637908252240537862224 }

  problems.arenstorf = {
    name = "arenstorf",
    title = "closed orbit round the Earth and the Moon",
    credit = "Hairer, Norsett and Wanner, Solving ODEs I",
    n = 4,
    f = function(t, y, dydt)
      local x, z = y[1], y[2]
      local to_earth, to_moon = (x + moon) ^ 2 + z * z, (x - earth) ^ 2 + z * z
      local earth_pull = earth / (to_earth * math.sqrt(to_earth))
      local moon_pull = moon / (to_moon * math.sqrt(to_moon))
      dydt[1] = y[3]
      dydt[2] = y[4]
      dydt[3] = x + 2 * y[4] - earth_pull * (x + moon) - moon_pull * (x - earth)
      dydt[4] = z - 2 * y[3] - earth_pull * z - moon_pull * z
    end,
    y0 = start,
    tspan = { 0.0, 17.0652165601579625588917206249 },
    atol_scale = 1.0,
    nonstiff = true,
    source = "the orbit is periodic",
    ref_digits = 9, -- the orbit magnifies the rounding of its start a millionfold
    ref = { table.unpack(start) },
  }
end

-- Lorenz's equations, over a span short enough for chaos to leave the digits alone.
problems.lorenz = {
  name = "lorenz",
  title = "Lorenz's equations",
  credit = "Hairer, Norsett and Wanner, Solving ODEs I",
  n = 3,
  f = function(t, y, dydt)
    dydt[1] = 10 * (y[2] - y[1])
    dydt[2] = y[1] * (28 - y[3]) - y[2]
    dydt[3] = y[1] * y[2] - 8 / 3 * y[3]
  end,
  y0 = { -8.0, 8.0, 27.0 },
  tspan = { 0.0, 5.0 },
  atol_scale = 1.0,
  nonstiff = true,
  source = "Taylor series in 50-digit arithmetic, confirmed by RADAU5 and LSODA",
  ref_digits = 12,
  ref = { 12.533626739277802, 6.849133792362495, 37.52987408763451 },
}

return problems
