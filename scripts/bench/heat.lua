-- Solves one heat equation with no hints, in a process of its own so that the peak memory is its
-- own. Prints seconds, bytes, the error, steps, calls of f, the linear solver and the backend.
--
-- Usage: heat.lua METHOD DIMENSIONS POINTS_PER_SIDE

local gb = require "gearbox"

local method, dimensions, side = arg[1], tonumber(arg[2]), math.tointeger(tonumber(arg[3]))
local n, stiffness = dimensions == 1 and side or side * side, (side + 1) ^ 2
local MODES, END = { 1, 2, 7 }, 0.1

---@param y number[]
---@param dy number[]
local function rod(_, y, dy)
  for i = 1, n do
    dy[i] = stiffness * ((i > 1 and y[i - 1] or 0) - 2 * y[i] + (i < n and y[i + 1] or 0))
  end
end

---@param y number[]
---@param dy number[]
local function plate(_, y, dy)
  for row = 0, n - side, side do
    for i = row + 1, row + side do
      local across = (i > row + 1 and y[i - 1] or 0) + (i < row + side and y[i + 1] or 0)
      local along = (i > side and y[i - side] or 0) + (i <= n - side and y[i + side] or 0)
      dy[i] = stiffness * (across + along - 4 * y[i])
    end
  end
end

---The exact solution of the discrete equations: a sum of sine modes.
---@param t number
---@param i integer
---@return number
local function exact(t, i)
  local sum = 0
  for _, mode in ipairs(MODES) do
    local angle = mode * math.pi / (side + 1)
    local shape = math.sin(angle * ((i - 1) % side + 1))
    if dimensions == 2 then shape = shape * math.sin(angle * ((i - 1) // side + 1)) end
    sum = sum + shape * math.exp(-4 * dimensions * stiffness * math.sin(angle / 2) ^ 2 * t)
  end
  return sum
end

---@return integer bytes the most that this process has had resident
local function peak_memory()
  local status <close> = assert(io.open "/proc/self/status")
  return 1024 * math.tointeger(tonumber(status:read("a"):match "VmHWM:%s*(%d+)"))
end

-- A small solve first, so that the pages of the libraries are not counted.
assert(gb.solve { f = function(_, y) return -y end, y0 = 1, tspan = { 0, 1 }, method = method })
local before, y0 = peak_memory(), {}
for i = 1, n do
  y0[i] = exact(0, i)
end
local f, start = dimensions == 1 and rod or plate, os.clock()
local sol =
  assert(gb.solve { f = f, y0 = y0, tspan = { 0, END }, saveat = { END }, method = method })
local seconds, bytes, worst = os.clock() - start, peak_memory() - before, 0
for i, value in ipairs(sol.y_end) do
  worst = math.max(worst, math.abs(value - exact(END, i)))
end
local stats = sol.stats
print(seconds, bytes, worst, stats.steps, stats.f_evals, stats.linear_solver, stats.backend)
