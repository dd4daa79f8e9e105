-- Help on solving, stepping and their results.
local OPTIONS = { "options", "gearbox.Options", 'f, y0, tspan and more: see gb.help "options"' }
local F, T = { "f", "gearbox.Rhs", "the model" }, { "t", "number", "the time" }
local Y, P = { "y", "gearbox.State", "the state" }, { "p?", "any", "passed to f" }

local SOLVE = [[
local sol = assert(gb.solve {
  f = function(t, y, dydt) dydt[1], dydt[2] = y[2], -y[1] end,
  y0 = { 1, 0 }, tspan = { 0, 10 },
})
]]

local STEP = [[
local cup = gb.integrator {
  f = function(t, y) return 20 - y end, y0 = 90, tspan = { 0, math.huge },
}
print(cup:advance(1), cup:step())]]

local INTERPOLATE = [[
local inflow = gb.interpolant({ 0, 10, 12 }, { 0, 5, 1 }, "cubic")
print(inflow(11), inflow.kind)]]

---@type gearbox.HelpSection
return {
  title = "Solving", page = "solving.md",
  {
    name = "gb.solve", summary = "integrates M y' = f(t, y) over a span",
    text = "Returns a solution, or nil, a message and the solution so far. Misuse raises an error.",
    params = { OPTIONS }, returns = "gearbox.Solution?, string?, gearbox.Solution?",
    example = SOLVE .. "print(sol)",
  },
  {
    name = "solution", class = "gearbox.Solution", metatables = { "gearbox.solution" },
    summary = "what gb.solve returns",
    text = "sol(t) is the state at any time, and sol:column(i) one component over time.",
    call = "fun(t: number): any",
    fields = {
      { "t", "number[]", "the stored times" },
      { "y", "any[]", "the state at each" },
      { "orders", "integer[]", "the order of the step from t[k] to t[k + 1]; empty under saveat" },
      { "t_end", "number", "where the run ended" },
      { "y_end", "any", "the state there" },
      { "names?", "string[]", "the components of a named state, in order" },
      { "status", "string", '"done", "event", "stopped", or the name of a failure' },
      { "events", "gearbox.Occurrence[]", "the events that happened" },
      { "warnings", "gearbox.Warning[]", "doubts about the answer; usually none" },
      { "error?", "any", "under verify, an estimate of each component's largest error" },
      { "method", "string", "the name of the method that was asked for" },
      { "stats", "gearbox.Stats", "the work done" },
    },
    example = SOLVE .. "print(sol.status, sol.y_end[1], sol(2.5)[1])",
  },
  {
    name = "solution:column", summary = "one component at each stored time",
    params = { { "component", "integer|string", "its index or name" } }, returns = "number[]",
    example = SOLVE .. "print(math.min(table.unpack(sol:column(1))))",
  },
  {
    name = "stats", class = "gearbox.Stats", metatables = { "gearbox.stats" },
    summary = "the work of a run",
    fields = {
      { "steps", "integer", "accepted steps" },
      { "rejected", "integer", "attempts thrown away" },
      { "f_evals", "integer", "calls of f, with those for difference Jacobians" },
      { "jac_evals", "integer", "Jacobians formed" },
      { "factorizations", "integer", "matrices factorised" },
      { "switches", "integer", "jumps and kinks met in a compiled model" },
      { "linear_solver", "string", '"dense", "band", "sparse" or "none"' },
      { "kernels", "string", 'the generated kernels that ran, such as "DOPRI5, LU", or "none"' },
      { "compiled", "boolean", "whether f ran without the Lua interpreter" },
      { "not_compiled?", "string", "why not" },
      { "serial?", "string", "why a sweep kept this case from its threads" },
      { "backend", "string", '"machine code", "tape", "interpreter" or "native"' },
      { "compilations", "integer", "how often the model was compiled" },
    },
    example = SOLVE .. "print(sol.stats)",
  },
  {
    name = "warning", class = "gearbox.Warning", page = "trust.md",
    summary = "a doubt about the answer of a run",
    text = 'A run keeps the first of each kind, and sends it to warn: warn "@on" shows them.',
    fields = {
      { "kind", "string", 'such as "unstable_step"' },
      { "t", "number", "where the doubt arose" },
      { "message", "string", "what is wrong, and the remedy" },
    },
    example = [[
local function f(t, y, dydt) dydt = { -y[1] } end
print(gb.solve { f = f, y0 = { 1 }, tspan = { 0, 1 } }.warnings[1].message)]],
  },
  {
    name = "gb.steps", page = "stepping.md", summary = "a lazy iterator over t, y",
    text = "It starts with y0, stores nothing, and raises an error on failure. "
      .. 'For the option of this name, see gb.help "options.steps".',
    params = { OPTIONS }, returns = "(fun(): number, any), nil, nil, gearbox.Integrator",
    example = [[
local function f(t, y) return -y end
for t, y in gb.steps { f = f, y0 = 1, tspan = { 0, 1 }, saveat = 0.25 } do
  print(t, y)
end]],
  },
  {
    name = "gb.integrator", page = "stepping.md", summary = "makes a run that moves when told to",
    text = 'gb.help "integrator" lists its members.',
    params = { OPTIONS }, returns = "gearbox.Integrator", example = STEP,
  },
  {
    name = "integrator", class = "gearbox.Integrator", metatables = { "gearbox.integrator" },
    page = "stepping.md", summary = "what gb.integrator returns", example = STEP,
    fields = {
      { "t", "number", "the current time" },
      { "y", "any", "a copy of the state" },
      { "p", "any", "the parameter; may be assigned" },
      { "stats", "gearbox.Stats", "the work so far" },
      { "status", "string", "how the last step or advance ended" },
      { "events", "gearbox.Occurrence[]", "the events in it" },
      { "warnings", "gearbox.Warning[]", "doubts about the run so far" },
      { "step", "fun(self): number?, any", ":step() takes one step, and returns t, y" },
      { "advance", "fun(self, t: number): any, string?", ":advance(t) steps to t, and returns y" },
      { "reset", "fun(self, t?: number, y?: gearbox.State)", ":reset(t, y) restarts from there" },
      { "checkpoint", "fun(self): string", ":checkpoint() returns the run as a string" },
      { "restore", "fun(self, checkpoint: string)", ":restore(s) resumes from that string" },
      { "save", "fun(self, path: string): true?, string?", ":save(path) writes a checkpoint" },
      { "load", "fun(self, path: string): true?, string?", ":load(path) resumes from that file" },
      { "close", "fun(self)", ":close() frees the memory now" },
    },
  },
  {
    name = "gb.steady_state", page = "data-and-steady-states.md",
    summary = "finds the rest point that the trajectory from y0 goes to",
    text = "Returns y and {t =, stats =, warnings =}, or nil, a message and the same with y.",
    params = { { "options", "gearbox.Options|table", "those of gb.solve; tspan is optional" } },
    returns = "any, table|string, table?",
    example = "print((gb.steady_state { f = function(t, y) return 2 - y^2 end, y0 = 1 }))",
  },
  {
    name = "gb.interpolant", page = "data-and-steady-states.md",
    summary = "makes data into a function of t that f can call",
    params = {
      { "times", "number[]", "strictly increasing" },
      { "values", "number[]", "one for each time" },
      { "kind?", '"step"|"linear"|"cubic"|"pchip"', '"step", "linear" (default) or "cubic"' },
    },
    returns = "gearbox.Interpolant", example = INTERPOLATE,
  },
  {
    name = "interpolant", class = "gearbox.Interpolant", metatables = { "gearbox.interpolant" },
    page = "data-and-steady-states.md", summary = "what gb.interpolant returns; call it with t",
    call = "fun(t: number): number", example = INTERPOLATE,
    fields = {
      { "kind", "string", "how it joins the points" },
      { "times", "number[]", "a copy of the times" },
      { "values", "number[]", "a copy of the values" },
    },
  },
  {
    name = "gb.jacobian", page = "compiling.md",
    summary = "df/dy and df/dt at one point, and whether they are exact",
    params = { F, T, Y, P }, returns = "any, any, boolean?",
    example = "print(gb.jacobian(function(t, y) return t * y^2 end, 1, 3))",
  },
  {
    name = "gb.evaluate", page = "compiling.md",
    summary = "f at one point, and the backend that ran it",
    params = { F, T, Y, P, { "options?", '{compile: boolean|"auto"|"tape"}', "{compile =}" } },
    returns = "any, string",
    example = "print(gb.evaluate(function(t, y) return t * y^2 end, 1, 3))",
  },
  {
    name = "gb.help", page = "repl.md", summary = "prints a list of topics, or explains one",
    params = { { "subject?", "any", "a word, or one of gearbox's functions or objects" } },
    example = 'gb.help "saveat"',
  },
  {
    name = "gb.version", type = "string", page = "building.md", summary = "the library's version",
    example = "print(gb.version)",
  },
}
