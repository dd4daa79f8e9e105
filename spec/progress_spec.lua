-- The progress bar, seen through the pseudo-terminal of script(1).
local check = require "spec.support.check"
local system = require "spec.support.system"

local CLEAR_LINE = "\r\27[K"

-- f stalls once, halfway, for the given processor time. The program has neither io nor os.
local PROGRAM = [[
  local clock, stall = os.clock, %s
  io, os, package.loaded.io, package.loaded.os = nil
  local gb = require "gearbox"
  local function f(t)
    while t > 0.5 and clock() < stall do end
    if t > 0.9 and %s then error("broken", 0) end
    return 1
  end
  local options = { f = f, y0 = 0, tspan = { 0, 1 }, max_step = 1e-3, progress = true }
  print("result", select(2, pcall(function() %s end)))
]]

local SOLVE = "return gb.solve(options).status"

local function command(stall, fails, body)
  local lua = os.getenv("GEARBOX_LUA") or "lua5.4"
  local preload = "LD_PRELOAD=" .. system.quote(os.getenv("LD_PRELOAD") or "")
  return ("%s %s -e %s"):format(preload, lua, system.quote(PROGRAM:format(stall, fails, body)))
end

local function output_of(line)
  local ok, output = system.run(line)
  assert.is_true(ok, output)
  return output
end

local function on_terminal(line)
  return output_of(("SHELL=/bin/sh script -qec %s /dev/null </dev/null"):format(system.quote(line)))
end

describe("progress = true", function()
  it("draws the fraction done after a second, and erases it at the end", function()
    local output = on_terminal(command(1.5, false, SOLVE))
    local percent = output:match("%[#+ +%] +(%d+)%% %d+ s")
    assert.truthy(percent, output)
    check.at_least(50, tonumber(percent))
    check.mentions(output, CLEAR_LINE .. "result\tdone")
  end)

  it("shows the time alone when the span has no end, and erases it after an error", function()
    local body = "options.tspan[2] = math.huge; for _ in gb.steps(options) do end"
    local output = on_terminal(command(1.5, true, body))
    check.mentions(output, "[running] ", CLEAR_LINE .. "result\tbroken")
  end)

  it("draws nothing in a short run", function()
    assert.equal("result\tdone\r\n", on_terminal(command(0, false, SOLVE)))
  end)

  it("draws nothing unless stderr is a terminal", function()
    assert.equal("result\tdone\n", output_of(command(1.5, false, SOLVE)))
  end)
end)
