local gb = require "gearbox"
local check = require "spec.support.check"

local function rest(options)
  local y, info = gb.steady_state(options)
  assert(y, info)
  return y, info
end

local function robertson(_, y, dydt)
  dydt[1] = -0.04 * y[1] + 1e4 * y[2] * y[3]
  dydt[3] = 3e7 * y[2] ^ 2
  dydt[2] = -dydt[1] - dydt[3]
end

local function bistable(_, y) return y * (1 - y) * (y - 0.5) end

describe("gb.steady_state", function()
  it("polishes far beyond the tolerance and keeps conserved sums, in any units", function()
    for _, units in ipairs { { 1, 1 }, { 1e-12, 1e9 }, { 1e12, 1e-9 } } do
      local rate, size = table.unpack(units)
      local y = rest {
        f = function(_, y, dydt)
          local flux = rate * (y[1] * y[2] / size - y[3])
          dydt[1], dydt[2], dydt[3] = -flux, -flux, flux
        end,
        y0 = { 3 * size, 4 * size, 0 }, rtol = 1e-4, atol = 1e-7 * size,
      }
      check.near({ 1, 2, 2 }, { y[1] / size, y[2] / size, y[3] / size }, 1e-10)
    end
  end)

  it("follows Robertson's slow approach", function()
    for digits = 3, 10 do
      local rtol = 10 ^ -digits
      local y, info = rest { f = robertson, y0 = { 1, 0, 0 }, rtol = rtol, atol = 1e-4 * rtol }
      check.near({ 0, 0, 1 }, y, 1e-4 * rtol + 1e-12)
      check.at_most(1000, info.stats.steps)
    end
  end)

  it("follows the trajectory, even from within the tolerance of an unstable point", function()
    for _, offset in ipairs { 0.3, 1e-3, 1e-8, 1e-12 } do
      assert.near(1, rest { f = bistable, y0 = 0.5 + offset }, 1e-12)
      assert.near(0, rest { f = bistable, y0 = 0.5 - offset }, 1e-12)
    end
    assert.equal(0.5, (rest { f = bistable, y0 = 0.5 }))
  end)

  it("leaves a saddle unless it is on the stable manifold", function()
    local function f(_, y, dydt) dydt[1], dydt[2] = 1 - y[1], 1e-3 * y[2] * (1 - y[2]) end
    check.near({ 1, 1 }, rest { f = f, y0 = { 0, 1e-14 } }, 1e-12)
    check.near({ 1, 0 }, rest { f = f, y0 = { 0, 0 } }, 1e-12)
  end)

  it("waits for a very slow mode, a late input, and one that starts at zero", function()
    local function f(_, y, dydt) dydt[1], dydt[2] = 1 - y[1], 1e-14 * (2 - y[2]) end
    check.near({ 1, 2 }, rest { f = f, y0 = { 0, 1 } }, 1e-12)
    local u = gb.interpolant({ 0, 1000 }, { 0, 3 }, "step")
    assert.near(3, rest { f = function(t, y) return u(t) - y end, y0 = 0, tstops = u.times }, 1e-12)
    assert.near(1, rest { f = function(t, y) return 1 - math.exp(-t) - y end, y0 = 0 }, 1e-12)
  end)

  it("finds the final size of an epidemic, with named states", function()
    local y = rest {
      f = function(_, y, dydt) dydt.S, dydt.I = -2 * y.S * y.I, 2 * y.S * y.I - y.I end,
      y0 = { S = 0.99, I = 0.01 },
    }
    assert.near(0, y.I, 1e-15)
    assert.near(math.log(y.S / 0.99), 2 * (y.S - 1), 1e-6)
  end)

  it("takes DAEs, other methods, a floor and backward time", function()
    local function f(_, y, dydt) dydt[1], dydt[2] = 2 - y[2], y[2] - y[1] ^ 2 end
    for _, method in ipairs { "auto", "BDF", "Rodas5P" } do
      local y = rest { f = f, y0 = { 1, 7 }, mass = { 1, 0 }, method = method }
      check.near({ math.sqrt(2), 2 }, y, 1e-12)
    end
    assert.equal(0, (rest { f = function(_, y) return -1 - y end, y0 = 1, nonnegative = true }))
    assert.near(0.5, rest { f = bistable, y0 = 0.9, tspan = { 0, -math.huge } }, 1e-12)
  end)

  it("levels an insulated rod at its mean", function()
    local n, y0, level = 200, {}, {}
    for i = 1, n do y0[i], level[i] = i, (n + 1) / 2 end
    local function f(_, y, dydt)
      for i = 1, n do dydt[i] = (y[i - 1] or y[i]) - 2 * y[i] + (y[i + 1] or y[i]) end
    end
    check.near(level, rest { f = f, y0 = y0 }, 1e-8)
  end)

  local function van_der_pol(_, y, dydt)
    dydt[1], dydt[2] = y[2], 0.2 * (1 - y[1] ^ 2) * y[2] - y[1]
  end
  for name, options in pairs {
    ["a limit cycle"] = { f = van_der_pol, y0 = { 2, 0 } },
    ["a limit cycle, from beside its centre"] = { f = van_der_pol, y0 = { 1e-12, 0 } },
    ["periodic forcing"] = { f = function(t, y) return math.sin(t) - y end, y0 = 0 },
    ["slow drift"] = { f = function() return 1e-20 end, y0 = 1 },
    ["exponential growth"] = { f = function(_, y) return y end, y0 = 1 },
    ["blow-up"] = { f = function(_, y) return y * y end, y0 = 1 },
    ["too short a span"] = { f = bistable, y0 = 0.6, tspan = { 0, 1 } },
  } do
    it("fails cleanly for " .. name, function()
      options.max_steps = 3000
      local y, message, partial = gb.steady_state(options)
      assert.is_nil(y)
      check.mentions(message, "no steady state", "t = ")
      check.at_most(3000, partial.stats.steps)
      assert.is_true(partial.t > 0 and type(partial.y) == type(options.y0))
    end)
  end

  it("raises on misuse, and passes on an error in f", function()
    check.raises(function() gb.steady_state { f = bistable, y0 = 1, rtoll = 1 } end, "rtoll")
    check.raises(function() gb.steady_state { f = bistable, y0 = 1, saveat = { 1 } } end, "saveat")
    check.raises(function() gb.steady_state { f = function() error "mine" end, y0 = 1 } end, "mine")
  end)
end)
