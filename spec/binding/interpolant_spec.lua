local gb = require "gearbox"
local check = require "spec.support.check"

local function sample(u, times)
  local values = {}
  for k, t in ipairs(times) do values[k] = u(t) end
  return values
end

describe("gb.interpolant", function()
  local times, values = { 0, 1, 3 }, { 2, 4, 0 }

  it("is linear by default, and holds each value until the next as a step", function()
    assert.same({ 3, 2 }, sample(gb.interpolant(times, values), { 0.5, 2 }))
    assert.same({ 2, 4, 4 }, sample(gb.interpolant(times, values, "step"), { 0.99, 1, 2.99 }))
  end)

  for _, kind in ipairs { "step", "linear", "cubic" } do
    it(kind .. ": meets the data, is constant beyond them, and passes NaN on", function()
      local u = gb.interpolant(times, values, kind)
      assert.same(values, sample(u, times))
      assert.same({ 2, 2, 0, 0 }, sample(u, { -math.huge, -1, 4, math.huge }))
      assert.is_true(u(0 / 0) ~= u(0 / 0))
      assert.same({ 7, 7, 7 }, sample(gb.interpolant({ 1 }, { 7 }, kind), { 0, 1, 2 }))
      assert.same({ times, values, kind }, { u.times, u.values, u.kind })
    end)
  end

  it("takes PCHIP's slopes", function()
    -- They are 0, 3/2 and 4, and a midpoint lies (left - right) / 8 above the chord.
    local u = gb.interpolant({ 0, 1, 2 }, { 0, 1, 4 }, "pchip")
    check.near({ 0.5 - 1.5 / 8, 2.5 - 2.5 / 8 }, sample(u, { 0.5, 1.5 }), 1e-15)
  end)

  it("is monotone between any two points as a cubic", function()
    math.randomseed(7)
    local t, v = { 0 }, { 0 }
    for k = 2, 200 do
      t[k], v[k] = t[k - 1] + 10 ^ (3 * math.random() - 2), math.random(0, 5) ^ 3
    end
    local u = gb.interpolant(t, v, "cubic")
    for k = 1, #t - 1 do
      local before = v[k]
      for j = 1, 19 do
        local now = u(t[k] + j / 20 * (t[k + 1] - t[k]))
        assert.is_true((now - before) * (v[k + 1] - v[k]) > 0 or v[k] == v[k + 1] and now == v[k])
        before = now
      end
    end
  end)

  it("drives a model exactly, with its times as tstops", function()
    local u = gb.interpolant({ 0, 50, 50 + 1 / 1024 }, { 0, 1024, 0 }, "step")
    assert.near(1, check.solve { f = u, y0 = 0, tspan = { 0, 100 }, tstops = u.times }.y_end, 1e-9)
  end)

  it("cannot be changed, and describes itself", function()
    local u = gb.interpolant(times, values)
    u.values[1] = 9
    assert.equal(2, u(0))
    check.raises(function() u.kind = "step" end, "cannot be changed")
    assert.equal("linear interpolant of 3 points, t = 0 to 3", tostring(u))
  end)

  it("refuses bad data", function()
    local function refuses(t, v, kind, ...)
      check.raises(function() gb.interpolant(t, v, kind) end, ...)
    end
    refuses({ 0, 1, 1 }, values, nil, "'times'", "entry 3", "strictly increasing")
    refuses({ 0, 1, math.huge }, values, nil, "'times'", "finite")
    refuses(times, { 0, 0 / 0, 1 }, nil, "'values'", "entry 2")
    refuses(times, { 1, 2 }, nil, "'values'", "2 entries")
    refuses({}, {}, nil, "'times'")
    refuses({ 0, 1 }, { -1e308, 1e308 }, nil, "overflows")
    refuses(times, values, "spline", "'kind'", "spline", "cubic")
    check.raises(function() gb.interpolant(times, values)("1") end, "'t'")
  end)
end)
