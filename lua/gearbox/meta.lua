---@meta gearbox
-- Written by scripts/tools/write_api.lua from lua/gearbox/help/. Edit those.
-- luacheck: no unused, no redefined, no max line length

---@alias gearbox.State number|number[]|table<string, number>
---@alias gearbox.Rhs fun(t: number, y: any, dydt: any, p: any): any

---@class gearbox
local gb = {}

---integrates M y' = f(t, y) over a span. Returns a solution, or nil, a message and the solution so
---far. Misuse raises an error.
---@param options gearbox.Options # f, y0, tspan and more: see gb.help "options"
---@return gearbox.Solution?, string?, gearbox.Solution?
function gb.solve(options) end

---what gb.solve returns. sol(t) is the state at any time, and sol:column(i) one component over
---time.
---@class gearbox.Solution
---the stored times
---@field t number[]
---the state at each
---@field y any[]
---the order of the step from t[k] to t[k + 1]; empty under saveat
---@field orders integer[]
---where the run ended
---@field t_end number
---the state there
---@field y_end any
---the components of a named state, in order
---@field names? string[]
---"done", "event", "stopped", or the name of a failure
---@field status string
---the events that happened
---@field events gearbox.Occurrence[]
---doubts about the answer; usually none
---@field warnings gearbox.Warning[]
---under verify, an estimate of each component's largest error
---@field error? any
---the name of the method that was asked for
---@field method string
---the work done
---@field stats gearbox.Stats
---@overload fun(t: number): any
local solution = {}

---one component at each stored time.
---@param component integer|string # its index or name
---@return number[]
function solution:column(component) end

---the work of a run.
---@class gearbox.Stats
---accepted steps
---@field steps integer
---attempts thrown away
---@field rejected integer
---calls of f, with those for difference Jacobians
---@field f_evals integer
---Jacobians formed
---@field jac_evals integer
---matrices factorised
---@field factorizations integer
---jumps and kinks met in a compiled model
---@field switches integer
---"dense", "band", "sparse" or "none"
---@field linear_solver string
---the generated kernels that ran, such as "DOPRI5, LU", or "none"
---@field kernels string
---whether f ran without the Lua interpreter
---@field compiled boolean
---why not
---@field not_compiled? string
---why a sweep kept this case from its threads
---@field serial? string
---"machine code", "tape", "interpreter" or "native"
---@field backend string
---how often the model was compiled
---@field compilations integer
local stats = {}

---a doubt about the answer of a run. A run keeps the first of each kind, and sends it to warn: warn
---"@on" shows them.
---@class gearbox.Warning
---such as "unstable_step"
---@field kind string
---where the doubt arose
---@field t number
---what is wrong, and the remedy
---@field message string
local warning = {}

---a lazy iterator over t, y. It starts with y0, stores nothing, and raises an error on failure. For
---the option of this name, see gb.help "options.steps".
---@param options gearbox.Options # f, y0, tspan and more: see gb.help "options"
---@return (fun(): number, any), nil, nil, gearbox.Integrator
function gb.steps(options) end

---makes a run that moves when told to. gb.help "integrator" lists its members.
---@param options gearbox.Options # f, y0, tspan and more: see gb.help "options"
---@return gearbox.Integrator
function gb.integrator(options) end

---what gb.integrator returns.
---@class gearbox.Integrator
---the current time
---@field t number
---a copy of the state
---@field y any
---the parameter; may be assigned
---@field p any
---the work so far
---@field stats gearbox.Stats
---how the last step or advance ended
---@field status string
---the events in it
---@field events gearbox.Occurrence[]
---doubts about the run so far
---@field warnings gearbox.Warning[]
---:step() takes one step, and returns t, y
---@field step fun(self): number?, any
---:advance(t) steps to t, and returns y
---@field advance fun(self, t: number): any, string?
---:reset(t, y) restarts from there
---@field reset fun(self, t?: number, y?: gearbox.State)
---:checkpoint() returns the run as a string
---@field checkpoint fun(self): string
---:restore(s) resumes from that string
---@field restore fun(self, checkpoint: string)
---:save(path) writes a checkpoint
---@field save fun(self, path: string): true?, string?
---:load(path) resumes from that file
---@field load fun(self, path: string): true?, string?
---:close() frees the memory now
---@field close fun(self)
local integrator = {}

