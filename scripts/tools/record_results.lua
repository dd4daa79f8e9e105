-- Prints the counters of every method on the reference problems, and a hash of every bit of each
-- result. Two builds that print the same text compute the same, so run it before and after a change
-- that should alter no result. Arguments are Lua patterns, and a line must match one of them.
local gb = require "gearbox"

local MAX_STEPS, FIXED_STEPS, LARGE = 1500, 200, 150

---@param hash integer
---@param state number[]
---@return integer
local function mix(hash, state)
  for _, value in ipairs(state) do
    hash = (hash ~ hash >> 32 ~ string.unpack("i8", string.pack("d", value))) * 0x100000001b3
  end
  return hash
end

---@param options table
---@return string
local function outcome(options)
  local accepted, sol, _, partial = pcall(gb.solve, options)
  if not accepted then return "refused" end
  sol = sol or partial
  local hash, t0, stats = mix(mix(0, sol.y_end), { sol.t_end }), options.tspan[1], sol.stats
  for k = 1, 6 do hash = mix(hash, sol(t0 + (sol.t_end - t0) * k / 7)) end
  return ("%s steps %d rejected %d f %d jac %d lu %d bits %016x"):format(sol.status, stats.steps,
    stats.rejected, stats.f_evals, stats.jac_evals, stats.factorizations, hash)
end

---@param label string
---@return boolean
local function is_selected(label)
  for _, pattern in ipairs(arg) do
    if label:find(pattern) then return true end
  end
  return #arg == 0
end

local names = { "auto" }
for name in pairs(gb.methods) do names[#names + 1] = name end
table.sort(names)

local PRODUCTION = { auto = true, BDF = true, Radau = true, Rodas5P = true }

---@param problem gearbox.Problem
---@param name string
---@param rtol number
---@param compile boolean|string
local function record(problem, name, rtol, compile)
  local label = ("%s %s rtol %g compile %s:"):format(problem.name, name, rtol, compile)
  local is_adaptive = name == "auto" or gb.methods[name].is_adaptive
  local is_costly = problem.n > LARGE and not (PRODUCTION[name] and compile == true and rtol > 1e-6)
  if is_costly or (not is_adaptive and rtol < 1e-6) or not is_selected(label) then return end
  print(label .. " " .. outcome(problem:with {
    method = name, rtol = rtol, compile = compile, max_steps = MAX_STEPS,
    steps = not is_adaptive and FIXED_STEPS or nil,
  }))
end

for _, problem in ipairs(gb.problems) do
  for _, name in ipairs(names) do
    for _, rtol in ipairs { 1e-4, 1e-8 } do
      for _, compile in ipairs { true, "tape", false } do record(problem, name, rtol, compile) end
    end
  end
end
