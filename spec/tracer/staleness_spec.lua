-- A compiled function never uses a value that the script has since changed.
local gb = require "gearbox"

-- Each makes a model y' = 1, and a change that turns it into y' = 3.
local changes = {
  ["an upvalue"] = function()
    local rate = 1.0
    return function(_, _, dydt) dydt[1] = rate end, function() rate = 3.0 end
  end,
  ["a number's subtype"] = function()
    local k = 1
    return function(_, _, dydt) dydt[1] = math.type(k) == "integer" and 1 or 3 end,
      function() k = 1.0 end
  end,
  ["a global"] = function()
    local globals = { rate = 1 }
    return load("local _, _, dydt = ...; dydt[1] = rate", "=model", "t", globals),
      function() globals.rate = 3 end
  end,
  ["a field of p"] = function()
    local given = { rate = 1 }
    return function(_, _, dydt, p) dydt[1] = p.rate end, function() given.rate = 3 end, given
  end,
  ["a nested table"] = function()
    local model = { inflow = { rate = 1 } }
    return function(_, _, dydt) dydt[1] = model.inflow.rate end,
      function() model.inflow = { rate = 3 } end
  end,
  ["a list's length"] = function()
    local sources = { 1 }
    return function(_, _, dydt)
      for _, rate in ipairs(sources) do dydt[1] = dydt[1] + rate end
    end, function() sources[2] = 2 end
  end,
  ["a table's keys"] = function()
    local sources = { tap = 1 }
    return function(_, _, dydt)
      for _, rate in pairs(sources) do dydt[1] = dydt[1] + rate end
    end, function() sources.rain = 2 end
  end,
  ["a field that hides an inherited one"] = function()
    local model = setmetatable({}, { __index = { rate = 1 } })
    return function(_, _, dydt) dydt[1] = model.rate end, function() model.rate = 3 end
  end,
  ["a loop bound"] = function()
    local count = 1
    return function(_, _, dydt)
      for _ = 1, count do dydt[1] = dydt[1] + 1 end
    end, function() count = 3 end
  end,
  ["a switch"] = function()
    local is_open = false
    return function(_, _, dydt) dydt[1] = is_open and 3 or 1 end, function() is_open = true end
  end,
  ["a helper function"] = function()
    local function rate() return 1 end
    return function(_, _, dydt) dydt[1] = rate() end,
      function() rate = function() return 3 end end
  end,
  ["a function of math"] = function()
    local pick = math.min
    return function(_, _, dydt) dydt[1] = pick(1, 3) end, function() pick = math.max end
  end,
  ["an interpolant"] = function()
    local function constant(value) return gb.interpolant({ 0, 2 }, { value, value }) end
    local rate = constant(1)
    return function(t, _, dydt) dydt[1] = rate(t) end, function()
      rate = constant(3)
      collectgarbage "step"
    end
  end,
  ["a callable table"] = function()
    local model = setmetatable({ rate = 1 }, {
      __call = function(self, _, _, dydt) dydt[1] = self.rate end,
    })
    return model, function() model.rate = 3 end
  end,
}

local function solve(options) return assert(gb.solve(options)) end

-- Each makes the change at t = 1, and returns y(2) and the stats.
local moments = {
  ["between solves"] = function(options, change)
    options.tspan = { 0, 1 }
    options.y0 = solve(options).y_end
    change()
    local sol = solve(options)
    return sol.y_end[1], sol.stats
  end,
  ["between calls of advance"] = function(options, change)
    local integrator <close> = gb.integrator(options)
    assert(integrator:advance(1))
    change()
    return assert(integrator:advance(2))[1], integrator.stats
  end,
  ["in the body of a loop over gb.steps"] = function(options, change)
    local last
    for t, y in gb.steps(options) do
      if t == 1 then change() end
      last = y[1]
    end
    return last
  end,
  ["in an action"] = function(options, change)
    options.events = { { g = function(t) return t - 1 end, action = function() change() end } }
    options.tstops = nil
    local sol = solve(options)
    return sol.y_end[1], sol.stats
  end,
  ["in on_step"] = function(options, change)
    options.on_step = function(t)
      if t == 1 then change() end
    end
    local sol = solve(options)
    return sol.y_end[1], sol.stats
  end,
}

