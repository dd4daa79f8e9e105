-- Two MPI ranks against one, and the costs that bound how many ranks one coordinator can feed.

local mpirun = require "bench.mpirun"
local report = require "bench.report"

local CASES = 10000

---@param ranks integer
---@return table<string, number>
local function measure(ranks)
  local pipe = assert(io.popen(("timeout 300 %s %s scripts/bench/cluster_rank.lua %d </dev/null")
    :format(mpirun.command(ranks), arg[-1], CASES)))
  local output, figures = pipe:read "a", {}
  assert(pipe:close(), "mpirun failed: " .. output)
  for name, value in output:gmatch "(%a+)\t(%S+)" do figures[name] = tonumber(value) end
  return figures
end

---@type bench.Section
return {
  title = ("A streamed sweep of %d van der Pol cases on MPI ranks"):format(CASES),
  contestants = { { name = "mpi" } },
  run = function()
    if not package.searchpath("gearbox.mpi_core", package.cpath) then
      return print "Skipped: the MPI module is not built."
    end
    local one, two = measure(1), measure(2)
    local case, chunk = one.sweep / CASES, require("gearbox.mpi").LARGEST_CHUNK
    report.table {
      { "ranks", "seconds", "speed-up" },
      { "1", ("%.3f"):format(one.sweep), "1.00" },
      { "2", ("%.3f"):format(two.sweep), ("%.2f"):format(one.sweep / two.sweep) },
    }
    local workers = case / (two.delivery + two.exchange / chunk)
    report.table {
      { "c: solving a case, us", report.microseconds(case) },
      { "d: unpacking and delivering a case, us", ("%.2f"):format(two.delivery * 1e6) },
      { "m: an order and a full chunk's answer, us", report.microseconds(two.exchange) },
      { "bytes in a packed solution", ("%d"):format(two.bytes) },
      { "workers one coordinator can feed", ("%.0f"):format(workers) },
    }
  end,
}
