-- Copies this tree's examples into the folder of its version, and writes its checkpoints there.
-- README.md says when and how to run it.
local gb = require "gearbox"
local examples = require "spec.support.examples"
local system = require "spec.support.system"

local version = system.read("src/gearbox.h"):match('#define GB_VERSION "(.-)"')
local folder = "spec/data/releases/" .. version
local runs = dofile(folder .. "/checkpoints/runs.lua")

-- mkdir fails for a release that is frozen already.
system.output_of(([[to=%s; mkdir $to/manual $to/scripts $to/c && cp scripts/*.lua $to/scripts &&
  cp src/gearbox*.h scripts/examples/*.c scripts/examples/*.lua $to/c]]):format(folder))

for _, page in ipairs(examples.of_manual()) do
  local source = page.source:gsub("^\n+", ""):gsub("\n\n+", "\n\n"):gsub("\n*$", "\n", 1)
  system.write(("%s/manual/%s.lua"):format(folder, page.path:match("([^/]+)%.md$")), source)
end

local program, module = table.unpack(examples.c_blocks(system.read("docs/c-interface.md")))
system.write(folder .. "/c/van_der_pol.c", program)
system.write(folder .. "/c/decay.c", module)

local targets = {}
for cell in system.read("docs/building.md"):gmatch("\n| (`make[^|]*)") do
  for target in cell:gmatch("`make ([%w-]+)`") do targets[#targets + 1] = target .. "\n" end
end
system.write(folder .. "/make-targets.txt", table.concat(targets))

for _, run in ipairs(runs) do
  system.write(("%s/checkpoints/%s.bin"):format(folder, run.name), run.begin(gb))
end
