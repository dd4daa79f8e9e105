-- Installs into a temporary prefix, and uses the result as the manual says.
local lfs = require "lfs"
local system = require "spec.support.system"

local function succeeds(command)
  local passed, output = system.run(command)
  assert.is_true(passed, output)
  return output
end

local function write(path, text)
  local file <close> = assert(io.open(path, "w"))
  assert(file:write(text))
end

describe("make install", function()
  it("gives a prefix that serves Lua and the manual's C examples", function()
    local root = system.quote(lfs.currentdir())
    local program, module = system.read("docs/c-interface.md"):match("```c\n(.-)```.-```c\n(.-)```")
    -- A sanitized library needs its runtime loaded first, in these programs too.
    local preload = "LD_PRELOAD=" .. system.quote(os.getenv("LD_PRELOAD") or "")

    system.in_temporary_directory(function(directory)
      -- "-o all" installs what is being tested, without building it again.
      succeeds(("MAKEFLAGS= make -s -C %s -o all install BUILD=%s DESTDIR=%s PREFIX=/prefix")
        :format(root, system.quote(system.build), system.quote(directory)))

      write("program.c", program)
      succeeds("cc program.c -Iprefix/include -Lprefix/lib -lgearbox -o program")
      local printed = succeeds(preload .. " LD_LIBRARY_PATH=prefix/lib ./program")
      assert.near(-1.5106, tonumber(printed:match("= (%S+)")), 1e-3)

      write("decay.c", module)
      succeeds("cc -shared -fPIC decay.c -Iprefix/include $GEARBOX_LUA_CFLAGS -o decay.so")
      write("use.lua", [[
        package.path = "prefix/share/lua/5.4/?.lua;prefix/share/lua/5.4/?/init.lua"
        package.cpath = "prefix/lib/lua/5.4/?.so;./?.so"
        assert(require "gearbox.problems".rober)
        print(require "gearbox".solve { f = require "decay", y0 = 1, tspan = { 0, 1 } }.y_end)
      ]])
      assert.near(math.exp(-1), tonumber(succeeds(preload .. " $GEARBOX_LUA use.lua")), 1e-4)
    end)
  end)
end)
