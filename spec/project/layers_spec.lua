-- The includes of src/ follow the layers of docs/architecture.md.
local lfs = require "lfs"
local system = require "spec.support.system"

-- Lowest first. The public headers, directly in src/, lie below them all.
local LAYERS = {
  "base", "linalg", "coeff", "expr", "codegen", "model", "nonlinear", "control", "methods",
  "engine", "driver", "analysis", "tracer", "binding",
}
local LUA_LAYERS = { tracer = true, binding = true }
local LUA_HEADERS = {
  ["lua.h"] = true, ["lauxlib.h"] = true, ["lualib.h"] = true, ["luaconf.h"] = true,
  ["gearbox_lua.h"] = true,
}

local heights = {}
for height, layer in ipairs(LAYERS) do heights[layer] = height end

local function layer_of(name) return name:match("^([^/]+)/") end
local function height_of(name) return heights[layer_of(name)] or 0 end

-- Files go by their paths from src/, as includes name them.
local files, headers, includes = {}, {}, {}

local function read_folder(folder)
  for _, path in ipairs(system.list(folder, "^[^.]")) do
    local name = path:sub(#"src/" + 1)
    if lfs.attributes(path, "mode") == "directory" then
      read_folder(path)
    elseif name:find("%.[ch]$") then
      files[#files + 1], includes[name] = name, {}
      if name:find("%.h$") then headers[#headers + 1] = name end
      for mark, header in ("\n" .. system.read(path)):gmatch('\n%s*#%s*include%s*(["<])(.-)[">]') do
        table.insert(includes[name], { header = header, is_quoted = mark == '"' })
      end
    end
  end
end
read_folder("src")

local function assert_no_include(is_wrong)
  local found, count = {}, 0
  for _, file in ipairs(files) do
    for _, include in ipairs(includes[file]) do
      count = count + 1
      if is_wrong(file, include.header, include.is_quoted) then
        found[#found + 1] = file .. " includes " .. include.header
      end
    end
  end
  assert(count > 0, "no include was read")
  assert(#found == 0, table.concat(found, "\n"))
end

describe("in src/,", function()
  it("every folder is a listed layer", function()
    for _, file in ipairs(files) do
      assert(heights[layer_of(file)] or file:find("^gearbox[%w_]*%.h$"), file .. " is in no layer")
    end
  end)

  it("an include gives its path from src/, and so shows its layer", function()
    assert_no_include(function(_, header, is_quoted)
      return is_quoted and not includes[header] or header:find("..", 1, true)
    end)
  end)

  it("no include points to a higher layer", function()
    assert_no_include(function(file, header) return height_of(header) > height_of(file) end)
  end)

  it("only the binding and the tracer include a Lua header", function()
    assert_no_include(function(file, header)
      local may = LUA_LAYERS[layer_of(file)] or file == "gearbox_lua.h"
      return LUA_HEADERS[header:match("[^/]+$")] and not may
    end)
  end)

  it("only the binding writes to the terminal", function()
    for _, file in ipairs(files) do
      local is_core = layer_of(file) and layer_of(file) ~= "binding"
      local source = is_core and system.read("src/" .. file) or ""
      for _, use in ipairs { "stderr", "stdout", "printf%(", "puts%(" } do
        assert(not source:find("%f[%w_]" .. use), file .. " has " .. use)
      end
    end
  end)

  it("no header includes itself through others", function()
    local chain, states = {}, {}
    local function visit(header)
      if states[header] == "done" or not includes[header] then return end
      chain[#chain + 1] = header
      if states[header] == "open" then error(table.concat(chain, " includes ")) end
      states[header] = "open"
      for _, include in ipairs(includes[header]) do visit(include.header) end
      states[header], chain[#chain] = "done", nil
    end
    for _, header in ipairs(headers) do visit(header) end
  end)
end)

describe("the headers compile", function()
  -- A template is included once for each type of number, by a file that first defines its macros.
  local TEMPLATES = { ["linalg/band.h"] = true, ["linalg/dense.h"] = true }
  local lines = {}
  for _, header in ipairs(headers) do
    if not TEMPLATES[header] then lines[#lines + 1] = ('#include "%s"\n'):format(header) end
  end

  local function compile(sources)
    system.in_temporary_directory(function()
      for k, source in ipairs(sources) do system.write(k .. ".c", source) end
      system.output_of(("cc -std=c11 -fsyntax-only -Werror -I%s/src $GEARBOX_LUA_CFLAGS *.c")
        :format(system.quote(system.root)))
    end)
  end

  it("together in one file, so that no name has two meanings", function()
    compile { table.concat(lines) }
  end)

  it("each alone, and twice", function()
    local sources = {}
    for k, line in ipairs(lines) do sources[k] = line:rep(2) end
    compile(sources)
  end)
end)
