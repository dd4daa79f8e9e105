-- What compiles, what is refused and why, and the fall-backs.
local check = require "spec.support.check"
local gb = require "gearbox"
local problems = require "gearbox.problems"
local system = require "spec.support.system"

local BACKENDS = { ["machine code"] = true, tape = true }

-- f from its body, with Lua's own globals. The body starts on line 1 of "model.lua".
local function model(body, prelude)
  local source = (prelude or "") .. " return function(t, y, dydt, p) " .. body .. " end"
  return assert(load(source, "@model.lua", "t", setmetatable({ gb = gb }, { __index = _G })))()
end

local function interpreted(f, t, y, p)
  local dydt = {}
  for key in pairs(y) do dydt[key] = 0.0 end
  return f(t, table.move(y, 1, #y, 1, {}), dydt, p) or dydt
end

local function assert_compiles(f, t, y, p)
  for _, mode in ipairs { true, "tape" } do
    local slope, backend = gb.evaluate(f, t, y, p, { compile = mode })
    assert.is_true(mode == true and BACKENDS[backend] or backend == "tape", backend)
    assert.same(interpreted(f, t, y, p), slope)
  end
end

describe("the reference problem", function()
  for _, problem in ipairs(problems) do
    it(problem.name .. " compiles as written", function()
      assert_compiles(problem.f, problem.tspan[1], problem.y0)
      assert_compiles(problem.f, problem.tspan[2], problem.ref)
    end)
  end
end)

describe("every model of the script", function()
  -- gearbox with compile = true in every run, and the count of those runs.
  local function insisting_gearbox()
    local module, runs = setmetatable({}, { __index = gb }), { count = 0 }
    for _, name in ipairs { "solve", "integrator", "steps", "steady_state" } do
      module[name] = function(options)
        local copy = { compile = true }
        for key, value in pairs(options) do copy[key] = value end
        runs.count = runs.count + 1
        return gb[name](copy)
      end
    end
    return module, runs
  end

  for _, path in ipairs(system.list("scripts", "%.lua$")) do
    local source = system.read(path)
    if source:find "gb%.solve%f[^%w_]" or source:find "gb%.integrator" or source:find "gb%.ste" then
      it(path .. " compiles", function()
        local module, runs = insisting_gearbox()
        local environment = setmetatable({
          arg = { [0] = path },
          print = function() end,
          require = function(name) return name == "gearbox" and module or require(name) end,
        }, { __index = _G })
        system.in_temporary_directory(assert(load(source, "@" .. path, "t", environment)))
        check.at_least(1, runs.count)
      end)
    end
  end
end)

describe("compiled f gives the interpreter's values for", function()
  local P = {
    k = 0.75, n = 2, inner = { list = { 0.5, 3 } },
    reactions = { { from = 1, to = 2, rate = 0.5 }, { from = 2, to = 1, rate = 4 } },
  }
  -- A name, the body of f, and what comes before f.
  local FEATURES = {
    { "float arithmetic", "dydt[1] = -y[1] * t / 3 + y[2] ^ 3 - y[1] % 0.3 + y[2] // 0.7" },
    { "integer arithmetic", "dydt[1] = 7 // p.n + -7 % p.n + (math.maxinteger + 1) // (1 << 62)" },
    { "integers from the state", "dydt[1] = math.floor(10 * y[1]) // 3 + math.ceil(y[2]) % 2" },
    { "if on the state", "if y[1] > y[2] then dydt[1] = t elseif t < 1 then dydt[2] = 1 end" },
    { "and, or and not", "dydt[1] = not (y[1] > 0 and t < 1 or y[2] == 0) and y[1] or 5" },
    { "an early return", "dydt[1] = 1 if y[1] < 0 then return end dydt[2] = y[1]" },
    { "numeric for", "for i = p.n, 1, -1 do for x = 0, 1, 0.5 do dydt[i] = dydt[i] + x end end" },
    { "while", "local i = 0 while i < p.n do i = i + 1 dydt[i] = i * y[i] end" },
    { "repeat", "local i = 0 repeat i = i + 1 dydt[i] = y[i] until i == #y" },
    { "break on the state", "for i = 1, 2 do if y[i] < 0 then break end dydt[i] = y[i] end" },
    { "goto", "for i = 1, 2 do if y[i] < 0 then goto skip end dydt[i] = y[i] ::skip:: end" },
    { "ipairs", "for i, x in ipairs(p.inner.list) do dydt[i] = x * y[i] end" },
    { "pairs", "for k, x in pairs(rates) do dydt[#k] = x * t end", "local rates = {a=2, bb=3}" },
    { "next", "local k, x = next(p.inner.list) dydt[k] = x * t" },
    { "helpers", "dydt[1] = sq(sq(y[1]))", "local function sq(x) return x * x end" },
    { "recursion", "dydt[1] = h(4) * t", "function h(n) return n < 1 and 1 or n * h(n - 1) end" },
    { "closures", "local s = 0 local function add(x) if x > 0 then s = s + x end end "
      .. "add(y[1]) add(y[2]) dydt[1] = s" },
    { "methods", "dydt[1] = o:f(y[1])", "local o = { k = 2 } function o:f(x) return self.k*x end" },
    { "varargs and select", "dydt[1], dydt[2] = g(t, y[1], y[2])",
      "local function g(...) return select('#', ...), select(-1, ...) end" },
    { "table.unpack and table.pack", "dydt[2], dydt[1] = table.unpack(table.pack(y[1], t))" },
    { "temporary tables", "local v = { y[1], k = t } if t > 1 then v.k = 0 end dydt[1] = v.k" },
    { "table.insert", "local v = {} table.insert(v, y[2]) v[#v + 1] = t dydt[1] = v[1] * v[#v]" },
    { "a choice between indices", "dydt[1] = p.inner.list[y[1] > 0 and 1 or 2]" },
    { "metamethods", "local v = setmetatable({}, meta) dydt[1] = v(y[1]) + v.x + #v + (v * t)",
      "local function two() return 2 end local meta = { __index = two, __len = two, "
      .. "__call = function(_, x) return x end, __mul = function(_, x) return -x end }" },
    { "upvalues, globals and p", "dydt[1] = a * B * p.k * p.inner.list[2]", "local a = 3 B = 0.1" },
    { "keys built from strings", "dydt[1] = k['k' .. p.n] * t", "local k = { k2 = 5 }" },
    { "math held in a local", "dydt[1] = exp(y[1])", "local exp = math.exp" },
    { "trigonometry", "dydt[1] = math.sin(t) + math.cos(t) + math.tan(t) + math.atan(t, y[1]) "
      .. "dydt[2] = math.asin(t / 4) + math.acos(t / 4) + math.rad(t) + math.deg(t)" },
    { "the rest of math", "dydt[1] = math.log(t) + math.log(t, 2) + math.sqrt(math.abs(y[1])) "
      .. "dydt[2] = math.max(t, y[1], 1) + math.min(t, 1) + math.fmod(t, 0.4) + math.modf(t)" },
    { "assert and error", "assert(t > 0, 'early') if t > 9 then error('t = ' .. t) end" },
    { "gb.interpolant", "dydt[1] = c(t) * c(y[1])", "local c = gb.interpolant({0, 2}, {1, 4})" },
    { "a reaction network", "for _, r in ipairs(p.reactions) do local v = r.rate * y[r.from] "
      .. "dydt[r.from], dydt[r.to] = dydt[r.from] - v, dydt[r.to] + v end" },
    { "a returned table", "return { y[2], -y[1] }" },
  }
  for _, feature in ipairs(FEATURES) do
    it(feature[1], function()
      local f = model(feature[2], feature[3])
      assert_compiles(f, 0.5, { 0.625, -1.25 }, P)
      assert_compiles(f, 1.5, { -0.375, 2.5 }, P)
    end)
  end

  it("a stripped chunk", function()
    local f = load(string.dump(model "dydt[1] = y[1] > 0 and math.exp(y[1]) or t", true))
    assert_compiles(f, 0.5, { 0.25 })
  end)

  it("named and scalar states", function()
    local slope, backend = gb.evaluate(model "dydt.S = -y.S * y.I", 0, { S = 2, I = 3 })
    assert.same({ S = -6, I = 0 }, slope)
    assert.is_true(BACKENDS[backend])
    slope, backend = gb.evaluate(model "return p * y + t", 1, 2, 3)
    assert.equal(7, slope)
    assert.is_true(BACKENDS[backend])
  end)
end)

describe("the compiler names the file and line of", function()
  local REFUSED = {
    { "a write to an upvalue", "count = count + 1" },
    { "a write to a global", "LAST = t" },
    { "a write to p", "p.last = t" },
    { "an insertion into an outer table", "table.insert(log, t)" },
    { "a random number", "math.random()" },
    { "another C function", "os.time()" },
    { "an index computed from y", "local _ = log[math.floor(y[1])]" },
    { "a loop count computed from y", "for _ = 1, math.floor(y[1]) do t = t / 2 end" },
    { "a bitwise operator on the state", "t = math.floor(y[1]) & 1" },
    { "a loop that only the state ends", "local x = y[1] while x > 0.1 do x = x / 2 end" },
  }
  for _, case in ipairs(REFUSED) do
    it(case[1] .. ", and the run is interpreted", function()
      local f = model("\n\n" .. case[2] .. "\ndydt[1] = -y[1]", "local count, log = 0, {}")
      local options = { f = f, y0 = { 1 }, tspan = { 0, 1 }, p = {} }
      local sol = check.solve(options)
      assert.near(math.exp(-1), sol.y_end[1], 1e-5)
      assert.same({ false, "interpreter" }, { sol.stats.compiled, sol.stats.backend })
      check.mentions(sol.stats.not_compiled, "model.lua:3:")
      options.compile = true
      check.refuses(options, "cannot compile f", "model.lua:3:")
    end)
  end

  it("an effect in a helper from another file", function()
    local noisy = assert(load("local x = ...\nreturn x + 0 * math.random()", "@noise.lua"))
    local sol = check.solve { f = model "return -p(y)", p = noisy, y0 = 1, tspan = { 0, 1 } }
    check.mentions(sol.stats.not_compiled, "noise.lua:2:")
  end)
end)

describe("an effect", function()
  it("in a C function happens once per call, and never while compiling", function()
    local calls = 0
    local tick = coroutine.wrap(function()
      while true do
        calls = calls + 1
        coroutine.yield()
      end
    end)
    local sol = check.solve { f = model "p() return -y", p = tick, y0 = 1, tspan = { 0, 1 } }
    assert.equal(sol.stats.f_evals, calls)
  end)
end)

describe("a compiled call is repeated in the interpreter", function()
  it("on a path that raises, so the error is the script's own", function()
    local failure = {}
    local f = model "if y < 0.5 then error(p) end return -y"
    local options = { f = f, p = failure, y0 = 1, tspan = { 0, 0.1 }, compile = true }
    assert.is_true(check.solve(options).stats.compiled)
    options.tspan = { 0, 2 }
    assert.equal(failure, select(2, pcall(gb.solve, options)))
  end)

  it("when an integer outgrows a float", function()
    local f, y = model "local k = math.floor(y) return k * k % 10", 3037000501
    assert.is_true(BACKENDS[select(2, gb.evaluate(f, 0, 7))])
    assert.same({ y * y % 10, "interpreter" }, { gb.evaluate(f, 0, y) })
  end)
end)

describe("the other functions of a model", function()
  local function options(name, body)
    local all = {
      f = model "dydt[1] = -50 * y[1]", f_explicit = model "dydt[1] = 1",
      jac = model "dydt[1][1] = -50", g = model "return y[1] - 0.5",
    }
    if name then all[name] = model(body) end
    return {
      f = all.f, f_explicit = all.f_explicit, jac = all.jac, events = { { g = all.g } },
      y0 = { 1 }, tspan = { 0, 1 }, method = "ARK32", compile = true,
    }
  end

  it("compile, and then no Lua runs", function()
    local integrator <close>, calls = gb.integrator(options()), 0
    debug.sethook(function()
      if debug.getinfo(2, "S").source == "@model.lua" then calls = calls + 1 end
    end, "c")
    local y = integrator:advance(1)
    debug.sethook()
    assert.equal(0, calls)
    assert.equal(4, integrator.stats.compilations)
    assert.near(0.02, y[1], 1e-6)
    assert.near(math.log(0.98 / 0.48) / 50, check.solve(options()).events[1].t, 1e-5)
  end)

  for _, name in ipairs { "f_explicit", "jac", "g" } do
    it("are refused by name: " .. name, function()
      check.refuses(options(name, "math.random()"), "cannot compile " .. name, "model.lua:1:")
    end)
  end
end)

describe("a large model", function()
  local function rod(n, compile)
    local y0 = {}
    for i = 1, n do y0[i] = math.sin(math.pi * i / (n + 1)) end
    local f = model "for i = 1, #y do dydt[i] = (y[i - 1] or 0) - 2 * y[i] + (y[i + 1] or 0) end"
    local sol = check.solve { f = f, y0 = y0, tspan = { 0, 9 }, method = "BDF", compile = compile }
    local decay = math.exp(-36 * math.sin(math.pi / (2 * n + 2)) ^ 2)
    assert.near(decay * y0[n // 2], sol.y_end[n // 2], 1e-5)
    return sol.stats
  end

  it("gets its pattern and Jacobian with no calls of f", function()
    local exact, probed = rod(200, true), rod(200, false)
    assert.equal("band", exact.linear_solver)
    check.at_most(probed.f_evals - 9, exact.f_evals)
  end)

  it("whose loop is beyond the budget is interpreted", function()
    local f = model "local sum = 0 for i = 1, p do sum = sum + y * i end return sum"
    local count = 20000000
    assert.same({ count * (count + 1) / 2, "interpreter" }, { gb.evaluate(f, 0, 1, count) })
  end)

  for _, loop in ipairs { "while true do end", "while y > 0 do y = y + 1 end" } do
    it("can be interrupted in `" .. loop .. "`", function()
      debug.sethook(function() error("interrupted", 0) end, "", 100000)
      local ok, message = pcall(gb.solve, { f = model(loop), y0 = 1, tspan = { 0, 1 } })
      debug.sethook()
      assert.same({ false, "interrupted" }, { ok, message })
    end)
  end
end)

describe("gb.jacobian", function()
  it("is exact, zeros included", function()
    local f = model "dydt[1] = p * y[1] * y[2] dydt[2] = t * t - y[2] ^ 3"
    assert.same({ { { 15, 10 }, { 0, -27 } }, { 0, 8 }, true }, { gb.jacobian(f, 4, { 2, 3 }, 5) })
  end)

  it("follows the branch that is taken", function()
    local f = model "return y > 0 and y * y or -3 * y"
    assert.same({ 4, 0, true }, { gb.jacobian(f, 0, 2) })
    assert.same({ -3, 0, true }, { gb.jacobian(f, 0, -2) })
  end)

  it("goes by name for a named state", function()
    local J, by_time = gb.jacobian(model "dydt.S = -y.S * y.I dydt.I = t", 0, { S = 2, I = 3 })
    assert.same({ S = { S = -3, I = -2 }, I = { S = 0, I = 0 } }, J)
    assert.same({ S = 0, I = 1 }, by_time)
  end)

  it("takes differences of an f that does not compile", function()
    local J, by_time, is_exact = gb.jacobian(model "math.random() return t * y * y", 2, 3)
    check.near({ 12, 9 }, { J, by_time }, 1e-5)
    assert.is_false(is_exact)
  end)

  it("takes a difference where the derivative is not finite", function()
    local J = gb.jacobian(model "return math.sqrt(y)", 0, 0)
    assert.is_true(J > 0 and J < math.huge)
  end)
end)