---finds the rest point that the trajectory from y0 goes to. Returns y and {t =, stats =, warnings
---=}, or nil, a message and the same with y.
---@param options gearbox.Options|table # those of gb.solve; tspan is optional
---@return any, table|string, table?
function gb.steady_state(options) end

---makes data into a function of t that f can call.
---@param times number[] # strictly increasing
---@param values number[] # one for each time
---@param kind? "step"|"linear"|"cubic"|"pchip" # "step", "linear" (default) or "cubic"
---@return gearbox.Interpolant
function gb.interpolant(times, values, kind) end

---what gb.interpolant returns; call it with t.
---@class gearbox.Interpolant
---how it joins the points
---@field kind string
---a copy of the times
---@field times number[]
---a copy of the values
---@field values number[]
---@overload fun(t: number): number
local interpolant = {}

---df/dy and df/dt at one point, and whether they are exact.
---@param f gearbox.Rhs # the model
---@param t number # the time
---@param y gearbox.State # the state
---@param p? any # passed to f
---@return any, any, boolean?
function gb.jacobian(f, t, y, p) end

---f at one point, and the backend that ran it.
---@param f gearbox.Rhs # the model
---@param t number # the time
---@param y gearbox.State # the state
---@param p? any # passed to f
---@param options? {compile: boolean|"auto"|"tape"} # {compile =}
---@return any, string
function gb.evaluate(f, t, y, p, options) end

---prints a list of topics, or explains one.
---@param subject? any # a word, or one of gearbox's functions or objects
function gb.help(subject) end

---the library's version.
---@type string
gb.version = nil

---what gb.solve, gb.steps and gb.integrator take.
---@class gearbox.Options
---f(t, y, dydt, p) fills dydt, or returns the derivative
---@field f gearbox.Rhs|userdata
---the initial state: a list, a table with names, or a number
---@field y0 gearbox.State
---{t0, t1}, forwards or backwards
---@field tspan number[]
---passed last to every callback
---@field p? any
---a method or its name; "auto" by default
---@field method? string|gearbox.Method
---relative tolerance, 1e-6 by default. Each step's error in y[i] is measured against atol + rtol *
---|y[i]|
---@field rtol? number
---absolute tolerance, or one per component; 1e-9 by default. Set it below the smallest value that
---matters
---@field atol? number|number[]
---makes the tolerances bound the error of the whole run, or warns; for gb.solve and gb.sweep
---@field verify? boolean
---a fixed step, with no error control
---@field dt? number
---a fixed step, by the number in the span
---@field steps? integer
---the size of the first attempt
---@field first_step? number
---the largest step
---@field max_step? number
---the most steps in one call; 1e6 by default
---@field max_steps? integer
---the times to store, or their spacing; else every step
---@field saveat? number|number[]
---times where f jumps; no step crosses one
---@field tstops? number[]
---false: do not search a compiled model for jumps, kinks, pulses and poles
---@field switches? "auto"|boolean
---sets J[i][j] to df_i/dy_j; derived by default
---@field jac? fun(t: number, y: any, J: any, p: any): any
---{lower, upper}: the Jacobian's diagonals beside the main one
---@field band? integer[]
---a list of {i, j} where the Jacobian may be non-zero
---@field sparsity? integer[][]
---the constant M of M y' = f, as rows or as a diagonal. A singular M gives a DAE
---@field mass? number[]|number[][]
---a list of events
---@field events? gearbox.Event[]
---true, or the components to keep from falling below 0
---@field nonnegative? boolean|(integer|string)[]
---the non-stiff part: explicit in IMEX methods, else added to f
---@field f_explicit? gearbox.Rhs
---runs after each accepted step; returning false ends the run
---@field on_step? fun(t: number, y: any, p: any): boolean?
---draws a bar on a terminal once a run passes a second
---@field progress? boolean
---whether to compile f; "auto" by default. true raises an error with the reason if it cannot
---@field compile? boolean|"auto"|"tape"
local options = {}

