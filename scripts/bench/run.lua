-- The benchmark's command line. A new section is a file in sections/ and a name in this list.

local SECTIONS = {
  "speed", "compile", "auto", "methods", "accuracy", "tracking", "memory", "scaling",
  "switches", "sweep", "cluster", "diagram",
}

local cases = require "bench.cases"
local report = require "bench.report"
local score = require "bench.score"
local Trial = require "bench.trial"

local USAGE = [[
usage: make bench ARGS="[SECTION...] [OPTION...]"

  SECTION            any of: %s (default: all but diagram)
  --problems=A,B     any of: %s
                     or the problems of one score: scored, added
  --file=NAME.lua    other problems, with their C twins in NAME.c: see docs/performance.md
                     (default section: speed)
  --contestants=A,B  any of: %s
  --budget=SECONDS   time spent repeating each rung (default: %g)
  --cached           reuse the peers' timings from an earlier run
  --verbose          print every rung

make bench CVODE=optimised builds CVODE at -O3, and runs against that.
]]
local DEFAULT_BUDGET = 0.015
local GROUPS = {
  scored = table.concat(score.PROBLEMS, ","),
  added = table.concat(score.ADDED, ","),
}

---@type table<string, bench.Section>
local sections = {}
local names = { sections = SECTIONS, contestants = {} }
local listed = {}
for _, name in ipairs(SECTIONS) do
  sections[name] = require("bench.sections." .. name)
  for _, contestant in ipairs(sections[name].contestants) do
    if not listed[contestant.name] then table.insert(names.contestants, contestant.name) end
    listed[contestant.name] = true
  end
end
names.problems = cases.names()

---@param kind string
---@return string
local function choices(kind) return table.concat(names[kind], " ") end

---@return string
local function usage()
  return USAGE:format(choices "sections", choices "problems", choices "contestants", DEFAULT_BUDGET)
end

---@param message string
local function refuse(message)
  io.stderr:write("bench: ", message, "\n\n", usage())
  os.exit(2)
end

---Adds a comma-separated list of names to the selection of this kind.
---@param settings table
---@param kind "sections"|"problems"|"contestants"
---@param list string
local function select_names(settings, kind, list)
  local known = " " .. choices(kind):lower() .. " "
  settings[kind] = settings[kind] or {}
  for name in (list .. ","):lower():gmatch "(.-)," do
    if name:find "%s" or not known:find(" " .. name .. " ", 1, true) then
      refuse(("'%s' is not one of the %s"):format(name, kind))
    end
    settings[kind][name] = true
  end
end

---@param path string
local function use_file(path)
  if cases.file then refuse "give --file only once" end
  local library = os.getenv "BENCH_FILE_TWINS" or ""
  if library == "" then
    refuse(("bad file '%s': give NAME.lua, without spaces, beside a NAME.c"):format(path))
  end
  local loaded, message = pcall(cases.use_file, path, library:match "%S+")
  if not loaded then refuse(("bad file '%s': %s"):format(path, message)) end
  names.problems = cases.names()
end

---@param arguments string[]
---@return table
local function parse(arguments)
  local settings = { budget = DEFAULT_BUDGET }
  for _, argument in ipairs(arguments) do -- first, since --problems chooses among its problems
    if argument:find "^%-%-file=" then use_file(argument:match "=(.*)") end
  end
  for _, argument in ipairs(arguments) do
    local key, value = argument:match "^%-%-(%a+)=(.*)$"
    if argument == "--help" then
      io.write(usage())
      os.exit(0)
    elseif argument == "--verbose" or argument == "--cached" then
      settings[argument:sub(3)] = true
    elseif key == "problems" or key == "contestants" then
      select_names(settings, key, key == "problems" and value:gsub("[^,]+", GROUPS) or value)
    elseif key == "budget" then
      settings.budget = tonumber(value) or -1
      if settings.budget < 0 or settings.budget > 60 then
        refuse(("bad budget '%s': give 0 to 60 seconds"):format(value))
      end
    elseif not argument:find "^%-" then
      select_names(settings, "sections", argument)
    elseif key ~= "file" then
      refuse(("unknown option '%s'"):format(argument))
    end
  end
  if cases.file and not settings.sections then select_names(settings, "sections", "speed") end
  return settings
end

local settings = parse(arg)
local trial = Trial.new(settings)
io.stdout:setvbuf "line"
for _, case in ipairs(trial:cases()) do
  cases.check_twin(case)
end
if settings.cached then print "The peers' timings come from earlier runs where possible." end
for _, name in ipairs(SECTIONS) do
  local section = sections[name]
  local selected = not section.on_request
  if settings.sections then selected = settings.sections[name] end
  if selected and #trial:contestants(section.contestants) > 0 then
    report.heading(section.title)
    section.run(trial)
  end
end
