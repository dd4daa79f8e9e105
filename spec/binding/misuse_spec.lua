local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"

local NAN = 0 / 0

local function list_of(n, value)
  local list = {}
  for i = 1, n do list[i] = value end
  return list
end

describe("misuse", function()
  local bad_values = {
    f = { 3, "f", {}, io.stdout },
    y0 = { "1", true, {}, { "x" }, { 1, NAN }, { { 1 } }, NAN, { 1, nil, 3 } },
    tspan = { 1, {}, { 0 }, { 0, 1, 2 }, { 0, "x" }, { NAN, 1 }, { -math.huge, 0 } },
    method = { "BFD", "", "BDF\0x", 3, {}, true },
    rtol = { -1, NAN, math.huge, 1e-15, "tight", {} },
    atol = { -1, NAN, math.huge, "tight", {}, { 1e-9 }, { 1e-9, -1 }, { 1, 1, 1 } },
    first_step = { 0, -1, NAN, "x" },
    max_step = { 0, -1, NAN, "x" },
    max_steps = { 0, -1, 1.5, NAN, "x" },
    saveat = { 0, -1, NAN, "x", { 2, 1 }, { -1 }, { 4 }, { NAN }, { "x" } },
    tstops = { "x", { NAN }, { "x" } },
    jac = { 3, {} },
    band = { 1, {}, { 1 }, { -1, 1 }, { -1, -1 }, { 0.5, 1 }, { 1, 1, 1 }, { NAN, 1 } },
    on_step = { 3, {} },
  }
  for option, values in pairs(bad_values) do
    for k, value in ipairs(values) do
      it(("of %s is refused by name (case %d)"):format(option, k), function()
        for _, entry in ipairs { gb.solve, gb.integrator, gb.steps } do
          check.raises(function() entry(models.oscillator { [option] = value }) end, option)
        end
      end)
    end
  end

  for _, option in ipairs { "f", "y0", "tspan" } do
    it("by leaving out " .. option .. " is refused by name", function()
      local options = models.decay()
      options[option] = nil
      check.refuses(options, "'" .. option .. "'")
    end)
  end

  it("by giving no table is refused", function()
    check.refuses(nil, "table")
    check.refuses(print, "table")
  end)

  it("is shown the offending value", function()
    check.refuses(models.decay { rtol = -0.25 }, "-0.25")
    check.refuses(models.decay { method = "BFD" }, "BFD", "BDF")
  end)

  it("by a near miss is offered the right name", function()
    check.refuses(models.decay { rtoll = 1e-3 }, "rtoll", "did you mean 'rtol'")
    check.refuses(models.decay { save_at = 0.1 }, "save_at", "did you mean 'saveat'")
  end)

  it("by a value with no key is refused", function()
    assert.has_error(function() gb.solve(models.decay { 1e-3 }) end)
  end)

  it("by an endless gb.solve is refused", function()
    check.refuses(models.decay { tspan = { 0, math.huge } }, "tspan")
  end)

  it("by making both tolerances zero is refused", function()
    check.refuses(models.decay { rtol = 0, atol = 0 }, "tol")
  end)

  for mistake, f in pairs {
    ["writes dydt[0]"] = function(t, y, dydt) dydt[0] = 1 end,
    ["writes dydt[n + 1]"] = function(t, y, dydt) dydt[3] = 1 end,
    ["writes dydt[n + 1] late in the run"] = function(t, y, dydt) dydt[t > 1 and 3 or 1] = 1 end,
    ["writes a string"] = function(t, y, dydt) dydt[1] = "1" end,
    ["writes nil"] = function(t, y, dydt) dydt[2] = nil end,
    ["takes dydt for p"] = function(t, y, p) return { p.rate * y[1], 0 } end,
  } do
    it("by an f that " .. mistake .. " is refused", function()
      check.refuses(models.oscillator { f = f, p = { rate = 1 } }, "dydt")
    end)
  end

  it("by an f that returns the wrong shape is refused", function()
    for _, result in ipairs { { 1 }, { 1, 2, 3 }, { 1, "x" }, 1 } do
      check.refuses(models.oscillator { f = function() return result end }, "return")
    end
    check.refuses(models.decay { y0 = 1, f = function() end }, "number")
  end)

  local function jac_setting(i, j, value)
    local function jac(t, y, J) J[i][j] = value end
    return (models.heat(5, { method = "BDF", jac = jac }))
  end

  it("by a jac that writes a non-number, or outside the matrix, is refused", function()
    check.refuses(jac_setting(1, 1, "oops"), "jac", "oops")
    check.refuses(jac_setting(1, 6, 1), "jac", "6")
  end)
end)

describe("a request beyond the limits is refused with the way out:", function()
  it("a dense Jacobian for a million unknowns", function()
    local full = { method = "BDF", y0 = list_of(1000000, 1), band = { 999999, 999999 } }
    check.refuses(models.decay(full), "band")
  end)

  it("a saveat spacing of 1e-300", function()
    check.refuses(models.decay { saveat = 1e-300 }, "saveat", "1e-300")
  end)

  it("more than 2e8 saved numbers", function()
    check.refuses(models.decay { y0 = list_of(1000, 1), saveat = 1e-6 }, "saveat")
  end)
end)