describe("a compiled f sees a change of", function()
  for what, make in pairs(changes) do
    for when, run in pairs(moments) do
      it(what .. " " .. when, function()
        for _, method in ipairs { "auto", "Rodas5P" } do
          local f, change, p = make()
          local y, stats = run({
            f = f, p = p, y0 = { 0 }, tspan = { 0, 2 }, tstops = { 1 }, method = method,
            compile = true,
          }, change)
          assert.near(4, y, 1e-9)
          assert.is_true(not stats or stats.compiled)
        end
      end)
    end
  end
end)

local function decay(_, y, dydt, p) dydt[1] = -p.rate * y[1] end

local function decay_options(options)
  options.f, options.y0, options.tspan = options.f or decay, options.y0 or { 1 }, { 0, 1 }
  options.rtol = 1e-8
  return options
end

describe("compiled functions", function()
  it("see a p that is assigned, or returned by an action", function()
    local integrator <close> = gb.integrator(decay_options { p = { rate = 1 }, compile = true })
    integrator:advance(0.5)
    integrator.p = { rate = 3 }
    assert.near(math.exp(-2), integrator:advance(1)[1], 1e-6)

    local sol = solve(decay_options { p = { rate = 1 }, compile = true, events = {
      g = function(t) return t - 0.5 end,
      action = function() return nil, { rate = 3 } end,
    } })
    assert.near(math.exp(-2), sol.y_end[1], 1e-6)
  end)

  it("include g, whose threshold an action moves", function()
    local level = 1
    local sol = solve {
      f = function() return 1 end, y0 = 0, tspan = { 0, 3.5 }, compile = true,
      events = {
        g = function(_, y) return y - level end,
        action = function() level = level + 1 end,
      },
    }
    assert.equal(3, #sol.events)
    for k, event in ipairs(sol.events) do assert.near(k, event.t, 1e-9) end
  end)

  it("include f_explicit, jac and the derived Jacobian", function()
    local function run(compile, jac)
      local p = { rate = 1, inflow = 0 }
      return solve {
        f = decay, jac = jac, f_explicit = function(_, _, dydt, q) dydt[1] = q.inflow end,
        p = p, y0 = { 1 }, tspan = { 0, 1 }, tstops = { 0.5 }, method = "Rodas5P",
        compile = compile,
        on_step = function(t)
          if t == 0.5 then p.rate, p.inflow = 1e6, 2e6 end
        end,
      }
    end
    local function jac(_, _, J, p) J[1][1] = -p.rate end
    local interpreted = run(false, jac)
    for _, sol in ipairs { run(true, jac), run(true) } do
      assert.near(2, sol.y_end[1], 1e-6)
      assert.is_true(sol.stats.steps <= interpreted.stats.steps + 3)
    end
  end)

  it("see what an interpreted g changes", function()
    local p = { rate = 0 }
    local sol = solve(decay_options { p = p, tstops = { 0.5 }, events = {
      g = function(t)
        if t >= 0.5 - 1e-12 then p.rate = 2 end
        return 1
      end,
    } })
    assert.is_true(sol.stats.compiled)
    assert.near(math.exp(-1), sol.y_end[1], 1e-6)
  end)

  it("keep two closures of one prototype apart, in turn and nested", function()
    local function model(rate) return function(_, y, dydt) dydt[1] = -rate * y[1] end end
    local slow <close> = gb.integrator(decay_options { f = model(1), compile = true })
    local fast <close> = gb.integrator(decay_options { f = model(2), compile = true,
      on_step = function(t) assert.near(math.exp(-t), slow:advance(t)[1], 1e-6) end })
    for k = 1, 4 do assert.near(math.exp(-k / 2), fast:advance(k / 4)[1], 1e-6) end
  end)

  it("keep states with different names apart", function()
    local function f(_, y, dydt) dydt.m = -y.m end
    for _, other in ipairs { "a", "z" } do
      local y = solve(decay_options { f = f, y0 = { m = 1, [other] = 5 }, compile = true }).y_end
      assert.near(math.exp(-1), y.m, 1e-6)
      assert.equal(5, y[other])
    end
  end)
end)

describe("a side effect", function()
  it("happens once per call", function()
    local calls = 0
    local sol = solve(decay_options { f = function(_, y, dydt)
      calls = calls + 1
      dydt[1] = -y[1]
    end })
    assert.equal(sol.stats.f_evals, calls)
    assert.equal("interpreter", sol.stats.backend)
    assert.matches("staleness_spec.lua:%d+", sol.stats.not_compiled)
  end)

  local function logging_model()
    local p = { calls = 0 }
    return p, function(_, y, dydt)
      if p.logs then p.calls = p.calls + 1 end
      dydt[1] = -y[1]
    end
  end

  it("that is switched on and off stops and resumes compilation", function()
    local p, f = logging_model()
    local integrator <close> = gb.integrator(decay_options { f = f })
    integrator:advance(0.25)
    local before = integrator.stats
    p.logs = true
    integrator:advance(0.5)
    local during = integrator.stats
    p.logs = false
    assert.near(math.exp(-1), integrator:advance(1)[1], 1e-6)
    local after = integrator.stats
    assert.same({ true, false, true }, { before.compiled, during.compiled, after.compiled })
    assert.equal(during.f_evals - before.f_evals, p.calls)
  end)

  it("that is switched on under compile = true is an error, which leaves the run usable", function()
    local p, f = logging_model()
    local integrator <close> = gb.integrator(decay_options { f = f, compile = true })
    integrator:advance(0.5)
    p.logs = true
    local _, message = pcall(integrator.advance, integrator, 1)
    assert.matches("cannot compile f: .*%.lua:%d+", message)
    assert.equal(0, p.calls)
    p.logs = false
    assert.near(math.exp(-1), integrator:advance(1)[1], 1e-6)
  end)
end)

describe("the cache", function()
  it("compiles once for new parameter values, new closures and collections between", function()
    local compilations = 0
    for k = 1, 4 do
      local scale = k / 4
      local sol = solve(decay_options {
        f = function(_, y, dydt, p) dydt[1] = -scale * p.rate * y[1] end, p = { rate = k + 0.5 },
      })
      assert.near(math.exp(-scale * (k + 0.5)), sol.y_end[1], 1e-6)
      compilations = compilations + sol.stats.compilations
      collectgarbage()
    end
    assert.equal(1, compilations)
  end)

  it("keeps several variants, and refusals", function()
    local function f(_, y, dydt, p)
      for _ = 1, p do dydt[1] = dydt[1] - y[1] end
      if p == 3 then math.random() end
    end
    local counts = {}
    for k, p in ipairs { 1, 2, 3, 1, 2, 3 } do
      counts[k] = solve(decay_options { f = f, p = p }).stats.compilations
    end
    assert.same({ 1, 1, 1, 0, 0, 0 }, counts)
  end)

  it("changes no bit of a result", function()
    local options = decay_options { method = "BDF", f = function(t, y, dydt)
      dydt[1] = math.sin(t) - 50 * y[1] ^ 3
    end }
    local first, second = solve(options), solve(options)
    assert.same({ 1, 0 }, { first.stats.compilations, second.stats.compilations })
    assert.same(first.y, second.y)
  end)
end)

describe("compile = 'auto'", function()
  it("gives up on a function that keeps changing, and is still right", function()
    local count = 1
    local sol = solve {
      f = function()
        local sum = 0
        for _ = 1, count do sum = sum + 1 end
        return sum
      end,
      on_step = function() count = 3 - count end,
      y0 = 0, tspan = { 0, 400 }, steps = 400, method = "RK4",
    }
    assert.matches("changed too often", sol.stats.not_compiled)
    assert.equal(2, sol.stats.compilations)
    assert.near(600, sol.y_end, 0.5)
  end)

  it("does not compile for a handful of calls", function()
    local function stats(steps, compile)
      local options = { p = { rate = 1 }, method = "RK4", steps = steps, compile = compile }
      return solve(decay_options(options)).stats
    end
    assert.matches("too few times", stats(5).not_compiled)
    assert.is_true(stats(5, true).compiled)
    assert.is_true(stats(10).compiled)
  end)
end)
