local check = require "spec.support.check"
local gb = require "gearbox"
local layout = require "gearbox.layout"
local screen = require "spec.support.screen"

local function decay(t, y, dydt)
  for i = 1, #y do dydt[i] = -y[i] end
end

describe("a printed solution", function()
  it("has its span, its first and last rows, and its final state", function()
    local sol = check.solve {
      f = function(t, y, dydt) dydt.up, dydt.down = 1, -2 end,
      y0 = { up = 0, down = 0 }, tspan = { 0, 20 }, method = "Euler", dt = 1,
    }
    assert.equal([[
solution by Euler: done, t = 0 to 20 in 20 steps
row    t  down  up
  1    0     0   0
  2    1    -2   1
  3    2    -4   2
  4    3    -6   3
...  ...
 18   17   -34  17
 19   18   -36  18
 20   19   -38  19
 21   20   -40  20
final state: down = -40, up = 20]], tostring(sol))
  end)

  it("fits a screen with many components and events", function()
    local y0 = {}
    for i = 1, 500 do y0[i] = -i * 1e-100 end
    local sol = check.solve {
      f = decay, y0 = y0, tspan = { 0, 40 }, max_step = 0.5,
      events = { { g = function(t) return math.sin(t) end, name = ("tick\n"):rep(99) } },
    }
    check.mentions(screen(sol), "(500 components)", "12 events", "tick?tick", "at t = 3.14159")
  end)

  it("clips long names, and shows no control character", function()
    local y0 = { [("é"):rep(200)] = 1, ["\27[2J"] = 2 }
    local sol = check.solve { f = function() end, y0 = y0, tspan = { 0, 1 } }
    check.mentions(screen(sol), "éé...", "?[2J")
  end)

  it("tells of a failure before any row was stored", function()
    local _, _, partial = gb.solve {
      f = function(t, y) return y^2 end, y0 = 1, tspan = { 0, 2 }, saveat = { 2 },
    }
    check.mentions(screen(partial), partial.status, "no rows stored", "final state: y = ")
  end)

  it("does not turn a long run into tables", function()
    local sol = check.solve { f = decay, y0 = { 1 }, tspan = { 0, 1 }, saveat = 1e-5 }
    screen(check.solve { f = decay, y0 = { 1 }, tspan = { 0, 1 } })
    collectgarbage()
    local before = collectgarbage("count")
    check.mentions(screen(sol), "100001")
    collectgarbage()
    check.at_most(100, collectgarbage("count") - before)
  end)
end)

describe("printing", function()
  it("shows where an integrator stands", function()
    local run = gb.integrator { f = decay, y0 = { 1, 0 }, tspan = { 0, 9 }, method = "BDF" }
    run:advance(2)
    check.mentions(screen(run), "BDF", "t = 2 ", "y[1] = 0.135", "y[2] = 0")
    run:close()
    check.mentions(screen(run), "closed")
  end)

  it("shows every field of stats, which stays a plain table", function()
    local stats = check.solve { f = decay, y0 = { 1 }, tspan = { 0, 1 }, compile = false }.stats
    for key, value in pairs(stats) do check.mentions(screen(stats), key, tostring(value)) end
    assert.is_number(rawget(stats, "steps"))
  end)

  it("names every method and tableau", function()
    for _, map in ipairs { gb.methods, gb.tableaux } do
      for name, value in pairs(map) do
        check.mentions(screen(map), name)
        check.mentions(screen(value), name)
      end
    end
    check.mentions(screen(gb.tableaux.RK4), "4 stages, order 4", "b  |  0.1667  0.3333")
  end)

  it("describes the other objects", function()
    local op = gb.DiffOpIMEX { u0 = { 7 }, evalF = decay, evalF2 = decay }
    check.mentions(screen(op), "IMEX", "= 7")
    check.mentions(screen(gb.CoeffSolverIMEX(op, { nSteps = 5 })), "0 to 1 in 5 steps")
    check.mentions(screen(gb.GEAR32:create { 1, 2 }), "GEAR32", "2 components")
    check.mentions(screen(gb.Anderson { m = 2 }), "Anderson{m = 2}")
  end)
end)

describe("gb.RK", function()
  it("takes an entry of gb.tableaux whole", function()
    for name, tableau in pairs(gb.tableaux) do
      local method = gb.RK(tableau)
      check.at_least(tableau.order, method.order)
      assert.equal(tableau.b_hat ~= nil, method.is_adaptive, name)
    end
  end)
end)

describe("an aligned table", function()
  it("aligns by characters, and rounds floats only", function()
    assert.equal("é          x\nab      3.14\nc   12345678", layout.table(
      { { "é", "x" }, { "ab", math.pi }, { "c", 12345678 } }, { align = "l", digits = 3 }))
  end)

  it("drops the columns that pass its width", function()
    assert.equal("aaaa  ...", layout.table({ { "aaaa", "bbbb", "cccc" } }, { width = 14 }))
    assert.equal("aaaa  bbbb", layout.table({ { "aaaa", "bbbb" } }, { width = 10 }))
  end)
end)