---record, act or stop at given times, or where a function changes sign.
---@class gearbox.Event
---g(t, y, p) is zero at the event
---@field g? fun(t: number, y: any, p: any): number
---in place of g: a time, or times in any order
---@field at? number|number[]
---in place of g: a period; the times are from + k * every
---@field every? number
---the first time of every; t0 by default
---@field from? number
---the last time that every may reach
---@field to? number
---1: only where g rises; -1: only where it falls; 0: both
---@field direction? -1|0|1
---action(t, y, p, k) changes y and p in place, or returns new ones. k is the time's position in at,
---or else counts from 1
---@field action? fun(t: number, y: any, p: any, k: integer): any, any
---true stops the run; a count, at that occurrence
---@field terminal? boolean|integer
---shown in sol.events and in messages
---@field name? string
local events = {}

---an event that happened.
---@class gearbox.Occurrence
---its time
---@field t number
---the state before the action
---@field y gearbox.State
---its place in the option events
---@field index integer
---the event's name
---@field name? string
local occurrence = {}

---every method, by name. A method is a value. Pass it or its name as the option method; call it for
---a configured copy.
---@type table<string, gearbox.Method>
gb.methods = nil

---a way of stepping, as a value. The option method takes one, or its name, or "auto", which is the
---default.
---@class gearbox.Method
---the bare name; tostring adds the options
---@field name string
---its order
---@field order integer
---whether it solves equations
---@field is_implicit boolean
---whether it estimates its error
---@field is_adaptive boolean
---whether it has a predictor
---@field has_ff boolean
---GEAR, ESDIRK: :create(x0, options) makes an engine
---@field create fun(self, x0: number|number[], options?: table): gearbox.Engine
---GEAR, ESDIRK: :cast(other, options) makes one like another
---@field cast fun(self, other: gearbox.Engine, options?: table): gearbox.Engine
---BDF2 to BDF6: :update(t, us, f, dt) takes one step
---@field update fun(self, t: number, us: any[], f: function, dt: number): any, string?, table?
---BDF2 to BDF6: the weights of past states
---@field us_coeffs? number[]
---BDF2 to BDF6: the weight of f
---@field f_coeff? number
---multistep methods: the method of the first steps
---@field startup? gearbox.Method
---multistep methods: the startup's steps in each step
---@field startup_substeps? integer
---@overload fun(options?: gearbox.MethodOptions): gearbox.Method
local method = {}

---what a call of a method takes.
---@class gearbox.MethodOptions
---the highest order of BDF, 1 to 5
---@field max_order? integer
---the method that takes the first steps
---@field startup? string|gearbox.Method
---its steps within each step; 1 by default
---@field startup_substeps? integer
---an Anderson in place of modified Newton
---@field optimizer? gearbox.Optimizer
---any object with :solve(func, x0)
---@field root_finder? gearbox.Optimizer|table
local method_options = {}

---makes a method of an explicit or diagonally implicit tableau. With b_hat it is adaptive. Of an
---IMEX entry of gb.tableaux it takes the implicit half.
---@param tableau gearbox.Tableau|{A: number[][], b: number[], b_hat: number[]?} # {A =, b =, b_hat =}, or an entry of gb.tableaux
---@return gearbox.Method
function gb.RK(tableau) end

---backward differentiation of varying order, for large stiff systems. Order 5, implicit, adaptive.
---Options: max_order.
---@type gearbox.Method
gb.BDF = nil

---Radau IIA collocation, for stiff problems; tight tolerances raise its order. Order 5, implicit,
---adaptive.
---@type gearbox.Method
gb.Radau = nil

---a Rosenbrock method, for small stiff systems. Order 5, implicit, adaptive.
---@type gearbox.Method
gb.Rodas5P = nil

---a pair of Dormand and Prince, for problems that are not stiff. Order 5, explicit, adaptive.
---@type gearbox.Method
gb.DOPRI5 = nil

---a pair of Dormand and Prince, for problems that are not stiff. Order 8, explicit, adaptive.
---@type gearbox.Method
gb.DOP853 = nil

