-- Help on methods.
local gb = require "gearbox"

local STARTUP = "startup, startup_substeps"

-- The names in a family, what it is, and its options.
local families = {
  { "BDF", "backward differentiation of varying order, for large stiff systems", "max_order" },
  { "Radau", "Radau IIA collocation, for stiff problems; tight tolerances raise its order" },
  { "Rodas5P", "a Rosenbrock method, for small stiff systems" },
  { "DOPRI5 DOP853", "a pair of Dormand and Prince, for problems that are not stiff" },
  { "GEAR21 GEAR32 GEAR43 GEAR54", "variable-step BDF, with the error estimated one order lower",
    STARTUP .. ", optimizer" },
  { "GEAR52A", "variable-step BDF that chooses its order, from 2", STARTUP .. ", optimizer" },
  { "ESDIRK32 ESDIRK43 ESDIRK54", "a diagonally implicit Runge-Kutta pair", "optimizer" },
  { "BDF2 BDF3 BDF4 BDF5 BDF6", "BDF with constant coefficients", STARTUP .. ", root_finder" },
  { "ImplicitEuler Trapezoidal", "a classical implicit one-step method", "root_finder" },
  { "Euler RK4", "a classical explicit Runge-Kutta method" },
  { "IMEX_Euler ARS121 ARS122 ARS222 ARS443", "an IMEX scheme of Ascher, Ruuth and Spiteri" },
  { "ARK32", "the IMEX pair of Kennedy and Carpenter" },
}

---@param method string Lua text for the option, and for any that it needs
---@return string
local function example(method)
  return ([[
print(assert(gb.solve {
  f = function(t, y) return math.cos(t) - y end, y0 = 0, tspan = { 0, 2 },
  method = %s,
}))]]):format(method)
end

---@type gearbox.HelpSection
local section = {
  title = "Methods", page = "methods.md",
  {
    name = "gb.methods", type = "table<string, gearbox.Method>", summary = "every method, by name",
    text = "A method is a value. Pass it or its name as the option method; call it for a "
      .. "configured copy.",
    example = "print(gb.methods)",
  },
  {
    name = "auto", summary = "the default method",
    text = "It switches between an explicit and an implicit method as stiffness comes and goes.",
    example = example '"auto"',
  },
  {
    name = "method", class = "gearbox.Method", summary = "a way of stepping, as a value",
    text = 'The option method takes one, or its name, or "auto", which is the default.',
    call = "fun(options?: gearbox.MethodOptions): gearbox.Method", example = example "gb.Radau",
    fields = {
      { "name", "string", "the bare name; tostring adds the options" },
      { "order", "integer", "its order" },
      { "is_implicit", "boolean", "whether it solves equations" },
      { "is_adaptive", "boolean", "whether it estimates its error" },
      { "has_ff", "boolean", "whether it has a predictor" },
      { "create", "fun(self, x0: number|number[], options?: table): gearbox.Engine",
        "GEAR, ESDIRK: :create(x0, options) makes an engine",
        example = "print(gb.GEAR32:create(1))" },
      { "cast", "fun(self, other: gearbox.Engine, options?: table): gearbox.Engine",
        "GEAR, ESDIRK: :cast(other, options) makes one like another",
        example = "print(gb.GEAR43:cast(gb.GEAR32:create(1)))" },
      { "update", "fun(self, t: number, us: any[], f: function, dt: number): any, string?, table?",
        "BDF2 to BDF6: :update(t, us, f, dt) takes one step",
        example = "print(gb.BDF2:update(0.1, { 1, 0.9 }, function(t, y) return -y end, 0.1))" },
      { "us_coeffs?", "number[]", "BDF2 to BDF6: the weights of past states" },
      { "f_coeff?", "number", "BDF2 to BDF6: the weight of f" },
      { "startup?", "gearbox.Method", "multistep methods: the method of the first steps",
        example = example 'gb.GEAR43 { startup = "RK4" }' },
      { "startup_substeps?", "integer", "multistep methods: the startup's steps in each step",
        example = example "gb.GEAR43 { startup_substeps = 2 }" },
    },
  },
  {
    name = "method_options", class = "gearbox.MethodOptions",
    summary = "what a call of a method takes", example = example 'gb.GEAR43 { startup = "RK4" }',
    fields = {
      { "max_order?", "integer", "the highest order of BDF, 1 to 5",
        example = example "gb.BDF { max_order = 2 }" },
      { "startup?", "string|gearbox.Method", "the method that takes the first steps" },
      { "startup_substeps?", "integer", "its steps within each step; 1 by default" },
      { "optimizer?", "gearbox.Optimizer", "an Anderson in place of modified Newton" },
      { "root_finder?", "gearbox.Optimizer|table", "any object with :solve(func, x0)",
        example = example "gb.BDF2 { root_finder = gb.Newton { tolerance = 1e-9 } }, dt = 0.1" },
    },
  },
  {
    name = "gb.RK", summary = "makes a method of an explicit or diagonally implicit tableau",
    text = "With b_hat it is adaptive. Of an IMEX entry of gb.tableaux it takes the implicit half.",
    params = {
      { "tableau", "gearbox.Tableau|{A: number[][], b: number[], b_hat: number[]?}",
        "{A =, b =, b_hat =}, or an entry of gb.tableaux" },
    },
    returns = "gearbox.Method",
    example = example "gb.RK { A = { {}, { 1 } }, b = { 0.5, 0.5 }, b_hat = { 1, 0 } }",
  },
}

for _, family in ipairs(families) do
  for name in family[1]:gmatch("%S+") do
    local method = gb[name]
    section[#section + 1] = {
      name = "gb." .. name, type = "gearbox.Method", summary = family[2],
      text = ("Order %d, %s, %s.%s"):format(method.order,
        method.is_implicit and "implicit" or "explicit",
        method.is_adaptive and "adaptive" or "needs dt or steps",
        family[3] and " Options: " .. family[3] .. "." or ""),
      example = example("gb." .. name .. (method.is_adaptive and "" or ", dt = 0.1")),
    }
  end
end

return section
