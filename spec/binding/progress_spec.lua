-- The progress bar, seen through the pseudo-terminal of script(1).
local check = require "spec.support.check"
local system = require "spec.support.system"

local CLEAR_LINE = "\r\27[K"

-- f stalls once, halfway, for the given seconds. The program has neither io nor os.
local PROGRAM = [[
  local execute, stall = os.execute, %s
  io, os, package.loaded.io, package.loaded.os = nil
  local gb = require "gearbox"
  local function f(t)
    if t > 0.5 and stall > 0 then
      execute("sleep " .. stall)
      stall = 0
    end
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

local function output_of(finish)
  local ok, output = finish()
  assert.is_true(ok, output)
  return output
end

local function on_terminal(line)
  local quoted = system.quote(line)
  return system.start(("SHELL=/bin/sh script -qec %s /dev/null </dev/null"):format(quoted))
end

describe("progress = true", function()
  local bounded, endless, piped

  lazy_setup(function() -- the slow runs stall side by side
    local body = "options.tspan[2] = math.huge; for _ in gb.steps(options) do end"
    bounded = on_terminal(command(1.2, false, SOLVE))
    endless = on_terminal(command(1.2, true, body))
    piped = system.start(command(1.2, false, SOLVE))
  end)

  it("draws the fraction done after a second, and erases it at the end", function()
    local output = output_of(bounded)
    local percent = output:match("%[#+ +%] +(%d+)%% %d+ s")
    assert.truthy(percent, output)
    check.at_least(50, tonumber(percent))
    check.mentions(output, CLEAR_LINE .. "result\tdone")
  end)

  it("shows the time alone when the span has no end, and erases it after an error", function()
    local output = output_of(endless)
    check.mentions(output, "[running] ", CLEAR_LINE .. "result\tbroken")
  end)

  it("draws nothing in a short run", function()
    assert.equal("result\tdone\r\n", output_of(on_terminal(command(0, false, SOLVE))))
  end)

  it("draws nothing unless stderr is a terminal", function()
    assert.equal("result\tdone\n", output_of(piped))
  end)
end)
