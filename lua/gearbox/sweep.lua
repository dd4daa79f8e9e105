-- gb.sweep: one solve for each entry of `over`. An engine runs the job that this file describes.
local core = require "gearbox.sweep_core"

local OWN_OPTIONS = { over = true, threads = true, each = true, engine = true, progress = true }

---@alias gearbox.Deliver fun(i: integer, sol: gearbox.Solution, message: string?)

---@class gearbox.SweepJob
---@field count integer
---@field solve_range fun(first: integer, last: integer, deliver: gearbox.Deliver) in order
---@field deliver gearbox.Deliver hands a result to the script
---@field progress fun(done: integer)
---@field finish fun(): table the results
---@field pack fun(sol: gearbox.Solution, message: string?): string
---@field unpack fun(bytes: string, i: integer): gearbox.Solution, string?

---The options of gb.solve for one case. Either table may inherit some.
---@param options table
---@param entry table
---@param i integer
---@return table
local function merge(options, entry, i)
  local merged, inherits = {}, getmetatable(entry) ~= nil
  for key, value in next, options do
    if not OWN_OPTIONS[key] and not (inherits and entry[key] ~= nil) then merged[key] = value end
  end
  for key, value in next, entry do
    if OWN_OPTIONS[key] then
      error(("option '%s' is for the whole sweep, not entry %d of 'over'"):format(key, i), 0)
    end
    merged[key] = value
  end
  if not inherits and getmetatable(options) == nil then return merged end
  return setmetatable(merged, {
    __index = function(_, key)
      if entry[key] == nil then return options[key] end
      return entry[key]
    end,
  })
end

---@param options table
---@param count integer
---@param threads integer
---@param bar userdata|fun(fraction: number)
---@return gearbox.SweepJob
local function new_job(options, count, threads, bar)
  local over, each, results = options.over, options.each, {}
  local function options_of(i)
    if type(over[i]) ~= "table" then
      error(("entry %d of 'over' was removed during the sweep: leave it a table"):format(i), 0)
    end
    return merge(options, over[i], i)
  end
  return {
    count = count,
    solve_range = function(first, last, deliver)
      core.solve_range(options_of, deliver, first, last, threads, each ~= nil, bar)
    end,
    deliver = function(i, sol, message)
      results.serial = results.serial or core.why_serial(sol)
      core.send_warnings(sol, i)
      if each then
        each(i, sol, message)
        return
      end
      results[i] = sol
      if message then
        results.messages = results.messages or {}
        results.messages[i] = message
      end
    end,
    progress = function(done) bar(done / count) end,
    finish = function() return results end,
    pack = core.pack,
    unpack = function(bytes, i) return core.unpack(bytes, options_of(i)) end,
  }
end

---@param options table
---@return table? results
return function(options)
  if type(options) ~= "table" then
    error(("bad argument to gb.sweep (%s): give a table of options"):format(type(options)), 2)
  end
  local engine = options.engine
  if engine ~= nil and engine ~= "threads" and engine ~= "mpi" then
    error(("bad option 'engine' (%s): give \"threads\" or \"mpi\""):format(tostring(engine)), 2)
  end
  local count, threads = core.check(options.over, options.threads, options.each, options.progress)
  if engine == "mpi" and options.threads == nil then threads = 1 end
  local bar <close> = core.new_bar(options.progress)
  local job = new_job(options, count, threads, bar)
  if engine == "mpi" then return require("gearbox.mpi").run(job) end
  job.solve_range(1, count, function(i, sol, message)
    job.deliver(i, sol, message)
    job.progress(i)
  end)
  return job.finish()
end
