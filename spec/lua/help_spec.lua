local check = require "spec.support.check"
local gb = require "gearbox"
local screen = require "spec.support.screen"
local sections = require "gearbox.help.topics"
local system = require "spec.support.system"

-- What the action prints.
local function printed(action, ...)
  local lines, original = {}, _G.print
  local _ <close> = setmetatable({}, { __close = function() _G.print = original end })
  _G.print = function(first) lines[#lines + 1] = tostring(first) end
  action(...)
  return table.concat(lines, "\n")
end

local function help(subject)
  return screen(printed(gb.help, subject))
end

-- What a script prints in a new interpreter that lacks some globals.
local function output_without(globals, script)
  local ok, output = system.run(("LD_PRELOAD=%s %s -e %s"):format(
    system.quote(os.getenv("LD_PRELOAD") or ""), os.getenv("GEARBOX_LUA") or "lua5.4",
    system.quote(("local gb = require 'gearbox'; %s = nil; %s"):format(globals, script))))
  assert.is_true(ok, output)
  return output
end

local topics = {}
for _, section in ipairs(sections) do
  for _, topic in ipairs(section) do topics[topic.name] = topic end
end

local function decay(t, y) return -y end

describe("gb.help", function()
  it("lists every topic", function()
    local overview = help()
    for name in pairs(topics) do check.mentions(overview, name) end
  end)

  it("explains every name in gb, by word and by value", function()
    local names = { "help", "sweep", "problems" } -- loaded on first use, so pairs may miss them
    table.move({ "convergence", "work_precision", "stability_region" }, 1, 3, #names + 1, names)
    for name in pairs(gb) do names[#names + 1] = name end
    for _, name in ipairs(names) do
      assert.truthy(topics["gb." .. name], name)
      if name ~= "version" then assert.equal(help("gb." .. name), help(gb[name])) end
    end
    assert.equal(help(gb.GEAR43), help "gear43")
    assert.equal(help(gb.GEAR43), help(gb.GEAR43 { startup = "RK4" }))
  end)

  -- An unknown key is refused with a list of the known ones.
  local function check_keys(topic, options)
    local accepted, described = {}, {}
    local list = select(2, pcall(gb.solve, options)):match("choose from (.*)")
    for name in list:gmatch("[%w_]+") do accepted[name] = true end
    for _, field in ipairs(topic.fields) do described[field[1]:match("[^?]*")] = true end
    assert.same(accepted, described)
    return accepted
  end

  it("has exactly the keys of an event", function()
    check_keys(topics.events, { f = decay, y0 = 1, tspan = { 0, 1 }, events = { unheard_of = 1 } })
  end)

  it("has exactly the options of gb.solve", function()
    for name in pairs(check_keys(topics.options, { unheard_of = 1 })) do
      check.mentions(help(name), name, "Example:")
    end
    check.mentions(help "rtol", "relative tolerance", "rtol = 1e-10")
  end)

  it("knows each kind of object, and only fields that it has", function()
    local options = { f = decay, y0 = 1, tspan = { 0, 1 }, p = 0 }
    local op = gb.DiffOpIMEX { u0 = 1, evalF = decay, evalF2 = decay }
    for name, object in pairs {
      solution = gb.solve(options), stats = gb.solve(options).stats,
      integrator = gb.integrator(options), engine = gb.GEAR32:create(1), optimizer = gb.Anderson(),
      tableau = gb.tableaux.RK4, interpolant = gb.interpolant({ 0, 1 }, { 0, 1 }),
      imex_operator = op, imex_solver = gb.CoeffSolverIMEX(op),
    } do
      assert.equal(help(name), help(object))
      for _, field in ipairs(topics[name].fields) do
        assert.is_true(field[1]:find("?$") ~= nil or object[field[1]] ~= nil, field[1])
      end
    end
  end)

  it("suggests the nearest topic", function()
    check.mentions(help "evnets", "no topic 'evnets'", "did you mean 'events'")
    check.mentions(help(("x"):rep(1e6)), "no topic")
    check.raises(function() gb.help(42) end, "gb.help", "a number", "give a word")
  end)

  it("works with no io, os, package, load or debug", function()
    local output = output_without("io, os, package, require, load, debug",
      "gb.help 'events' print(gb.tableaux.RK4)")
    check.mentions(output, "changes sign", "tableau RK4")
  end)

  it("says which libraries it lacks, as printing does", function()
    local output = output_without("table", "print(pcall(gb.help)) print(gb.tableaux.RK4)")
    check.mentions(output, "gb.help needs", "tableau (showing more needs")
  end)
end)

describe("the help on", function()
  local function check_page(word, example)
    local page = help(word)
    check.mentions(page, "Example:", example:match("[^\n]*"))
    system.read(page:match("docs/%S+$"))
    local output = printed(assert(load("local gb = ...; " .. example, word)), gb)
    assert.truthy(output:find("%S") and not output:find("^nil"), word .. " printed " .. output)
  end

  for name, topic in pairs(topics) do
    it(name .. " fits a screen, and its examples run", function()
      check_page(name, topic.example)
      for _, field in ipairs(topic.fields or {}) do
        check_page(name .. "." .. field[1]:match("[^?]*"), field.example or topic.example)
      end
    end)
  end
end)

describe("the generated file", function()
  for path, text in pairs((require "tools.api_files")) do
    it(path .. " is up to date", function()
      assert.is_true(system.read(path) == text, "run scripts/tools/write_api.lua")
      if path:find("%.lua$") then assert(load(text)) end
    end)
  end
end)
