-- Sweeps under a real mpirun, on this machine alone.
local cluster = require "bench.mpirun"
local system = require "spec.support.system"

local PRELUDE = [[
  local gb = require "gearbox"
  local rank = tonumber(os.getenv "OMPI_COMM_WORLD_RANK" or 0)
  local function vdpol(t, y, dydt, p)
    dydt[1] = y[2]
    dydt[2] = p.mu * (1 - y[1] ^ 2) * y[2] - y[1]
  end
  local function with_model(options)
    options.f, options.tspan, options.y0 = options.f or vdpol, { 0, 5 }, { 2, 0 }
    return options
  end
  local function sweep(count, options)
    options = with_model(options or {})
    options.engine, options.threads, options.over = "mpi", 1, {}
    for i = 1, count do options.over[i] = { p = { mu = i } } end
    return gb.sweep(options)
  end
]]

-- Runs the script on that many ranks, or without mpirun. Returns its exit status and its output.
local function run(ranks, script)
  -- Open MPI does not free all that it allocates.
  local lua = ("env LD_PRELOAD=%s ASAN_OPTIONS=detect_leaks=0 %s script.lua")
    :format(system.quote(os.getenv "LD_PRELOAD" or ""), os.getenv "GEARBOX_LUA" or "lua5.4")
  local launcher = ranks and cluster.command(ranks) or ""
  local output
  system.in_temporary_directory(function()
    assert(assert(io.open("script.lua", "w")):write(PRELUDE, script)):close()
    output = select(2, system.run(("timeout -k 5 60 %s %s </dev/null; echo status $?")
      :format(launcher, lua)))
  end)
  return tonumber(output:match "status (%d+)\n$"), output
end

local function passes(ranks, script)
  local status, output = run(ranks, script .. "\nprint('passed')")
  assert.equal(0, status, output)
  assert.equal(ranks or 1, select(2, output:gsub("passed", "")), output)
end

local function ends_the_job(ranks, script, message)
  local status, output = run(ranks, script)
  assert.equal(1, status, output)
  assert.matches(message, output, 1, true)
end

local SAME_BITS = [[
  local function bits(sol)
    local words = { sol.status, sol.method, sol.stats.steps, sol.stats.f_evals }
    for k, t in ipairs(sol.t) do
      words[#words + 1] = ("%a %a %a"):format(t, table.unpack(sol.y[k]))
    end
    words[#words + 1] = ("%a %a"):format(table.unpack(sol(sol.t_end / 3)))
    return table.concat(words, " ")
  end
  for _, case in ipairs { { 300 }, { 1 }, { 2 }, { 20, max_steps = 10 } } do
    local results = sweep(case[1], { max_steps = case.max_steps })
    assert(results.rank == rank)
    assert(results.ranks == tonumber(os.getenv "OMPI_COMM_WORLD_SIZE" or 1))
    assert(#results == (rank == 0 and case[1] or 0))
    for i, sol in ipairs(results) do
      local alone, _, partial =
        gb.solve(with_model { p = { mu = i }, compile = true, max_steps = case.max_steps })
      assert(bits(sol) == bits(alone or partial), i)
    end
  end
]]

describe('engine = "mpi"', function()
  it("brings warnings and error estimates to rank 0, which alone sends them", function()
    passes(2, [[
      local sent = 0
      function warn() sent = sent + 1 end
      local results = sweep(8, { method = "BDF2", steps = 500, verify = true })
      assert(sent == (rank == 0 and 8 or 0))
      for i, sol in ipairs(results) do
        local alone =
          gb.solve(with_model { p = { mu = i }, method = "BDF2", steps = 500, verify = true })
        assert(sol.error[1] == alone.error[1])
        assert(sol.warnings[1].message == alone.warnings[1].message)
      end
    ]])
  end)

  for _, ranks in ipairs { 2, 3 } do
    it(("gives the bits of gb.solve on %d ranks, failures too, in several sweeps"):format(ranks),
      function() passes(ranks, SAME_BITS) end)
  end

  it("is one rank without mpirun, and does not load MPI", function()
    passes(nil, SAME_BITS .. [[assert(not package.loaded["gearbox.mpi_core"])]])
  end)

  it("streams in order on rank 0 alone, and finalises at os.exit", function()
    passes(3, [[
      local seen = 0
      local function each(i, sol)
        assert(i == seen + 1 and sol.status == "done")
        seen = i
      end
      assert(#sweep(3000, { each = each }) == 0 and seen == (rank == 0 and 3000 or 0))
      print "passed"
      os.exit(0)
    ]])
  end)

  it("solves each case once, on every rank, and runs a bounded way ahead of a slow one", function()
    passes(3, [[
      local count, delivered, solvers, solved = 20000, 0, {}, 0
      local job = { count = count, progress = function() end, finish = function() return {} end }
      function job.solve_range(first, last, deliver)
        assert(rank > 0 or last - delivered <= 1250, "too far ahead")
        if first == 1 then os.execute "sleep 0.3" end
        for i = first, last do deliver(i, rank) end
        solved = solved + last - first + 1
      end
      job.pack, job.unpack = tostring, function(text) return tonumber(text) end
      function job.deliver(i, solver)
        assert(i == delivered + 1)
        delivered, solvers[solver] = i, (solvers[solver] or 0) + 1
      end
      require "gearbox.mpi".run(job)
      assert(solved > 0)
      assert(rank > 0 or solvers[0] == solved and solved + solvers[1] + solvers[2] == count)
    ]])
  end)

  for name, case in pairs {
    ["an error in each"] = {
      [[sweep(99, { each = function() error "disk full" end })]], "disk full",
    },
    ["an error on a worker"] = { [[
      require "gearbox.mpi".run { count = 9, progress = function() end,
        solve_range = function() assert(rank ~= 2, "no such file") end }
    ]], "no such file" },
    ["an error before a sweep"] = { [[assert(rank ~= 1, "no input") sweep(9)]], "no input" },
    ["an error between sweeps"] = { [[sweep(9) assert(rank ~= 1, "typo") sweep(9)]], "typo" },
    ["a rank that skips a sweep"] = {
      [[sweep(9) if rank == 0 then sweep(9) end]], "every rank must",
    },
    ["an exit during a sweep"] = {
      [[sweep(99, { each = function() os.exit(0) end })]], "in the middle of a sweep",
    },
    ["lists of different lengths"] = { [[sweep(9 + rank)]], "9 cases on rank 0 but 11 on rank 2" },
    ["a missing module"] = { [[package.cpath = "" sweep(9)]], 'run "make mpi"' },
  } do
    it("ends the job with a message after " .. name, function()
      ends_the_job(3, case[1], case[2])
    end)
  end
end)