---variable-step BDF, with the error estimated one order lower. Order 2, implicit, adaptive.
---Options: startup, startup_substeps, optimizer.
---@type gearbox.Method
gb.GEAR21 = nil

---variable-step BDF, with the error estimated one order lower. Order 3, implicit, adaptive.
---Options: startup, startup_substeps, optimizer.
---@type gearbox.Method
gb.GEAR32 = nil

---variable-step BDF, with the error estimated one order lower. Order 4, implicit, adaptive.
---Options: startup, startup_substeps, optimizer.
---@type gearbox.Method
gb.GEAR43 = nil

---variable-step BDF, with the error estimated one order lower. Order 5, implicit, adaptive.
---Options: startup, startup_substeps, optimizer.
---@type gearbox.Method
gb.GEAR54 = nil

---variable-step BDF that chooses its order, from 2. Order 5, implicit, adaptive. Options: startup,
---startup_substeps, optimizer.
---@type gearbox.Method
gb.GEAR52A = nil

---a diagonally implicit Runge-Kutta pair. Order 3, implicit, adaptive. Options: optimizer.
---@type gearbox.Method
gb.ESDIRK32 = nil

---a diagonally implicit Runge-Kutta pair. Order 4, implicit, adaptive. Options: optimizer.
---@type gearbox.Method
gb.ESDIRK43 = nil

---a diagonally implicit Runge-Kutta pair. Order 5, implicit, adaptive. Options: optimizer.
---@type gearbox.Method
gb.ESDIRK54 = nil

---BDF with constant coefficients. Order 2, implicit, needs dt or steps. Options: startup,
---startup_substeps, root_finder.
---@type gearbox.Method
gb.BDF2 = nil

---BDF with constant coefficients. Order 3, implicit, needs dt or steps. Options: startup,
---startup_substeps, root_finder.
---@type gearbox.Method
gb.BDF3 = nil

---BDF with constant coefficients. Order 4, implicit, needs dt or steps. Options: startup,
---startup_substeps, root_finder.
---@type gearbox.Method
gb.BDF4 = nil

---BDF with constant coefficients. Order 5, implicit, needs dt or steps. Options: startup,
---startup_substeps, root_finder.
---@type gearbox.Method
gb.BDF5 = nil

---BDF with constant coefficients. Order 6, implicit, needs dt or steps. Options: startup,
---startup_substeps, root_finder.
---@type gearbox.Method
gb.BDF6 = nil

---a classical implicit one-step method. Order 1, implicit, needs dt or steps. Options: root_finder.
---@type gearbox.Method
gb.ImplicitEuler = nil

---a classical implicit one-step method. Order 2, implicit, needs dt or steps. Options: root_finder.
---@type gearbox.Method
gb.Trapezoidal = nil

---a classical explicit Runge-Kutta method. Order 1, explicit, needs dt or steps.
---@type gearbox.Method
gb.Euler = nil

---a classical explicit Runge-Kutta method. Order 4, explicit, needs dt or steps.
---@type gearbox.Method
gb.RK4 = nil

---an IMEX scheme of Ascher, Ruuth and Spiteri. Order 1, implicit, needs dt or steps.
---@type gearbox.Method
gb.IMEX_Euler = nil

---an IMEX scheme of Ascher, Ruuth and Spiteri. Order 1, implicit, needs dt or steps.
---@type gearbox.Method
gb.ARS121 = nil

---an IMEX scheme of Ascher, Ruuth and Spiteri. Order 2, implicit, needs dt or steps.
---@type gearbox.Method
gb.ARS122 = nil

---an IMEX scheme of Ascher, Ruuth and Spiteri. Order 2, implicit, needs dt or steps.
---@type gearbox.Method
gb.ARS222 = nil

---an IMEX scheme of Ascher, Ruuth and Spiteri. Order 3, implicit, needs dt or steps.
---@type gearbox.Method
gb.ARS443 = nil

---the IMEX pair of Kennedy and Carpenter. Order 3, implicit, adaptive.
---@type gearbox.Method
gb.ARK32 = nil

