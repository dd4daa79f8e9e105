-- The stock interpreter at a terminal.
local check = require "spec.support.check"
local system = require "spec.support.system"
local terminal = require "spec.support.terminal"

-- The command of `make repl`. The environment already leads to the build under test.
local function open_repl()
  local arguments = assert(system.read("Makefile"):match("\nrepl:.-exec %$%(LUA%) ([^\n]*)"))
  return terminal.open(("ulimit -c 0; exec env LD_PRELOAD=%s %s %s"):format(
    system.quote(os.getenv("LD_PRELOAD") or ""), os.getenv("GEARBOX_LUA") or "lua5.4", arguments))
end

-- Types a line, and returns what is printed between its echo and the next prompt.
local function enter(repl, line)
  repl:type(line .. "\n")
  return repl:expect("\n>>? $"):match("^[^\n]*(.*\n)")
end

-- Types the lines of a page's blocks that start with a prompt. Whatever a block shows as output
-- must be printed, up to any "...".
local function replay(repl, path)
  local typed = 0
  for block in system.read(path):gmatch("```%a*(\n.-)```") do
    local output
    block = block:gsub("^\n%$ make repl", ""):match("^\n> .*") or ""
    for line in block:gmatch("[^\n]+") do
      local input = line:match("^>>? (.*)")
      if input then
        output, typed = enter(repl, input), typed + 1
        assert.is_nil(output:find("stdin:%d+:") or output:find("stack traceback"), output)
      else
        check.mentions(output, line:match("^(.-)%.%.%.") or line)
      end
    end
  end
  check.at_least(3, typed)
end

local ENDLESS = "gb.solve { f = spring, y0 = { 1, 0 }, tspan = { 0, 1e12 }, saveat = { 1e12 }, "
  .. "max_steps = 1e15, compile = true, progress = true }"

describe("the interpreter at a terminal", function()
  it("runs the README's lines, survives Ctrl-C in a compiled solve, and solves again", function()
    local repl <close> = open_repl()
    repl:expect("\n> $")
    replay(repl, "README.md")

    enter(repl, "function spring(t, y, dydt) dydt[1], dydt[2] = y[2], -y[1] end")
    repl:type(ENDLESS .. "\n")
    repl:expect("%d%%") -- the progress bar: the solve is under way
    repl:type("\3")
    check.mentions(repl:expect("\n> $"), "interrupted!")

    enter(repl, "again = gb.solve { f = spring, y0 = { 1, 0 }, tspan = { 0, 1 } }")
    local y, compiled = enter(repl, "again.y_end[1], again.stats.compiled"):match("(%S+)%s+(%a+)")
    assert.near(math.cos(1), tonumber(y), 1e-5)
    assert.equal("true", compiled)
    repl:type("\4")
    repl:expect("%[exit 0%]")
  end)

  it("runs the lines of docs/repl.md", function()
    local repl <close> = open_repl()
    repl:expect("\n> $")
    replay(repl, "docs/repl.md")
  end)
end)
