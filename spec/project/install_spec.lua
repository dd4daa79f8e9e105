-- Installs into a temporary prefix, and uses the result as the manual says.
local lfs = require "lfs"
local examples = require "spec.support.examples"
local system = require "spec.support.system"

local output_of, preload, write = system.output_of, system.preload, system.write

-- "-o" installs what is being tested, without building it again.
local function make(arguments)
  return output_of(("MAKEFLAGS= make -s -C %s -o all -o module BUILD=%s %s")
    :format(system.quote(system.root), system.quote(system.build), arguments))
end

describe("the symbols of", function()
  for library, options in pairs {
    ["gearbox/core.so"] = "-D", ["libgearbox.so"] = "-D", ["libgearbox.a"] = "-g",
  } do
    it(library .. " are all gearbox's own", function()
      local path = system.quote(system.build .. "/" .. library)
      local listing = output_of(("nm --defined-only %s %s"):format(options, path))
      assert.matches(" T gb_solve\n", listing)
      for symbol in listing:gmatch("%x+ %a (%S+)\n") do
        local name = symbol:gsub("^__odr_asan[._]", "") -- AddressSanitizer's twin of a global
        assert.is_truthy(name:find("^gb_") or name:find("^luaopen_gearbox"), symbol)
      end
    end)
  end
end)

describe("the module", function()
  it("refuses another version of Lua before it loads the C core", function()
    local older = { _VERSION = "Lua 5.1", error = error }
    local loaded, message = pcall(assert(loadfile("lua/gearbox/init.lua", "t", older)))
    assert.is_false(loaded)
    assert.matches("needs Lua 5.4, but this is Lua 5.1", message, 1, true)
  end)

  it("gives the same reference problems by field and by require", function()
    assert.equal(require "gearbox.problems", require "gearbox".problems)
  end)
end)

describe("a build without KLU", function()
  it("solves a moderate sparse problem, and says what a large one lacks", function()
    system.in_temporary_directory(function()
      -- The first file keeps the archive's sparse solver out. libgearbox.so only brings LAPACK.
      output_of(("cc -shared -fPIC -I $ROOT/src $ROOT/src/linalg/sparse_absent.c -o gearbox.so "
        .. "-u luaopen_gearbox $BUILD/libgearbox.a -Wl,--no-as-needed $BUILD/libgearbox.so")
        :gsub("%$(%u+)", { ROOT = system.quote(system.root), BUILD = system.quote(system.build) }))
      write("network.lua", [[
        local gb = package.loadlib("./gearbox.so", "luaopen_gearbox")()
        local function solve_network(n)
          local y0 = {}
          for i = 1, n do y0[i] = 1 end
          local function f(t, y, dydt)
            for i = 1, n do dydt[i] = y[i % n + 1] + y[(i * 7) % n + 1] - 3 * y[i] end
          end
          return gb.solve { f = f, y0 = y0, tspan = { 0, 1 }, method = "BDF", compile = false }
        end
        local sol = assert(solve_network(100))
        print(sol.y_end[1], sol.stats.linear_solver, select(2, pcall(solve_network, 20000)))
      ]])
      local printed = output_of(("%s LD_LIBRARY_PATH=%s $GEARBOX_LUA network.lua")
        :format(preload, system.quote(system.build)))
      assert.near(math.exp(-1), tonumber(printed:match("%S+")), 1e-4)
      assert.matches("\tdense\t.*no sparse solver: install KLU", printed)
    end)
  end)
end)

describe("make uninstall", function()
  it("removes all that was installed and nothing else, with a space in the prefix", function()
    system.in_temporary_directory(function(directory)
      local where = (" DESTDIR=%s PREFIX='/my prefix'"):format(system.quote(directory))
      make("install" .. where)
      assert.truthy(lfs.attributes("my prefix/include/gearbox_lua.h"))
      write("my prefix/share/lua/5.4/gearbox/mine.lua", "")
      make("uninstall" .. where)
      assert.equal("./my prefix/share/lua/5.4/gearbox/mine.lua\n", output_of("find . -type f"))
    end)
  end)
end)

describe("make install", function()
  it("gives a prefix that serves Lua and the manual's C examples", function()
    local program, module = table.unpack(examples.c_blocks(system.read("docs/c-interface.md")))

    system.in_temporary_directory(function(directory)
      make("install PREFIX=" .. system.quote(directory .. "/prefix"))

      write("program.c", program)
      output_of("export PKG_CONFIG_PATH=prefix/lib/pkgconfig; pkg-config --validate gearbox-lua && "
        .. "cc program.c $(pkg-config --cflags --libs gearbox) -o program")
      local printed = output_of(preload .. "LD_LIBRARY_PATH=prefix/lib ./program")
      assert.near(-1.5106, tonumber(printed:match("= (%S+)")), 1e-3)

      write("decay.c", module)
      output_of("cc -shared -fPIC decay.c -Iprefix/include $GEARBOX_LUA_CFLAGS -o decay.so")
      write("use.lua", [[
        package.path = "prefix/share/lua/5.4/?.lua;prefix/share/lua/5.4/?/init.lua"
        package.cpath = "prefix/lib/lua/5.4/?.so;./?.so"
        assert(require "gearbox.problems".rober)
        print(require "gearbox".solve { f = require "decay", y0 = 1, tspan = { 0, 1 } }.y_end)
      ]])
      assert.near(math.exp(-1), tonumber(output_of(preload .. "$GEARBOX_LUA use.lua")), 1e-4)
    end)
  end)
end)
