-- A program on a pseudo-terminal, by way of script(1). Every wait ends, in an error if need be.
local system = require "spec.support.system"

local PATIENCE, LIFETIME = 60, 180 -- seconds

local terminal = {}
terminal.__index = terminal

-- The closing `cat` takes any keys typed after the program has ended, which spares us a SIGPIPE.
local COMMAND = "unset LD_PRELOAD; TERM=dumb SHELL=/bin/sh INPUTRC=/dev/null "
  .. "timeout -s KILL %d script -qefc %s /dev/null >%s 2>&1; "
  .. "echo \"[exit $?]\" >>%s; cat >/dev/null"

function terminal.open(command)
  local path = os.tmpname()
  local log = system.quote(path)
  local keys = assert(io.popen(COMMAND:format(LIFETIME, system.quote(command), log, log), "w"))
  return setmetatable({ keys = keys, path = path, seen = 0 }, terminal)
end

function terminal:type(text)
  assert(self.keys:write(text))
  assert(self.keys:flush())
end

-- Waits for new output that matches the pattern, and returns it up to the end of the match.
function terminal:expect(pattern)
  local deadline = os.time() + PATIENCE
  while true do
    local fresh = system.read(self.path):gsub("\r", ""):sub(self.seen + 1)
    local _, last = fresh:find(pattern)
    if last then
      self.seen = self.seen + last
      return fresh:sub(1, last)
    end
    if os.time() > deadline or fresh:find("%[exit %d+%]") then
      error(("the terminal did not show %q, but:\n%s"):format(pattern, fresh), 2)
    end
    os.execute("sleep 0.02")
  end
end

-- Ctrl-\ ends a program that is still running.
function terminal:__close()
  self:type("\28")
  self.keys:close()
  os.remove(self.path)
end

return terminal
