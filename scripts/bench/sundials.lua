-- Which CVODE the benchmark runs against.

local c = require "bench.c"

local version, path = c.cvode_library()
-- scripts/tools/build_sundials.sh leaves this note beside its libraries.
local note <close> = io.open((path:gsub("[^/]*$", "origin.txt", 1)))

local sundials = { is_optimised = note ~= nil }

sundials.caveat = ("CVODE is that of SUNDIALS %s in %s,\n  %s."):format(version, path,
  note and note:read "l"
    or "as installed. Debian 12 builds it without optimisation: see CVODE=optimised")

return sundials
