-- Files and processes, for specs that run something outside the interpreter.
local lfs = require "lfs"

local system = {}

system.build = os.getenv("GEARBOX_BUILD") or lfs.currentdir() .. "/build"
system.root = lfs.currentdir()
system.lua = os.getenv("GEARBOX_LUA") or "lua5.4"

-- The text as one word of a shell command.
function system.quote(text)
  return "'" .. text:gsub("'", [['\'']]) .. "'"
end

-- Goes before a program that was built without a sanitizer, but loads a library built with one.
system.preload = "LD_PRELOAD=" .. system.quote(os.getenv("LD_PRELOAD") or "") .. " "

-- Starts a command. The function returned waits for it, and returns whether it succeeded and what
-- it printed. A preloaded sanitizer is for the interpreter alone.
function system.start(command)
  local pipe = assert(io.popen("unset LD_PRELOAD; exec 2>&1; " .. command))
  return function()
    local output = pipe:read("a")
    return pipe:close() == true, output
  end
end

function system.run(command)
  return system.start(command)()
end

-- What a command that must succeed prints.
function system.output_of(command)
  local succeeded, output = system.run(command)
  if not succeeded then error(("%s failed:\n%s"):format(command, output), 2) end
  return output
end

function system.write(path, bytes)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(bytes))
end

function system.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read("a")
end

-- The sorted paths of a directory's files whose names match a pattern.
function system.list(directory, pattern)
  local paths = {}
  for name in lfs.dir(directory) do
    if name:find(pattern) then paths[#paths + 1] = directory .. "/" .. name end
  end
  table.sort(paths)
  return paths
end

-- Calls action(directory) inside a new directory, and removes it whatever happens.
function system.in_temporary_directory(action)
  local home, directory = lfs.currentdir(), os.tmpname()
  assert(os.remove(directory))
  assert(lfs.mkdir(directory))
  local _ <close> = setmetatable({}, {
    __close = function()
      assert(lfs.chdir(home))
      assert(system.run("rm -rf " .. system.quote(directory)))
    end,
  })
  assert(lfs.chdir(directory))
  action(directory)
end

return system
