-- Finds the programs in a manual, and runs them.
local system = require "spec.support.system"

local examples = {}

-- Globals for an example, and the list of the lines that it prints.
local function quiet_environment()
  local lines = {}
  local function record(...)
    local words = table.pack(...)
    for i = 1, words.n do words[i] = tostring(words[i]) end
    lines[#lines + 1] = table.concat(words, "\t")
  end
  -- busted replaces assert with its own.
  local function plain_assert(value, ...)
    if not value then error(... or "assertion failed!", 2) end
    return value, ...
  end
  return setmetatable({ print = record, assert = plain_assert }, { __index = _G }), lines
end

-- Runs Lua source in a temporary directory, and returns what it printed. Plots and help write
-- through the global print, so that is replaced as well.
function examples.run(source, path)
  local environment, lines = quiet_environment()
  environment.arg = { [0] = path }
  local chunk, print = assert(load(source, "@" .. path, "t", environment)), _G.print
  local _ <close> = setmetatable({}, { __close = function() _G.print = print end })
  _G.print = environment.print
  system.in_temporary_directory(function() chunk() end)
  return table.concat(lines, "\n")
end

-- The same for a script, which must print something, and no NaN.
function examples.run_script(path)
  local output = examples.run(system.read(path), path)
  assert(output:find("%S"), path .. " printed nothing")
  assert(not output:find("%f[%a]nan%f[%A]"), path .. " printed NaN")
  return output
end

-- A page's Lua blocks as one chunk, so that later blocks see the locals of earlier ones. Other
-- lines are left blank, so an error gives the line of the page.
local function lua_of(page)
  local lines, inside = {}, false
  for line in page:gmatch("([^\n]*)\n") do
    local fence = line:match("^```(.*)")
    lines[#lines + 1] = inside and not fence and line or ""
    if fence then inside = fence == "lua" end
  end
  return table.concat(lines, "\n")
end

-- The pages of the manual that have Lua blocks, as a list of { path =, source = }.
function examples.of_manual()
  local pages = {}
  for _, path in ipairs { "README.md", table.unpack(system.list("docs", "%.md$")) } do
    local source = lua_of(system.read(path))
    if source:find("%S") then pages[#pages + 1] = { path = path, source = source } end
  end
  return pages
end

function examples.c_blocks(page)
  local blocks = {}
  for block in page:gmatch("```c\n(.-)```") do blocks[#blocks + 1] = block end
  return blocks
end

return examples
