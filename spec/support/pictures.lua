-- For specs of plots and CSV files.
local gb = require "gearbox"
local system = require "spec.support.system"

local pictures = {}

-- Text that a shell or gnuplot would act on, making a file "ran" in the current directory.
pictures.awkward = {
  "`touch ran`", "$(touch ran)", "'; system 'touch ran'; '", '"; system "touch ran"; "',
  "a\nsystem 'touch ran'\n", "|touch ran", "<touch ran", "@macro x_1^2 {a} 100%s", "a\\", "é & 012",
}

-- A spec that runs in a directory of its own.
function pictures.in_directory(action)
  return function() system.in_temporary_directory(action) end
end

function pictures.decay(y0, more)
  local options = {
    f = function(_, y, dydt) for key in pairs(y0) do dydt[key] = -y[key] end end,
    y0 = y0, tspan = { 0, 1 },
  }
  for key, value in pairs(more or {}) do options[key] = value end
  return assert(gb.solve(options))
end

function pictures.write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(text))
end

function pictures.fails(words, action, ...)
  local ok, message = pcall(action, ...)
  assert(not ok and message:find(words, 1, true), ("expected '%s': %s"):format(words, message))
end

-- Runs a script in a new interpreter, and returns what it printed.
function pictures.run(script, environment)
  pictures.write("script.lua", script)
  local _, lua = system.run("command -v " .. (os.getenv("GEARBOX_LUA") or "lua5.4"))
  local command = "LD_PRELOAD=%s ASAN_OPTIONS=detect_leaks=0 %s %s script.lua"
  local ok, output = system.run(command:format(
    system.quote(os.getenv("LD_PRELOAD") or ""), environment or "", lua:match("[^\n]*")))
  assert(ok, output)
  return output
end

return pictures
