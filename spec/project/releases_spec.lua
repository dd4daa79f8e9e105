-- The programs and checkpoints of past releases, against today's build.
local gb = require "gearbox"
local check = require "spec.support.check"
local examples = require "spec.support.examples"
local system = require "spec.support.system"

local output_of, quote = system.output_of, system.quote

local function list(folder, pattern)
  local paths = system.list(folder, pattern)
  assert(#paths > 0, folder .. " is empty")
  return ipairs(paths)
end

-- An example of 0.1.0 asserts that a new checkpoint is in that release's format. A released format
-- is never written again, so the number has grown. Nothing else in a frozen program is changed.
local function with_later_format(path, source)
  if path ~= "spec/data/releases/0.1.0/manual/checkpoints.lua" then return source end
  local changed, count = source:gsub("version == 1", "version > 1")
  assert.equal(1, count)
  return changed
end

local function describe_lua(release)
  for _, path in list(release .. "/manual", "%.lua$") do
    it("runs the examples of " .. path, function()
      examples.run(with_later_format(path, system.read(path)), path)
    end)
  end

  for _, path in list(release .. "/scripts", "%.lua$") do
    it("runs " .. path, function() examples.run_script(path) end)
  end
end

local function describe_c(release)
  local folder = quote(system.root .. "/" .. release .. "/c")
  local build = quote(system.build)

  -- Compiles with the release's headers, and gives what the command then prints.
  local function build_and_run(source, libraries, command)
    local output
    system.in_temporary_directory(function()
      output_of(("cc -I%s $GEARBOX_LUA_CFLAGS %s/%s %s"):format(folder, folder, source, libraries))
      output = output_of(("%sLD_LIBRARY_PATH=%s:\"$LD_LIBRARY_PATH\" %s")
        :format(system.preload, build, command))
    end)
    return output
  end

  it("serves its C programs", function()
    local library = ("-L%s -lgearbox"):format(build)
    local printed = build_and_run("robertson.c", library, "./a.out")
    assert.near(2.08334e-8, tonumber(printed:match("1e%+11 +(%S+)")), 1e-11)
    printed = build_and_run("van_der_pol.c", library, "./a.out")
    assert.near(-1.5106, tonumber(printed:match("= (%S+)")), 1e-3)
  end)

  -- The module stands in for the archive, which would need the flags of this build to link.
  it("serves its host of Lua", function()
    local printed = build_and_run("host.c", build .. "/gearbox/core.so $GEARBOX_LUA_LIBS -lm",
      ("./a.out %s/heater.lua"):format(folder))
    local function step_response(t) return 1 - 1000 / 999 * math.exp(-t) end
    assert.near(step_response(2) - step_response(1), tonumber(printed:match("2%.0 (%S+)\n$")), 1e-5)
  end)

  it("takes its native f", function()
    local printed = build_and_run("decay.c", "-shared -fPIC -o decay.so", system.lua .. [[ -e '
      print(require "gearbox".solve { f = require "decay", y0 = 1, tspan = { 0, 1 } }.y_end)']])
    assert.near(math.exp(-1), tonumber(printed), 1e-4)
  end)

  it("runs its script for gnuplot", function()
    local printed = output_of(("%sASAN_OPTIONS=detect_leaks=0 gnuplot -e 'set terminal lua %q'")
      :format(system.preload, release .. "/c/gnuplot_terminal.lua"))
    check.mentions(printed, "y1 = 2.083")
  end)
end

local function describe_checkpoints(release)
  for _, run in ipairs(dofile(release .. "/checkpoints/runs.lua")) do
    it("continues its checkpoint " .. run.name, function()
      local y = run.finish(gb, system.read(("%s/checkpoints/%s.bin"):format(release, run.name)))
      if type(y) == "number" then return assert.near(run.exact, y, run.tolerance) end
      for key, exact in pairs(run.exact) do assert.near(exact, y[key], run.tolerance) end
    end)
  end
end

local function describe_targets(release)
  it("has its make targets", function()
    local rules = output_of("MAKEFLAGS= make --print-data-base --dry-run clean")
    for target in io.lines(release .. "/make-targets.txt") do
      -- A name that is only in .PHONY is listed too, but with neither prerequisites nor a recipe.
      local rule = rules:match("\n" .. target:gsub("%p", "%%%0") .. ":(.-)\n\n") or ""
      assert.truthy(rule:find("^ %S") or rule:find("\n\t"), "make " .. target .. " is gone")
    end
  end)
end

for _, release in list("spec/data/releases", "^%d") do
  describe("for release " .. release:match("[^/]+$") .. ", this build", function()
    describe_lua(release)
    describe_c(release)
    describe_checkpoints(release)
    describe_targets(release)
  end)
end