---standard problems with reference answers, by position and by name.
---@type table<integer|string, gearbox.Problem>
gb.problems = nil

---a standard problem with its reference answer.
---@class gearbox.Problem
---its key in gb.problems
---@field name string
---what it models
---@field title string
---where it was published
---@field credit string
---the number of equations
---@field n integer
---as for gb.solve
---@field f function
---the start
---@field y0 number[]
---the span
---@field tspan number[]
---of a DAE
---@field mass? number[][]
---where f jumps
---@field tstops? number[]
---an explicit method should win
---@field nonstiff? boolean
---use atol = atol_scale * rtol
---@field atol_scale number
---y at the end of the span
---@field ref number[]
---the confirmed digits of ref
---@field ref_digits integer
---the origin of ref
---@field source string
local problem = {}

---new options for gb.solve. atol is atol_scale * rtol unless you give it.
---@param changes? table # options to add or replace
---@return table
function problem:with(changes) end

---the correct digits of an end state. They are -log10 max |y - ref| / (|ref| + atol_scale).
---@param answer gearbox.Solution|number[] # a solution or its end state
---@return number
function problem:digits(answer) end

---errors and observed orders at fixed steps.
---@param options table # problem or the options of gb.solve; the lists methods, and steps or dt; optionally exact (the end state, or a function of t) and atol_scale
---@return gearbox.Convergence
function gb.convergence(options) end

---the result of gb.convergence. A list of rows with method, steps, dt, error, order, status and
---message. It has :plot{...}, with the options of any plot, and :write_csv(path).
---@class gearbox.Convergence
---each method's last order, by position and by label
---@field orders table
local convergence_table = {}

---the cost of each method's digits.
---@param options table # problem or the options of gb.solve; the list methods; optionally rtols, exact, atol_scale, budget (seconds a row) and measured (more rows)
---@return gearbox.WorkPrecision
function gb.work_precision(options) end

---the result of gb.work_precision. A list of rows with method, rtol, error, digits, seconds, steps,
---f_evals, status and message. It has :plot{...}, with the options of any plot, and
---:write_csv(path).
---@class gearbox.WorkPrecision
---the problem and the reference
---@field title string
local precision_table = {}

---where equal steps on y' = lambda y do not grow.
---@param method gearbox.Method|string # any but auto
---@param options? {order: integer?} # one of the orders of BDF, GEAR52A or Radau
---@return gearbox.StabilityRegion
function gb.stability_region(method, options) end

---the result of gb.stability_region. It has :plot{...}, with the options of any plot, and
---:write_csv(path).
---@class gearbox.StabilityRegion
---the method
---@field method gearbox.Method
---of the formula
---@field order integer
---half-angle of the stable wedge, in degrees
---@field angle number
---the left half-plane is stable
---@field is_a_stable boolean
---the limit of a one-step method's R(z)
---@field r_infinity? number
---curves, stable on their left
---@field boundary {x: number[], y: number[]}[]
local region = {}

---whether z = h lambda is stable.
---@param re number # real part
---@param im? number # imaginary part; 0
---@return boolean
function region:contains(re, im) end

---draws the solution, through gnuplot.
---@param options? gearbox.SolutionPlotOptions # see gb.help "solution_plots"
function solution:plot(options) end

---writes a row for each stored time.
---@param path string # the file to write
function solution:write_csv(path) end

---the options of every plot.
---@class gearbox.PlotOptions
---ends in .svg, .png or .pdf; without it, text is printed
---@field file? string
---plain text above the plot
---@field title? string
---the name of the horizontal axis
---@field xlabel? string
---the name of the vertical axis
---@field ylabel? string
---makes the horizontal axis logarithmic
---@field logx? boolean
---makes the vertical axis logarithmic
---@field logy? boolean
---{ low, high } of the horizontal axis
---@field xrange? number[]
---{ low, high } of the vertical axis
---@field yrange? number[]
---in pixels, or characters
---@field width? integer
---in pixels, or lines
---@field height? integer
local plots = {}

