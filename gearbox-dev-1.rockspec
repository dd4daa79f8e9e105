rockspec_format = "3.0"
package = "gearbox"
version = "dev-1"

-- `luarocks make` builds the directory that it is run in, and does not read the URL.
source = { url = "." }

description = {
  summary = "Solvers for stiff differential equations written in plain Lua",
  detailed = [[
    Stiff ODEs and index-1 DAEs, with events and large sparse systems.
    Needs a LAPACK, and uses KLU from SuiteSparse if it is installed.
  ]],
  license = "MIT",
}

supported_platforms = { "unix" }
dependencies = { "lua >= 5.4, < 5.5" }

-- The Makefile finds LAPACK and KLU. The environment can name them: see docs/installing.md.
build = {
  type = "make",
  build_target = "module",
  build_variables = {
    BUILD = "build/rock",
    CFLAGS = "$(CFLAGS) -O3",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
  },
  -- LuaRocks copies the files: under --pack-binary-rock, 3.8 gives make the wrong directories.
  install_pass = false,
  install = { lib = { ["gearbox.core"] = "build/rock/gearbox/core.so" } },
  copy_directories = { "docs", "lua" },
}
