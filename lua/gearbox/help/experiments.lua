-- Help on the reference problems and the experiments.
local EXPORTS = "It has :plot{...}, with the options of any plot, and :write_csv(path)."

local CONVERGENCE = [[
print(gb.convergence {
  problem = "prothero_robinson",
  methods = { "BDF2", "GEAR32" }, steps = { 50, 100 },
})]]
local WORK_PRECISION = [[
print(gb.work_precision {
  problem = "hires", methods = { "BDF" }, rtols = { 1e-4, 1e-7 },
})]]
local REGION = "print(gb.stability_region(gb.BDF4))"

---@type gearbox.HelpSection
return {
  title = "Experiments", page = "experiments.md",
  {
    name = "gb.problems", type = "table<integer|string, gearbox.Problem>",
    summary = "standard problems with reference answers, by position and by name",
    example = "print(gb.problems)",
  },
  {
    name = "problem", class = "gearbox.Problem", metatables = { "gearbox.problem" },
    summary = "a standard problem with its reference answer",
    example = "print(gb.problems.hires)",
    fields = {
      { "name", "string", "its key in gb.problems" },
      { "title", "string", "what it models" },
      { "credit", "string", "where it was published" },
      { "n", "integer", "the number of equations" },
      { "f", "function", "as for gb.solve" },
      { "y0", "number[]", "the start" },
      { "tspan", "number[]", "the span" },
      { "mass?", "number[][]", "of a DAE" },
      { "tstops?", "number[]", "where f jumps" },
      { "nonstiff?", "boolean", "an explicit method should win" },
      { "atol_scale", "number", "use atol = atol_scale * rtol" },
      { "ref", "number[]", "y at the end of the span" },
      { "ref_digits", "integer", "the confirmed digits of ref" },
      { "source", "string", "the origin of ref" },
    },
  },
  {
    name = "problem:with", summary = "new options for gb.solve",
    text = "atol is atol_scale * rtol unless you give it.",
    params = { { "changes?", "table", "options to add or replace" } }, returns = "table",
    example = 'print(gb.solve(gb.problems.hires:with { method = "GEAR43" }))',
  },
  {
    name = "problem:digits", summary = "the correct digits of an end state",
    text = "They are -log10 max |y - ref| / (|ref| + atol_scale).",
    params = { { "answer", "gearbox.Solution|number[]", "a solution or its end state" } },
    returns = "number",
    example = "print(gb.problems.hires:digits(gb.solve(gb.problems.hires:with())))",
  },
  {
    name = "gb.convergence", summary = "errors and observed orders at fixed steps",
    params = { { "options", "table", "problem or the options of gb.solve; the lists methods, and "
      .. "steps or dt; optionally exact (the end state, or a function of t) and atol_scale" } },
    returns = "gearbox.Convergence", example = CONVERGENCE,
  },
  {
    name = "convergence_table", class = "gearbox.Convergence",
    metatables = { "gearbox.convergence" }, summary = "the result of gb.convergence",
    text = "A list of rows with method, steps, dt, error, order, status and message. " .. EXPORTS,
    fields = { { "orders", "table", "each method's last order, by position and by label" } },
    example = CONVERGENCE,
  },
  {
    name = "gb.work_precision", summary = "the cost of each method's digits",
    params = { { "options", "table", "problem or the options of gb.solve; the list methods; "
      .. "optionally rtols, exact, atol_scale, budget (seconds a row) and measured (more rows)" } },
    returns = "gearbox.WorkPrecision", example = WORK_PRECISION,
  },
  {
    name = "precision_table", class = "gearbox.WorkPrecision",
    metatables = { "gearbox.work_precision" }, summary = "the result of gb.work_precision",
    text = "A list of rows with method, rtol, error, digits, seconds, steps, f_evals, status and "
      .. "message. " .. EXPORTS,
    fields = { { "title", "string", "the problem and the reference" } },
    example = WORK_PRECISION,
  },
  {
    name = "gb.stability_region", summary = "where equal steps on y' = lambda y do not grow",
    params = {
      { "method", "gearbox.Method|string", "any but auto" },
      { "options?", "{order: integer?}", "one of the orders of BDF, GEAR52A or Radau" },
    },
    returns = "gearbox.StabilityRegion", example = REGION,
  },
  {
    name = "region", class = "gearbox.StabilityRegion", metatables = { "gearbox.stability_region" },
    summary = "the result of gb.stability_region", text = EXPORTS, example = REGION,
    fields = {
      { "method", "gearbox.Method", "the method" },
      { "order", "integer", "of the formula" },
      { "angle", "number", "half-angle of the stable wedge, in degrees" },
      { "is_a_stable", "boolean", "the left half-plane is stable" },
      { "r_infinity?", "number", "the limit of a one-step method's R(z)" },
      { "boundary", "{x: number[], y: number[]}[]", "curves, stable on their left" },
    },
  },
  {
    name = "region:contains", summary = "whether z = h lambda is stable",
    params = { { "re", "number", "real part" }, { "im?", "number", "imaginary part; 0" } },
    returns = "boolean", example = 'print(gb.stability_region("RK4"):contains(-2.7))',
  },
}