---the options of sol:plot.
---@class gearbox.SolutionPlotOptions
---those to draw; by default up to 10
---@field components? integer|string|(integer|string)[]
---{ i, j } draws component j against i
---@field phase? (integer|string)[]
---"solution", "steps" (their sizes) or "order"
---@field show? string
---ends in .svg, .png or .pdf; without it, text is printed
---@field file? string
---plain text above the plot
---@field title? string
---the name of the horizontal axis
---@field xlabel? string
---the name of the vertical axis
---@field ylabel? string
---makes the horizontal axis logarithmic
---@field logx? boolean
---makes the vertical axis logarithmic
---@field logy? boolean
---{ low, high } of the horizontal axis
---@field xrange? number[]
---{ low, high } of the vertical axis
---@field yrange? number[]
---in pixels, or characters
---@field width? integer
---in pixels, or lines
---@field height? integer
local solution_plots = {}

---a GEAR or ESDIRK method that your loop drives stage by stage.
---@class gearbox.Engine
---the state
---@field x number[]
---the state that reset returns to
---@field initial_value number[]
---absolute tolerance; 1e-8 by default
---@field tolerance_lte_abs number
---relative tolerance; 1e-4 by default
---@field tolerance_lte_rel number
---the method
---@field name string
---as for the method
---@field is_implicit boolean
---as for the method
---@field is_adaptive boolean
---the present order
---@field n integer
---the number of stages
---@field s integer
---their times, as fractions of dt
---@field eval_stages number[]
---the current stage
---@field stage integer
---the engine whose stage this one follows
---@field parent? gearbox.Engine
---its own copy of the method's optimizer
---@field opt gearbox.Optimizer
---past states, newest first
---@field history number[][]
---the steps from them
---@field history_dt number[]
---GEAR: beta of each order
---@field F? number[]
---GEAR: alpha of each order
---@field K? number[][]
---GEAR: the starter
---@field startup? gearbox.Engine
---GEAR: whether the starter takes this step
---@field in_startup? boolean
---opens a step
---@field buffer fun(self, dt: number)
---iterates over stage times
---@field stages fun(self, t: number, dt: number): fun(): number
---one iteration of the stage; returns the residual
---@field solve fun(self, f: number|number[], J: any, dt: number): number
---ends the stage; returns success, error, scale
---@field step fun(self, f: number|number[], dt: number): boolean, number, number?
---undoes the step
---@field revert fun(self)
---success, error, scale for a local error
---@field error_controller fun(self, tr: any, tr_p?: any): boolean, number, number
---returns the state
---@field get fun(self): number[]
---sets the state, and keeps the history
---@field set fun(self, x: number|number[])
---returns to the initial value
---@field reset fun(self, x0?: number|number[])
---returns the engine as a string
---@field to_checkpoint fun(self): string
---resumes from that string
---@field load_checkpoint fun(self, checkpoint: string)
local engine = {}

---makes an optimizer that accelerates x = g(x).
---@param options? {m: integer?, restart: boolean?} # m (4) differences are kept; restart (false) drops them on reaching m
---@return gearbox.Optimizer
function gb.Anderson(options) end

---makes an optimizer that accelerates Newton's step.
---@param options? {m: integer?, restart: boolean?} # m (4) differences are kept; restart (false) drops them on reaching m
---@return gearbox.Optimizer
function gb.NewtonAnderson(options) end

---makes a damped Newton root finder, which has only :solve.
---@param options? {tolerance: number?} # tolerance: to rounding by default
---@return gearbox.Optimizer
function gb.Newton(options) end

---an Anderson, NewtonAnderson or Newton. GEAR and ESDIRK methods take either Anderson as their
---option optimizer.
---@class gearbox.Optimizer
---which of the three it is
---@field name string
---the differences kept
---@field m? integer
---whether they are dropped on reaching m
---@field restart? boolean
---Newton's tolerance
---@field tolerance? number
---:solve(func, x0, options) returns a zero, its residual and the iterations
---@field solve fun(self, func: function, x0: any, options?: table): any, any, any
---:step(x, g, jac) returns the next x, and the norm of g - x
---@field step fun(self, x: any, g: any, jac?: any): any, number|string
---:reset() drops the history
---@field reset fun(self)
local optimizer = {}

