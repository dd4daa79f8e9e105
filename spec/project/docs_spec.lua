-- Runs the manual's examples, and the scripts.
local check = require "spec.support.check"
local system = require "spec.support.system"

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

-- Plots and help write through the global print, so that is replaced as well.
local function run_quietly(chunk, environment)
  local print = _G.print
  local _ <close> = setmetatable({}, { __close = function() _G.print = print end })
  _G.print = environment.print
  system.in_temporary_directory(chunk)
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

describe("the examples of", function()
  for _, path in ipairs { "README.md", table.unpack(system.list("docs", "%.md$")) } do
    local source = lua_of(system.read(path))
    if source:find("%S") then
      it(path .. " run", function()
        local environment = quiet_environment()
        run_quietly(assert(load(source, "@" .. path, "t", environment)), environment)
      end)
    end
  end
end)

describe("scripts/stiff_problems.lua", function()
  it("reports at least 4 digits for each of its problems", function()
    local environment, lines = quiet_environment()
    run_quietly(assert(loadfile("scripts/stiff_problems.lua", "t", environment)), environment)
    local output = table.concat(lines, "\n")
    for _, title in ipairs { "Robertson", "HIRES", "van der Pol" } do
      check.at_least(4, tonumber(output:match(title .. " +([%d.]+) +%d+ +[%d.]+ ms")))
    end
  end)
end)

describe("the script", function()
  for _, path in ipairs(system.list("scripts", "%.lua$")) do
    it(path .. " runs, and prints no NaN", function()
      local environment, lines = quiet_environment()
      environment.arg = { [0] = path }
      run_quietly(assert(loadfile(path, "t", environment)), environment)
      check.at_least(1, #lines)
      assert.is_nil(table.concat(lines, "\n"):find("%f[%a]nan%f[%A]"))
    end)
  end
end)
