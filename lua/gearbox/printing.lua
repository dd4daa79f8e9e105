-- What tostring gives for gearbox's objects. Each fits one screen, whatever its size.
local layout = require "gearbox.layout"

local printing = {}

local MAX_COLUMNS, NAME_WIDTH = 16, 20

---@param count integer
---@param noun string
---@return string
local function counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

---The labels and values of a state's first components, and the number of all.
---@param state gearbox.State
---@param names? string[] the order of a named state; sorted by default
---@return string[] labels, number[] values, integer n
local function leading_components(state, names)
  if type(state) == "number" then return { "y" }, { state }, 1 end
  names = #state == 0 and (names or layout.sorted_names(state)) or nil
  local labels, values, n = {}, {}, #(names or state)
  for i = 1, math.min(n, MAX_COLUMNS) do
    labels[i] = names and layout.clip(names[i], NAME_WIDTH) or ("y[%d]"):format(i)
    values[i] = state[names and names[i] or i]
  end
  return labels, values, n
end

---One line: the title, then as many components as fit.
---@param title string
---@param state gearbox.State
---@param digits? integer
---@return string
local function state_line(title, state, digits)
  local labels, values, n = leading_components(state)
  local line, rest = title, (" ... (%d components)"):format(n)
  local shortened = line .. rest
  for i, label in ipairs(labels) do
    local value = layout.cell(values[i], digits or 8)
    line = ("%s%s %s = %s"):format(line, i > 1 and "," or "", label, value)
    if layout.width(line .. rest) <= layout.WIDTH then shortened = line .. rest end
  end
  return #labels == n and layout.width(line) <= layout.WIDTH and line or shortened
end

---@param sol gearbox.Solution
---@param count integer
---@param read_row fun(sol: gearbox.Solution, k: integer): number, gearbox.State
---@return string
local function row_table(sol, count, read_row)
  local rows = {}
  for i, k in ipairs(layout.ends(count, 4)) do
    rows[i + 1] = { "...", "..." }
    if k then
      local t, state = read_row(sol, k)
      local labels, values = leading_components(state, sol.names)
      rows[1] = rows[1] or { "row", "t", table.unpack(labels) }
      rows[i + 1] = { k, t, table.unpack(values) }
    end
  end
  return layout.table(rows, { width = layout.WIDTH })
end

---@param sol gearbox.Solution
---@param count integer
---@param read_event fun(sol: gearbox.Solution, k: integer): gearbox.Occurrence
---@return string
local function event_list(sol, count, read_event)
  local lines = { counted(count, "event") .. ":" }
  for i, k in ipairs(layout.ends(count, 2)) do
    local event = k and read_event(sol, k)
    local name = event and layout.clip(event.name or ("events[%d]"):format(event.index), 40)
    lines[i + 1] = event and ("  %s at t = %.8g"):format(name, event.t) or "  ..."
  end
  return table.concat(lines, "\n")
end

