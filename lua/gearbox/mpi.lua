-- Shares the cases of a sweep among MPI ranks. Rank 0 hands out chunks of cases, solves some itself
-- and delivers the solutions in order. A worker's answer is also its request for another chunk.

local mpi = {}

-- The most cases in one message.
mpi.LARGEST_CHUNK = 64
-- A worker holds one chunk to solve and one to spare, while the answer to a third is on its way.
local CHUNKS_PER_WORKER = 3
-- An order is a first and a last case; an empty range ends the worker's sweep.
local ORDER = "<i8i8"
-- An answer is an order, and then these.
local PACKED_SOLUTION = "<s8"

---@class gearbox.mpi.Coordinator
---@field job table
---@field link table the C module
---@field ranks integer
---@field assigned integer cases 1 to this have been handed out
---@field delivered integer
---@field wanting integer[] a worker's rank, once for each chunk that it has room for
---@field early table<integer, string|table> not yet due: packed, or {sol, message}
local Coordinator = {}
Coordinator.__index = Coordinator

---Takes the next cases. Chunks shrink near the end, so that the ranks finish together: guided
---self-scheduling. The lead over delivery is bounded, and with it the memory behind a slow case.
---@param divisor integer takes this fraction of a worker's chunk
---@return integer? first, integer? last
function Coordinator:take(divisor)
  local left, in_hand = self.job.count - self.assigned, CHUNKS_PER_WORKER * self.ranks
  if left == 0 or self.assigned - self.delivered >= 2 * in_hand * mpi.LARGEST_CHUNK then return end
  local first = self.assigned + 1
  local size = math.min(left // (2 * in_hand), mpi.LARGEST_CHUNK) // divisor
  self.assigned = self.assigned + math.max(size, 1)
  return first, self.assigned
end

---Near the end a worker gets no spare chunk, which an idle rank could not take back.
function Coordinator:hand_out()
  local spare_places = (CHUNKS_PER_WORKER - 1) * (self.ranks - 1)
  while self.wanting[1] do
    if self.job.count - self.assigned < self.ranks and #self.wanting <= spare_places then return end
    local first, last = self:take(1)
    if not first then return end
    self.link.send(table.remove(self.wanting, 1), ORDER:pack(first, last))
  end
end

---@param wait boolean for at least one answer
function Coordinator:collect(wait)
  local answer, worker = self.link.receive(wait)
  while answer do
    local first, last, position = ORDER:unpack(answer)
    for i = first, last do
      self.early[i], position = PACKED_SOLUTION:unpack(answer, position)
    end
    table.insert(self.wanting, worker)
    answer, worker = self.link.receive(false)
  end
end

function Coordinator:deliver()
  local job, early = self.job, self.early
  while early[self.delivered + 1] do
    local i = self.delivered + 1
    local held = early[i]
    early[i], self.delivered = nil, i
    if type(held) == "string" then
      job.deliver(i, job.unpack(held, i))
    else
      job.deliver(i, held[1], held[2])
    end
  end
  job.progress(self.delivered)
end

---@param job table
---@param link table
---@param ranks integer
local function coordinate(job, link, ranks)
  local self = setmetatable({
    job = job, link = link, ranks = ranks, assigned = 0, delivered = 0, wanting = {}, early = {},
  }, Coordinator)
  for k = 1, CHUNKS_PER_WORKER * (ranks - 1) do self.wanting[k] = (k - 1) % (ranks - 1) + 1 end
  local function buffer_result(i, sol, message) self.early[i] = { sol, message } end

  self:hand_out()
  while self.delivered < job.count do
    -- Half a chunk, to be back before a worker runs out.
    local first, last = self:take(2)
    if first then job.solve_range(first, last, buffer_result) end
    self:collect(not first)
    self:hand_out()
    self:deliver()
    self:hand_out()
  end
  for worker = 1, ranks - 1 do link.send(worker, ORDER:pack(1, 0)) end
end

---@param job table
---@param link table
local function work(job, link)
  while true do
    local first, last = ORDER:unpack((link.receive(true)))
    if first > last then return end
    local answer = { ORDER:pack(first, last) }
    job.solve_range(first, last, function(_, sol, message)
      answer[#answer + 1] = PACKED_SOLUTION:pack(job.pack(sol, message))
    end)
    link.send(0, table.concat(answer))
  end
end

---Whether mpirun, or a scheduler that speaks PMIx, started this process.
---@return boolean
local function launched()
  if not (os and os.getenv) then
    error('engine = "mpi" needs os.getenv, which this host has removed', 0)
  end
  return (os.getenv "OMPI_COMM_WORLD_SIZE" or os.getenv "PMIX_RANK") ~= nil
end

---@return table
local function load_link()
  -- The local require finds embedded parts only.
  local loaded, link = pcall(_ENV.require, "gearbox.mpi_core")
  if loaded then return link end
  error('engine = "mpi" needs the module gearbox.mpi_core: install Open MPI (libopenmpi-dev and '
    .. 'openmpi-bin), then run "make mpi" and "make install"\n' .. tostring(link), 0)
end

---The other ranks could not go on after an error, so it ends the job.
---@param job table
---@return integer rank, integer ranks
local function share(job)
  local link = load_link()
  local rank, ranks = link.open(job.count)
  local finished, failure = pcall(rank == 0 and coordinate or work, job, link, ranks)
  if not finished then
    link.abort(select(2, pcall(tostring, failure)))
  end
  link.close()
  return rank, ranks
end

---Runs a sweep's job on all ranks.
---@param job table
---@return table results with `rank` and `ranks`; only rank 0's hold solutions
function mpi.run(job)
  local rank, ranks = 0, 1
  if launched() then
    rank, ranks = share(job)
  elseif job.count > 0 then
    job.solve_range(1, job.count, function(i, sol, message)
      job.deliver(i, sol, message)
      job.progress(i)
    end)
  end
  local results = job.finish()
  results.rank, results.ranks = rank, ranks
  return results
end

return mpi
