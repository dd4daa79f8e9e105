-- The example programs, and the module inside hosts that set a locale or that others wrote.
local check = require "spec.support.check"
local system = require "spec.support.system"

local examples = system.quote(system.build .. "/scripts/examples") .. "/"

local output_of, preload, write = system.output_of, system.preload, system.write

describe("the plain C example", function()
  it("solves Robertson", function()
    local last = output_of(examples .. "robertson"):match("1e%+11 +(%S+)")
    assert.near(2.08334e-8, tonumber(last), 1e-11)
  end)
end)

describe("the example host", function()
  local heater = system.read("scripts/examples/heater.lua")

  -- What the host prints for the script, followed by the heater.
  local function play(script)
    local succeeded, output
    system.in_temporary_directory(function()
      write("script.lua", script)
      write("heater.lua", heater)
      succeeded, output = system.run(examples .. "host script.lua heater.lua")
    end)
    local function step_response(t) return 1 - 1000 / 999 * math.exp(-t) end
    assert.near(step_response(2) - step_response(1), tonumber(output:match("2%.0 (%S+)\n$")), 1e-5)
    return succeeded, output
  end

  local function model(body)
    return ("return { y0 = 1, tspan = { 0, 9 }, f = function(t, y) %s end }"):format(body)
  end

  it("gives scripts a native f, and nothing that reaches outside", function()
    local succeeded, output = play [[
      assert(not (io or os or debug or load or package or require))
      return { f = lag, y0 = { 0 }, tspan = { 0, 2 } }]]
    assert.is_true(succeeded, output)
    assert.near(math.exp(-1) - math.exp(-2), tonumber(output:match("2%.0 (%S+)")), 1e-5)
  end)

  local forever = "while true do end"
  for name, case in pairs {
    ["a syntax error"] = { "return {", "near <eof>" },
    ["a script that returns nothing"] = { "", "gb.integrator" },
    ["an error in mid-run"] = { model "assert(t < 1, 'too late') return 0", "too late" },
    ["an error that is a table"] = { "error {}", "not a string" },
    ["a solution that blows up"] = { model "return y * y", "t = " },
    ["an endless script"] = { forever, "too long" },
    ["an endless f"] = { model(forever), "too long" },
    ["an endless loop that catches errors"] = {
      "while true do pcall(function() " .. forever .. " end) end", "too long",
    },
    ["an endless compiled solve"] = {
      "return { f = function(t) return t end, y0 = 0, tspan = { 0, 9 }, max_step = 1e-12,"
        .. " max_steps = 1e15, compile = true }",
      "too long",
    },
    ["a script that eats memory"] = { "local s = 'x' while true do s = s .. s end", "memory" },
  } do
    it("survives " .. name, function()
      local succeeded, output = play(case[1])
      assert.is_false(succeeded)
      check.mentions(output, "script.lua failed: ", case[2])
    end)
  end
end)

describe("gnuplot's Lua terminal", function()
  it("solves Robertson by the manual's recipe", function()
    local recipe = assert(system.read("docs/embedding.md"):match("\n(gnuplot %-e [^\n]+)"))
    local output = output_of(preload .. "ASAN_OPTIONS=detect_leaks=0 " .. recipe)
    check.mentions(output, "Lua 5.4 in gnuplot: y1 = 2.083")
  end)
end)

describe("a locale that writes decimal commas", function()
  local script = [[
    assert(os.setlocale(arg[1]))
    assert(("%.1f"):format(0.5) == arg[2])
    local gb = require "gearbox"
    local function f(t, y, dydt) dydt[1] = -0.5 * y[1] end
    for _, compile in ipairs { true, "tape", false } do
      local options = { f = f, y0 = { 1.5 }, tspan = { 0, 2.5 }, compile = compile }
      local sol, integrator = assert(gb.solve(options)), gb.integrator(options)
      integrator:advance(1.25)
      print(string.unpack("i8", string.pack("d", sol.y_end[1])), sol.stats.backend)
      print(integrator:checkpoint():byte(1, -1))
      print(sol, sol.stats, integrator, gb.tableaux.RK4, gb.problems.rober.ref[1])
    end
    print(pcall(gb.solve, { f = f, y0 = { 1 }, tspan = { 0, 1 }, rtol = 1.5 }))]]

  it("changes no result, and only the decimal mark in what is printed", function()
    system.in_temporary_directory(function(directory)
      write("script.lua", script)
      output_of("localedef -i de_DE -f ISO-8859-1 ./comma")
      local lua = ("%s LOCPATH=%s %s script.lua "):format(
        preload .. "ASAN_OPTIONS=detect_leaks=0", system.quote(directory), system.lua)
      local function printed(arguments)
        return (output_of(lua .. arguments):gsub("(%d),(%d)", "%1.%2"))
      end
      assert.equal(printed("C 0.5"), printed("comma 0,5"))
    end)
  end)
end)
