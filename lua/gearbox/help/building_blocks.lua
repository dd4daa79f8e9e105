-- Help on the parts from which to build a solver.
local ORDER = { "order", "integer", "1 to 100" }
local ANDERSON = { "options?", "{m: integer?, restart: boolean?}",
  "m (4) differences are kept; restart (false) drops them on reaching m" }

local IMEX = [[
local op = gb.DiffOpIMEX {
  u0 = 1,
  evalF = function(t, u) return -10 * u end,
  evalF2 = function(t, u) return u end,
}
local solver = gb.CoeffSolverIMEX(op, { nSteps = 20 })
local pair = gb.tableaux.ARS222
print(solver:solve(pair.QI, pair.wI, pair.QE, pair.wE)[21])]]

---@param optimizer string
---@return string
local function find_root(optimizer)
  return ("print(gb.%s:solve(function(x) return math.cos(x) - x end, 1))"):format(optimizer)
end

---@type gearbox.HelpSection
return {
  title = "Building blocks", page = "root-finding.md",
  {
    name = "engine", class = "gearbox.Engine", metatables = { "gearbox.engine" },
    page = "engines.md", summary = "a GEAR or ESDIRK method that your loop drives stage by stage",
    example = [[
local engine, dt = gb.GEAR32:create({ 1 }), 0.01
engine:buffer(dt)
for _ in engine:stages(0, dt) do
  for _ = 1, 5 do engine:solve(-engine.x[1], -1, dt) end
  print(engine:step(-engine.x[1], dt))
end]],
    fields = {
      { "x", "number[]", "the state" },
      { "initial_value", "number[]", "the state that reset returns to" },
      { "tolerance_lte_abs", "number", "absolute tolerance; 1e-8 by default" },
      { "tolerance_lte_rel", "number", "relative tolerance; 1e-4 by default" },
      { "name", "string", "the method" },
      { "is_implicit", "boolean", "as for the method" },
      { "is_adaptive", "boolean", "as for the method" },
      { "n", "integer", "the present order" },
      { "s", "integer", "the number of stages" },
      { "eval_stages", "number[]", "their times, as fractions of dt" },
      { "stage", "integer", "the current stage" },
      { "parent?", "gearbox.Engine", "the engine whose stage this one follows" },
      { "opt", "gearbox.Optimizer", "its own copy of the method's optimizer" },
      { "history", "number[][]", "past states, newest first" },
      { "history_dt", "number[]", "the steps from them" },
      { "F?", "number[]", "GEAR: beta of each order" },
      { "K?", "number[][]", "GEAR: alpha of each order" },
      { "startup?", "gearbox.Engine", "GEAR: the starter" },
      { "in_startup?", "boolean", "GEAR: whether the starter takes this step" },
      { "buffer", "fun(self, dt: number)", "opens a step" },
      { "stages", "fun(self, t: number, dt: number): fun(): number", "iterates over stage times" },
      { "solve", "fun(self, f: number|number[], J: any, dt: number): number",
        "one iteration of the stage; returns the residual" },
      { "step", "fun(self, f: number|number[], dt: number): boolean, number, number?",
        "ends the stage; returns success, error, scale" },
      { "revert", "fun(self)", "undoes the step" },
      { "error_controller", "fun(self, tr: any, tr_p?: any): boolean, number, number",
        "success, error, scale for a local error" },
      { "get", "fun(self): number[]", "returns the state" },
      { "set", "fun(self, x: number|number[])", "sets the state, and keeps the history" },
      { "reset", "fun(self, x0?: number|number[])", "returns to the initial value" },
      { "to_checkpoint", "fun(self): string", "returns the engine as a string" },
      { "load_checkpoint", "fun(self, checkpoint: string)", "resumes from that string" },
    },
  },
  {
    name = "gb.Anderson", summary = "makes an optimizer that accelerates x = g(x)",
    params = { ANDERSON }, returns = "gearbox.Optimizer", example = find_root "Anderson { m = 2 }",
  },
  {
    name = "gb.NewtonAnderson", summary = "makes an optimizer that accelerates Newton's step",
    params = { ANDERSON }, returns = "gearbox.Optimizer", example = find_root "NewtonAnderson()",
  },
  {
    name = "gb.Newton", summary = "makes a damped Newton root finder, which has only :solve",
    params = { { "options?", "{tolerance: number?}", "tolerance: to rounding by default" } },
    returns = "gearbox.Optimizer", example = find_root "Newton()",
  },
  {
    name = "optimizer", class = "gearbox.Optimizer", metatables = { "gearbox.optimizer" },
    summary = "an Anderson, NewtonAnderson or Newton", example = find_root "Anderson()",
    text = "GEAR and ESDIRK methods take either Anderson as their option optimizer.",
    fields = {
      { "name", "string", "which of the three it is" },
      { "m?", "integer", "the differences kept" },
      { "restart?", "boolean", "whether they are dropped on reaching m" },
      { "tolerance?", "number", "Newton's tolerance" },
      { "solve", "fun(self, func: function, x0: any, options?: table): any, any, any",
        ":solve(func, x0, options) returns a zero, its residual and the iterations" },
      { "step", "fun(self, x: any, g: any, jac?: any): any, number|string",
        ":step(x, g, jac) returns the next x, and the norm of g - x" },
      { "reset", "fun(self)", ":reset() drops the history" },
    },
  },
  {
    name = "gb.solve_root", summary = "finds a zero by accelerated Newton with a line search",
    text = "Returns x, res, iterations, or nil, a message and {x =, res =, iterations =}.",
    params = {
      { "optimizer", "gearbox.Optimizer", "an Anderson or a NewtonAnderson" },
      { "func", "fun(x: any): any", "the residual" },
      { "x0", "number|number[]", "a guess" },
      { "options?", "table", "jac, tolerance (1e-9), iterations_max (200), line_search_max (20)" },
    },
    returns = "any, number|string, integer|table",
    example = "print(gb.solve_root(gb.NewtonAnderson(), function(x) return x^2 - 2 end, 1))",
  },
  {
    name = "gb.compute_bdf_coefficients", page = "coefficients.md",
    summary = "beta and alpha of x_new = beta h f(x_new) + sum alpha[j] x_past[j]",
    params = { ORDER, { "timesteps", "number[]", "newest first; h is the first" } },
    returns = "number, number[]",
    example = "local beta, alpha = gb.compute_bdf_coefficients(2, { 1, 1 })\n"
      .. "print(beta, alpha[1], alpha[2])",
  },
  {
    name = "gb.get_df", page = "coefficients.md",
    summary = "the derivative at the next point, as x_coeff * x_new + const",
    text = "Returns x_coeff, const, x_lte_coeff and, with predict, prediction, predict_lte_coeff.",
    params = {
      ORDER,
      { "pv_array", "table[]", "past points {t, x}, newest first" },
      { "step", "number", "the step to the next point" },
      { "predict?", "boolean", "whether to extrapolate too" },
    },
    returns = "number, any, number, any, number?",
    example = "print(gb.get_df(2, { { 1, 0.5 }, { 0, 1 } }, 1))",
  },
  {
    name = "gb.get_required_values", page = "coefficients.md",
    summary = "the points that gb.get_df needs, without and with predict",
    params = { ORDER }, returns = "integer[], integer[]",
    example = "print(gb.get_required_values(3)[1])",
  },
  {
    name = "gb.tableaux", type = "table<string, gearbox.Tableau>", page = "coefficients.md",
    summary = "the Runge-Kutta tableaux, by name", example = "print(gb.tableaux)",
  },
  {
    name = "tableau", class = "gearbox.Tableau", metatables = { "gearbox.tableau" },
    page = "coefficients.md", summary = "an entry of gb.tableaux",
    example = "print(gb.tableaux.RK4)\nprint(gb.RK(gb.tableaux.RK4))",
    fields = {
      { "name", "string", "its key in gb.tableaux" },
      { "order", "integer", "the order of b" },
      { "embedded_order?", "integer", "the order of b_hat" },
      { "A", "number[][]", "the matrix" },
      { "b", "number[]", "the weights" },
      { "b_hat?", "number[]", "the embedded weights" },
      { "c", "number[]", "the nodes" },
      { "quartic?", "number[]", "weights for dense output" },
      { "QI?", "number[][]", "IMEX: the implicit matrix" },
      { "wI?", "number[]", "IMEX: its weights" },
      { "QE?", "number[][]", "IMEX: the explicit matrix" },
      { "wE?", "number[]", "IMEX: its weights" },
    },
  },
  {
    name = "gb.DiffOpIMEX", page = "imex.md", summary = "makes a split problem",
    params = { { "fields", "gearbox.DiffOpIMEX", "u0, evalF, evalF2 and optionally fSolve" } },
    returns = "gearbox.DiffOpIMEX", example = IMEX,
  },
  {
    name = "imex_operator", class = "gearbox.DiffOpIMEX", metatables = { "gearbox.DiffOpIMEX" },
    page = "imex.md", summary = "what gb.DiffOpIMEX returns", example = IMEX,
    fields = {
      { "u0", "number|number[]", "the initial state" },
      { "evalF", "gearbox.Rhs", "evalF(t, u, out), the implicit part" },
      { "evalF2", "gearbox.Rhs", "evalF2(t, u, out), the explicit part" },
      { "fSolve?", "fun(a: number, rhs: any, t: number, out: any): any, string?",
        "fSolve(a, rhs, t, out) solves u - a evalF(t, u) = rhs" },
    },
  },
  {
    name = "gb.CoeffSolverIMEX", page = "imex.md",
    summary = "makes a solver that runs any pair of tableaux",
    params = {
      { "op", "gearbox.DiffOpIMEX", "the problem" },
      { "options?", "{tEnd: number?, nSteps: integer?, t0: number?}",
        "tEnd (1), nSteps (1), t0 (0)" },
    },
    returns = "gearbox.CoeffSolverIMEX", example = IMEX,
  },
  {
    name = "imex_solver", class = "gearbox.CoeffSolverIMEX: gearbox.DiffOpIMEX",
    metatables = { "gearbox.CoeffSolverIMEX" },
    page = "imex.md", summary = "what gb.CoeffSolverIMEX returns", example = IMEX,
    fields = {
      { "t0", "number", "the first time" },
      { "tEnd", "number", "the last" },
      { "nSteps", "integer", "the steps between them" },
      { "dt", "number", "their size" },
      { "diffOp", "gearbox.DiffOpIMEX", "the problem" },
      { "solve", "fun(self, QI, wI, QE, wE, uNum?: table, tInit?: number): any[]?, string?, any[]?",
        ":solve(QI, wI, QE, wE, uNum, tInit) returns nSteps + 1 states" },
    },
  },
}
