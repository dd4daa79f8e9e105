-- Keeps the peers' ladders in the build directory, one file each, for --cached.

local c = require "bench.c"
local cases = require "bench.cases"
local sundials = require "bench.sundials"

local cache = {}

---Timings against another CVODE, or of another file's problem of the same name, are kept apart.
---@param key string
---@return string
local function path(key)
  local prefix = cases.twins_library and cases.twins_library .. "." or c.directory .. "/"
  return ("%s%s%s.rungs"):format(prefix, key, sundials.is_optimised and ".optimised" or "")
end

---@param value table|number
---@return string
local function serialise(value)
  if type(value) ~= "table" then return ("%q"):format(value) end
  local fields = {}
  for key, field in pairs(value) do
    fields[#fields + 1] = ("[%q]=%s"):format(key, serialise(field))
  end
  return "{" .. table.concat(fields, ",") .. "}"
end

---@param key string
---@param rungs bench.Rung[]
function cache.store(key, rungs)
  local file <close> = assert(io.open(path(key), "w"))
  assert(file:write("return ", serialise(rungs), "\n"))
end

---@param key string
---@return bench.Rung[]?
function cache.fetch(key)
  local chunk = loadfile(path(key), "t", {})
  return chunk and chunk()
end

return cache