---finds a zero by accelerated Newton with a line search. Returns x, res, iterations, or nil, a
---message and {x =, res =, iterations =}.
---@param optimizer gearbox.Optimizer # an Anderson or a NewtonAnderson
---@param func fun(x: any): any # the residual
---@param x0 number|number[] # a guess
---@param options? table # jac, tolerance (1e-9), iterations_max (200), line_search_max (20)
---@return any, number|string, integer|table
function gb.solve_root(optimizer, func, x0, options) end

---beta and alpha of x_new = beta h f(x_new) + sum alpha[j] x_past[j].
---@param order integer # 1 to 100
---@param timesteps number[] # newest first; h is the first
---@return number, number[]
function gb.compute_bdf_coefficients(order, timesteps) end

---the derivative at the next point, as x_coeff * x_new + const. Returns x_coeff, const, x_lte_coeff
---and, with predict, prediction, predict_lte_coeff.
---@param order integer # 1 to 100
---@param pv_array table[] # past points {t, x}, newest first
---@param step number # the step to the next point
---@param predict? boolean # whether to extrapolate too
---@return number, any, number, any, number?
function gb.get_df(order, pv_array, step, predict) end

---the points that gb.get_df needs, without and with predict.
---@param order integer # 1 to 100
---@return integer[], integer[]
function gb.get_required_values(order) end

---the Runge-Kutta tableaux, by name.
---@type table<string, gearbox.Tableau>
gb.tableaux = nil

---an entry of gb.tableaux.
---@class gearbox.Tableau
---its key in gb.tableaux
---@field name string
---the order of b
---@field order integer
---the order of b_hat
---@field embedded_order? integer
---the matrix
---@field A number[][]
---the weights
---@field b number[]
---the embedded weights
---@field b_hat? number[]
---the nodes
---@field c number[]
---weights for dense output
---@field quartic? number[]
---IMEX: the implicit matrix
---@field QI? number[][]
---IMEX: its weights
---@field wI? number[]
---IMEX: the explicit matrix
---@field QE? number[][]
---IMEX: its weights
---@field wE? number[]
local tableau = {}

---makes a split problem.
---@param fields gearbox.DiffOpIMEX # u0, evalF, evalF2 and optionally fSolve
---@return gearbox.DiffOpIMEX
function gb.DiffOpIMEX(fields) end

---what gb.DiffOpIMEX returns.
---@class gearbox.DiffOpIMEX
---the initial state
---@field u0 number|number[]
---evalF(t, u, out), the implicit part
---@field evalF gearbox.Rhs
---evalF2(t, u, out), the explicit part
---@field evalF2 gearbox.Rhs
---fSolve(a, rhs, t, out) solves u - a evalF(t, u) = rhs
---@field fSolve? fun(a: number, rhs: any, t: number, out: any): any, string?
local imex_operator = {}

---makes a solver that runs any pair of tableaux.
---@param op gearbox.DiffOpIMEX # the problem
---@param options? {tEnd: number?, nSteps: integer?, t0: number?} # tEnd (1), nSteps (1), t0 (0)
---@return gearbox.CoeffSolverIMEX
function gb.CoeffSolverIMEX(op, options) end

---what gb.CoeffSolverIMEX returns.
---@class gearbox.CoeffSolverIMEX: gearbox.DiffOpIMEX
---the first time
---@field t0 number
---the last
---@field tEnd number
---the steps between them
---@field nSteps integer
---their size
---@field dt number
---the problem
---@field diffOp gearbox.DiffOpIMEX
---:solve(QI, wI, QE, wE, uNum, tInit) returns nSteps + 1 states
---@field solve fun(self, QI, wI, QE, wE, uNum?: table, tInit?: number): any[]?, string?, any[]?
local imex_solver = {}

---one solve for each entry of a list, on all cores. Takes the options of gb.solve, and over,
---threads, each and engine. Each entry of over overrides options. Returns the solutions in order,
---or streams them to each(i, sol).
---@param options table # those of gb.solve, with over = {{p = 1}, {p = 2}, ...}
---@return table
function gb.sweep(options) end

return gb
