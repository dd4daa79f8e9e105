-- The expected values in spec/data/conformance. Each file explains itself in its field "what".
local json = require "dkjson"
local system = require "spec.support.system"

local conformance = {}

-- The decoded file, in which null is nil.
function conformance.load(name)
  local data, _, message = json.decode(system.read("spec/data/conformance/" .. name .. ".json"))
  return assert(data, message)
end

-- A formula, or nested lists of them, as a function (x, t) whose value has the same shape.
-- x1, x2, ... are the entries of the list x.
function conformance.compile(formulas)
  local function source(item)
    if type(item) ~= "table" then return (tostring(item):gsub("%f[%w]x(%d+)", "x[%1]")) end
    local parts = {}
    for i, entry in ipairs(item) do parts[i] = source(entry) end
    return "{" .. table.concat(parts, ", ") .. "}"
  end
  return assert(load("local x, t = ...; return " .. source(formulas), "=formula", "t", math))
end

-- The Jacobian of f(x, t) as a function (x, t), by Richardson's extrapolation of differences.
function conformance.jacobian(f)
  local function slope(x, t, i, j, h)
    local ahead, behind = { table.unpack(x) }, { table.unpack(x) }
    ahead[j], behind[j] = x[j] + h, x[j] - h
    return (f(ahead, t)[i] - f(behind, t)[i]) / (2 * h)
  end
  return function(x, t)
    local rows, h = {}, 2 ^ -8
    for i = 1, #x do
      rows[i] = {}
      for j = 1, #x do
        rows[i][j] = (64 * slope(x, t, i, j, h) - 20 * slope(x, t, i, j, 2 * h)
          + slope(x, t, i, j, 4 * h)) / 45
      end
    end
    return rows
  end
end

local function compare(want, got, tolerance, path)
  if type(want) == "table" and type(got) == "table" and #want == #got then
    for i = 1, #want do compare(want[i], got[i], tolerance, ("%s[%d]"):format(path, i)) end
  elseif type(want) == "number" and type(got) == "number" then
    local is_near = math.abs(got - want) <= tolerance.abs + tolerance.rel * math.abs(want)
    if not is_near then error(("%s is %.17g, not %.17g"):format(path, got, want), 0) end
  elseif want ~= got then
    error(("%s is %s, not %s"):format(path, json.encode(got), json.encode(want)), 0)
  end
end

-- Raises unless got matches want (numbers, nested lists, booleans or nil) at the file's tolerance
-- for that field.
function conformance.check(data, field, want, got)
  compare(want, got, data.tolerance[field] or data.tolerance.default, field)
end

return conformance
