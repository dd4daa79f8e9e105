local gb = require "gearbox"
local gnuplot = require "gearbox.plot.gnuplot"
local pictures = require "spec.support.pictures"
local plot = require "gearbox.plot"
local system = require "spec.support.system"

local decay, fails, in_directory = pictures.decay, pictures.fails, pictures.in_directory

-- The lists of points that gnuplot is given, marks first.
local function drawn(draw, subject, options)
  local run, blocks = gnuplot.run, {}
  local _ <close> = setmetatable({}, { __close = function() gnuplot.run = run end })
  gnuplot.run = function(script)
    for block in script:match("\nplot [^\n]*\n(.*)"):gmatch("(.-)\ne\n") do
      local list = {}
      for x, y in block:gmatch("(%S+) (%S+)") do list[#list + 1] = { tonumber(x), tonumber(y) } end
      blocks[#blocks + 1] = list
    end
    return run(script)
  end
  options.file = "plot.svg"
  system.in_temporary_directory(function() draw(subject, options) end)
  return blocks
end

local function texts_of(path)
  local entities = { amp = "&", lt = "<", gt = ">", quot = '"', apos = "'" }
  return (system.read(path):gsub("<[^>]*>", ""):gsub("&(%a+);", entities))
end

local DOSE = {
  name = "dose", g = function(t) return t - 0.5 end, action = function(_, y) y[1] = y[1] + 1 end,
}

describe("sol:plot", function()
  it("writes the format that the extension names", in_directory(function()
    for file, start in pairs { ["a.svg"] = "<?xml", ["a.PNG"] = "\137PNG", ["a.pdf"] = "%PDF" } do
      decay { 1 }:plot { file = file }
      assert.equal(start, system.read(file):sub(1, #start))
    end
  end))

  it("follows the dense output between long steps, on either kind of axis", function()
    local sol = decay({ 1 }, { method = "DOP853" })
    for _, logx in ipairs { false, true } do
      local curve = drawn(sol.plot, sol, { logx = logx, xrange = { 1e-6, 1 } })[1]
      assert.is_true(#sol.t < 20 and #curve >= 1000)
      for k = 3, #curve do
        local t, before = curve[k][1], curve[k - 1][1]
        assert.near(math.exp(-t), curve[k][2], 1e-5)
        assert.is_true((logx and math.log(t / before, 1e6) or t - before) < 1.01e-3)
      end
    end
  end)

  it("marks an event, and keeps its jump vertical", function()
    local sol = decay({ 1 }, { events = { DOSE } })
    local marks, curve = table.unpack(drawn(sol.plot, sol, {}))
    assert.near(0.5, marks[1][1], 1e-9)
    local rises = {}
    for k = 2, #curve do
      if curve[k][2] > curve[k - 1][2] then rises[#rises + 1] = curve[k][1] - curve[k - 1][1] end
    end
    assert.same({ 0 }, rises)
  end)

  it("draws one component against another, in a backward run too", function()
    local sol = decay({ a = 1, b = 2 }, { tspan = { 1, 0 } })
    local curve = drawn(sol.plot, sol, { phase = { "a", "b" } })[1]
    assert.is_true(#curve > #sol.t)
    for _, point in ipairs(curve) do assert.near(2 * point[1], point[2], 1e-9) end
  end)

  it("draws the size and the order of each step", function()
    local sol = decay({ 1 }, { method = "RK4", dt = 0.1 })
    for show, level in pairs { steps = 0.1, order = 4 } do
      local curve = drawn(sol.plot, sol, { show = show })[1]
      assert.equal(20, #curve)
      for _, point in ipairs(curve) do assert.near(level, point[2], 1e-12) end
    end
  end)

  it("draws ten of many components, or those chosen", function()
    local y0 = {}
    for i = 1, 50 do y0[i] = i end
    local sol = decay(y0, { saveat = 0.5 })
    local curves = drawn(sol.plot, sol, {})
    assert.same({ 10, 1, 50 }, { #curves, curves[1][1][2], curves[10][1][2] })
    assert.same({ 0, 7 }, drawn(sol.plot, sol, { components = 7 })[1][1])
  end)

  it("thins a long series without losing a spike", function()
    local x, y = {}, {}
    for k = 1, 50000 do x[k], y[k] = k, k == 12345 and 9 or k % 2 end
    local curve, highest = drawn(plot.draw, { series = { { x = x, y = y } } }, {})[1], 0
    for _, point in ipairs(curve) do highest = math.max(highest, point[2]) end
    assert.is_true(#curve <= 8004 and highest == 9)
  end)

  it("takes titles, names and paths as they are, and runs none", in_directory(function()
    for _, text in ipairs(pictures.awkward) do
      local event = { name = "E" .. text, g = DOSE.g }
      decay({ [text] = 1 }, { events = { event } }):plot {
        file = text .. ".svg", title = "T" .. text, xlabel = "X" .. text, ylabel = "Y" .. text,
      }
      local shown = texts_of(text .. ".svg")
      for prefix in ("TXYE"):gmatch(".") do
        assert.truthy(shown:find(prefix .. text:gsub("\n", " "), 1, true), prefix .. text)
      end
    end
    assert.equal(#pictures.awkward, #system.list(".", "[^.]"))
  end))

  it("lets no text become markup in an SVG file", in_directory(function()
    local text = "<b>&#x;]]>"
    decay { [text] = 1 }:plot { file = "a.svg", title = text }
    for _, markup in ipairs { "<b>", "&#x;", ";]]>" } do
      assert.is_nil(system.read("a.svg"):find(markup, 1, true), markup)
    end
  end))

  it("refuses bad options, and leaves the file whole", in_directory(function()
    local sol = decay({ a = -1 }, { saveat = 0.5 })
    pictures.write("old.svg", "old")
    for words, options in pairs {
      ["unknown option 'titel'"] = { titel = "a" },
      ["end it in .svg, .png or .pdf"] = { file = "a.gif" },
      ["cannot write 'none/a.svg'"] = { file = "none/a.svg" },
      ["'components' (\"b\")"] = { components = { "b" } },
      ["'phase' (2)"] = { phase = { 1, 2 } },
      ["'width' (1.5)"] = { width = 1.5 },
      ["starts above 0"] = { logx = true, xrange = { 0, 1 } },
      ["without 'saveat'"] = { show = "steps" },
      ["only one of"] = { show = "order", components = 1 },
      ["nothing to plot"] = { logy = true },
    } do
      options.file = options.file or "old.svg"
      fails(words, sol.plot, sol, options)
    end
    assert.equal("old", system.read("old.svg"))
  end))
end)

describe("a host", function()
  local SOLVE = [[
    local sol = require "gearbox".solve {
      f = function(_, y) return -y end, y0 = 0.5, tspan = { 0, 1.5 } }
  ]]

  it("gets text that fits the terminal when no file is given", in_directory(function()
    local text = pictures.run(SOLVE .. 'sol:plot { title = "Decay" }')
    assert.matches("Decay.*%*%*%*", text)
    assert.is_nil(text:find(("[^\n]"):rep(81)))
  end))

  it("without gnuplot is told the package", in_directory(function(directory)
    assert.matches("gnuplot-nox", pictures.run(SOLVE .. "print(pcall(sol.plot, sol))",
      "PATH=" .. system.quote(directory)), 1, true)
  end))

  it("without io or os is told so", in_directory(function()
    local output = pictures.run(SOLVE .. [[
      local kept = io
      io = nil; print(pcall(sol.plot, sol))
      io, os = kept, nil; print(pcall(sol.write_csv, sol, "a.csv"))]])
    assert.matches("plotting needs io.open.*writing a file needs os.tmpname", output)
  end))

  it("with decimal commas gets the same files", in_directory(function(directory)
    assert(system.run("localedef -i de_DE -f ISO-8859-1 ./comma"))
    pictures.run(SOLVE .. [[
      for _, locale in ipairs { "C", "comma" } do
        assert(os.setlocale(locale))
        sol:write_csv(locale .. ".csv")
        sol:plot { file = locale .. ".svg", xrange = { 0.25, 1.25 } }
      end
      assert(tostring(0.5) == "0,5")]], "LOCPATH=" .. system.quote(directory))
    assert.equal(system.read("C.csv"), system.read("comma.csv"))
    assert.equal(system.read("C.svg"), system.read("comma.svg"))
  end))
end)

describe("sol.orders", function()
  it("is the order of a method that has only one", function()
    for method, order in pairs { DOPRI5 = 5, DOP853 = 8, ESDIRK32 = 3, Rodas5P = 5 } do
      local sol = decay({ 1 }, { method = method })
      assert.equal(#sol.t - 1, #sol.orders)
      for _, used in ipairs(sol.orders) do assert.equal(order, used) end
    end
  end)

  it("rises from 1 under BDF, is 0 for a jump, and then starts again", function()
    local orders = decay({ 1 }, { method = "BDF", rtol = 1e-9, events = { DOSE } }).orders
    assert.matches("^1+2.*501+2", table.concat(orders))
  end)

  it("shows a multistep method's starter", function()
    local sol = decay({ 1 }, { method = gb.BDF3 { startup = "RK4" }, dt = 0.2 })
    assert.same({ 4, 4, 3, 3, 3 }, sol.orders)
  end)

  it("shows the default method turning implicit", function()
    local orders = assert(gb.solve(gb.problems.rober:with { rtol = 1e-6 })).orders
    assert.same({ 8, 1 }, { orders[1], orders[#orders] % 4 })
  end)
end)