---The parts as lines, and then the warnings.
---@param parts string[]
---@param warnings gearbox.Warning[]
---@return string
local function with_warnings(parts, warnings)
  for _, warning in ipairs(warnings) do
    parts[#parts + 1] = layout.wrap("warning: " .. warning.message, "  ")
  end
  return table.concat(parts, "\n")
end

---@param sol gearbox.Solution
---@param t_start number
---@param rows integer
---@param read_row function
---@param events integer
---@param read_event function
---@return string
function printing.solution(sol, t_start, rows, read_row, events, read_event)
  local parts = {
    layout.wrap(("solution by %s: %s, t = %.6g to %.6g in %s steps"):format(
      sol.method, sol.status, t_start, sol.t_end, sol.stats.steps), "  "),
    rows > 0 and row_table(sol, rows, read_row) or "no rows stored",
    state_line("final state:", sol.y_end),
  }
  if sol.error then parts[#parts + 1] = state_line("error:", sol.error, 2) end
  if events > 0 then parts[#parts + 1] = event_list(sol, events, read_event) end
  return with_warnings(parts, sol.warnings)
end

---@param integrator gearbox.Integrator
---@param method string
---@return string
function printing.integrator(integrator, method)
  return with_warnings({
    layout.wrap(("integrator by %s at t = %.8g after %s, status %s"):format(
      method, integrator.t, counted(integrator.stats.steps, "step"), integrator.status), "  "),
    state_line("state:", integrator.y),
  }, integrator.warnings)
end

local STATS = { "steps", "rejected", "f_evals", "jac_evals", "factorizations", "switches",
  "linear_solver", "kernels",
  "compiled", "backend", "compilations" }

---@param stats gearbox.Stats
---@return string
function printing.stats(stats)
  local rows = {}
  for i, key in ipairs(STATS) do rows[i] = { key, stats[key] } end
  local text = layout.table(rows, { align = "ll" })
  if not stats.not_compiled then return text end
  local reason = tostring(stats.not_compiled):gsub("%S+", function(word)
    return #word > 60 and "..." .. word:sub(-57) or word -- a path's end says the most
  end)
  return text .. "\n" .. layout.wrap("not_compiled    " .. reason, (" "):rep(16))
end

---Appends the rows c | A of a Butcher table, then the weights.
---@param rows any[][]
---@param c number[]
---@param matrix number[][]
---@param each integer the stages to show from either end
---@param weights table<string, number[]>
local function add_butcher_rows(rows, c, matrix, each, weights)
  for _, i in ipairs(layout.ends(#matrix, each)) do
    rows[#rows + 1] = i and { c[i] or "", "|", table.unpack(matrix[i], 1, i) } or { "..." }
  end
  for _, name in ipairs(layout.sorted_names(weights)) do
    rows[#rows + 1] = { name, "|", table.unpack(weights[name]) }
  end
end

---@param tableau gearbox.Tableau
---@return string
function printing.tableau(tableau)
  local rows, c, A = {}, tableau.c or {}, tableau.A or {}
  add_butcher_rows(rows, c, A, tableau.QE and 4 or 8, { b = tableau.b, b_hat = tableau.b_hat })
  if tableau.QE then
    rows[#rows + 1] = { "QE" }
    add_butcher_rows(rows, c, tableau.QE, 4, { wE = tableau.wE })
  end
  return ("tableau %s: %s, order %s%s\n%s"):format(tableau.name, counted(#A, "stage"),
    tableau.order, tableau.embedded_order and ", embedded order " .. tableau.embedded_order or "",
    layout.table(rows, { digits = 4, width = layout.WIDTH }))
end

---@param tableaux table<string, gearbox.Tableau>
---@return string
function printing.tableaux(tableaux)
  return layout.wrap("tableaux: " .. table.concat(layout.sorted_names(tableaux), " "), "  ")
end

---@param methods table<string, gearbox.Method>
---@return string
function printing.methods(methods)
  local groups, lines = {}, { "methods, each with its order:" }
  for _, name in ipairs(layout.sorted_names(methods)) do
    local method = methods[name]
    local group = (method.is_adaptive and "adaptive" or "fixed step")
      .. (method.is_implicit and ", implicit:" or ", explicit:")
    groups[group] = ("%s %s(%s)"):format(groups[group] or group, name, method.order)
  end
  for i, group in ipairs(layout.sorted_names(groups)) do
    lines[i + 1] = layout.wrap("  " .. groups[group], "    ")
  end
  return table.concat(lines, "\n")
end

---@param operator gearbox.DiffOpIMEX
---@return string
function printing.imex_operator(operator)
  return "IMEX operator\n" .. state_line("u0:", operator.u0)
end

---@param solver gearbox.CoeffSolverIMEX
---@return string
function printing.imex_solver(solver)
  return ("IMEX solver: t = %.6g to %.6g in %s\n%s"):format(
    solver.t0, solver.tEnd, counted(solver.nSteps, "step"), state_line("u0:", solver.u0))
end

return printing
