-- What each rank runs for the cluster section. Rank 0 prints its figures as "name value" lines.

local gb = require "gearbox"
local link = require "gearbox.mpi_core"
local mpi = require "gearbox.mpi"

local CASES, REPEATS, ROUND_TRIPS = tonumber(arg[1]), 3, 1000

local options = {
  f = function(t, y, dydt, p)
    dydt[1] = y[2]
    dydt[2] = ((1 - y[1] ^ 2) * y[2] - y[1]) / p.eps
  end,
  y0 = { 2, 0 }, tspan = { 0, 2 }, saveat = { 2 }, over = {}, engine = "mpi", threads = 1,
  each = function(_, sol) assert(sol.status == "done") end,
}
for i = 1, CASES do options.over[i] = { p = { eps = 1e-6 * (1 + i / CASES) } } end

---@param action function
---@return number seconds the least of several runs
local function time(action)
  local least = math.huge
  for _ = 1, REPEATS do
    local start = link.clock()
    action()
    least = math.min(least, link.clock() - start)
  end
  return least
end

local figures = { sweep = time(function() gb.sweep(options) end) }

-- Stands in for the scheduler, to time its parts on a real job.
function mpi.run(job)
  local rank, ranks = link.open(job.count)
  local packed
  job.solve_range(1, 1, function(_, sol, message) packed = job.pack(sol, message) end)
  figures.bytes = #packed
  figures.delivery = time(function()
    for i = 1, CASES do job.deliver(i, job.unpack(packed, i)) end
  end) / CASES

  local answer = packed:rep(mpi.LARGEST_CHUNK)
  figures.exchange = ranks == 2 and time(function()
    for _ = 1, ROUND_TRIPS do
      if rank == 0 then link.send(1, "an order: 16 B  ") end
      link.receive(true)
      if rank == 1 then link.send(0, answer) end
    end
  end) / ROUND_TRIPS or nil
  link.close()

  for name, value in pairs(rank == 0 and figures or {}) do print(name, value) end
  return job.finish()
end
gb.sweep(options)
