-- Help on the options of gb.solve.

---An example that solves y' = -y with more options, and prints something of `sol`.
---@param options string
---@param shown? string
---@return string
local function decay(options, shown)
  return ([[
local sol = assert(gb.solve {
  f = function(t, y, dydt) dydt[1] = -y[1] end, y0 = { 1 }, tspan = { 0, 2 },
  %s,
})
print(%s)]]):format(options, shown or "sol")
end

---@type gearbox.HelpSection
return {
  title = "Options", page = "solving.md",
  {
    name = "options", class = "gearbox.Options",
    summary = "what gb.solve, gb.steps and gb.integrator take",
    example = [[
print(assert(gb.solve {
  f = function(t, y, dydt, p) dydt.x, dydt.v = y.v, -p.k * y.x end,
  y0 = { x = 1, v = 0 }, tspan = { 0, 10 }, p = { k = 4 },
}))]],
    fields = {
      { "f", "gearbox.Rhs|userdata", "f(t, y, dydt, p) fills dydt, or returns the derivative" },
      { "y0", "gearbox.State", "the initial state: a list, a table with names, or a number" },
      { "tspan", "number[]", "{t0, t1}, forwards or backwards" },
      { "p?", "any", "passed last to every callback" },
      { "method?", "string|gearbox.Method", 'a method or its name; "auto" by default',
        example = decay "method = gb.Radau" },
      { "rtol?", "number", "relative tolerance, 1e-6 by default. Each step's error in y[i] is "
        .. "measured against atol + rtol * |y[i]|",
        example = decay("rtol = 1e-10, atol = 1e-12", "sol.y_end[1] - math.exp(-2)") },
      { "atol?", "number|number[]", "absolute tolerance, or one per component; 1e-9 by default. "
        .. "Set it below the smallest value that matters", example = decay "atol = { 1e-12 }" },
      { "verify?", "boolean", "makes the tolerances bound the error of the whole run, or warns; "
        .. "for gb.solve and gb.sweep", example = decay("verify = true", "sol.error[1]") },
      { "dt?", "number", "a fixed step, with no error control",
        example = decay 'method = "RK4", dt = 0.25' },
      { "steps?", "integer", "a fixed step, by the number in the span",
        example = decay 'method = "BDF2", steps = 8' },
      { "first_step?", "number", "the size of the first attempt",
        example = decay "first_step = 1e-4" },
      { "max_step?", "number", "the largest step", example = decay "max_step = 0.1" },
      { "max_steps?", "integer", "the most steps in one call; 1e6 by default",
        example = decay "max_steps = 1000" },
      { "saveat?", "number|number[]", "the times to store, or their spacing; else every step",
        example = decay "saveat = 0.5" },
      { "tstops?", "number[]", "times where f jumps; no step crosses one",
        example = decay "tstops = { 1 }" },
      { "switches?", '"auto"|boolean',
        "false: do not search a compiled model for jumps, kinks, pulses and poles",
        example = decay "switches = false" },
      { "jac?", "fun(t: number, y: any, J: any, p: any): any",
        "sets J[i][j] to df_i/dy_j; derived by default",
        example = decay 'method = "BDF", jac = function(t, y, J) J[1][1] = -1 end' },
      { "band?", "integer[]", "{lower, upper}: the Jacobian's diagonals beside the main one",
        example = decay "band = { 0, 0 }" },
      { "sparsity?", "integer[][]", "a list of {i, j} where the Jacobian may be non-zero",
        example = decay "sparsity = { { 1, 1 } }" },
      { "mass?", "number[]|number[][]", "the constant M of M y' = f, as rows or as a diagonal. "
        .. "A singular M gives a DAE", example = decay "mass = { 2 }" },
      { "events?", "gearbox.Event[]", "a list of events",
        example = decay "events = { { g = function(t, y) return y[1] - 0.5 end } }" },
      { "nonnegative?", "boolean|(integer|string)[]", "true, or the components to keep from "
        .. "falling below 0", example = decay "nonnegative = true" },
      { "f_explicit?", "gearbox.Rhs", "the non-stiff part: explicit in IMEX methods, else added "
        .. "to f",
        example = decay 'method = "ARK32", f_explicit = function(t, y, dydt) dydt[1] = t end' },
      { "on_step?", "fun(t: number, y: any, p: any): boolean?",
        "runs after each accepted step; returning false ends the run",
        example = decay "on_step = function(t, y) return y[1] > 0.5 end" },
      { "progress?", "boolean", "draws a bar on a terminal once a run passes a second",
        example = decay "progress = true" },
      { "compile?", 'boolean|"auto"|"tape"', 'whether to compile f; "auto" by default. true '
        .. "raises an error with the reason if it cannot",
        example = decay("compile = true", "sol.stats") },
    },
  },
  {
    name = "events", class = "gearbox.Event", page = "events.md",
    summary = "record, act or stop at given times, or where a function changes sign",
    fields = {
      { "g?", "fun(t: number, y: any, p: any): number", "g(t, y, p) is zero at the event" },
      { "at?", "number|number[]", "in place of g: a time, or times in any order" },
      { "every?", "number", "in place of g: a period; the times are from + k * every" },
      { "from?", "number", "the first time of every; t0 by default" },
      { "to?", "number", "the last time that every may reach" },
      { "direction?", "-1|0|1", "1: only where g rises; -1: only where it falls; 0: both" },
      { "action?", "fun(t: number, y: any, p: any, k: integer): any, any",
        "action(t, y, p, k) changes y and p in place, or returns new ones. k is the time's "
          .. "position in at, or else counts from 1" },
      { "terminal?", "boolean|integer", "true stops the run; a count, at that occurrence" },
      { "name?", "string", "shown in sol.events and in messages" },
    },
    example = [[
print(assert(gb.solve {
  f = function(t, y, dydt) dydt.h, dydt.v = y.v, -9.81 end,
  y0 = { h = 1, v = 0 }, tspan = { 0, 2 },
  events = { {
    name = "floor", g = function(t, y) return y.h end, direction = -1,
    action = function(t, y) y.v = -0.8 * y.v end,
  } },
}))]],
  },
  {
    name = "occurrence", class = "gearbox.Occurrence", page = "events.md",
    summary = "an event that happened",
    fields = {
      { "t", "number", "its time" },
      { "y", "gearbox.State", "the state before the action" },
      { "index", "integer", "its place in the option events" },
      { "name?", "string", "the event's name" },
    },
    example = decay("events = { { g = function(t, y) return y[1] - 0.5 end } }", "sol.events[1].t"),
  },
}
