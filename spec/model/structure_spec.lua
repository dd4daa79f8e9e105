-- Finding the Jacobian's structure, mending it, and the solvers that use it.
local check = require "spec.support.check"
local checkpoint = require "spec.support.checkpoint"
local gb = require "gearbox"

local METHODS = { "BDF", "Radau", "Rodas5P" }

local function list(n, entry)
  local values = {}
  for i = 1, n do values[i] = entry(i) end
  return values
end

local function target(t, i) return 2 + math.sin(t + i) end

-- A stiff model whose exact solution is `target`. Row i leans on the columns in links(i), from the
-- time `from` on. The table `changes` adds options.
local function network(n, links, changes, from)
  local columns = list(n, links)
  local options = { y0 = list(n, function(i) return target(0, i) end), tspan = { 0, 2 } }
  function options.f(t, y, dy)
    local miss = list(n, function(i) return y[i] - target(t, i) end)
    for i = 1, n do
      local pull = 0
      if t >= (from or 0) then
        for _, j in ipairs(columns[i]) do pull = pull + miss[j] / #columns[i] end
      end
      dy[i] = math.cos(t + i) + 1000 * (0.99 * pull - miss[i])
    end
  end
  for key, value in pairs(changes or {}) do options[key] = value end
  return options
end

local function solve_network(options)
  local sol = check.solve(options)
  check.near(list(#options.y0, function(i) return target(2, i) end), sol.y_end, 2e-5)
  return sol.stats
end

local function chain(n)
  return function(i) return { math.max(i - 1, 1), math.min(i + 1, n) } end
end

local function torus(side)
  local n = side * side
  return function(i)
    return { i % n + 1, (i - 2) % n + 1, (i + side - 1) % n + 1, (i - side - 1) % n + 1 }
  end
end

local function everything(n)
  return function() return list(n, function(j) return j end) end
end

-- The calls of f up to the end of the first step.
local function first_step_calls(options)
  local integrator = gb.integrator(options)
  assert(integrator:step())
  return integrator.stats.f_evals
end

describe("with no hint,", function()
  local shapes = {
    { "a short chain, interpreted,", 32, chain(32), "dense", false }, -- too small for a search
    { "a short chain, compiled,", 32, chain(32), "band", true },
    { "a chain", 100, chain(100), "band" },
    { "a ring", 100, function(i) return { i % 100 + 1 } end, "sparse" },
    { "a mesh", 144, torus(12), "sparse" },
    { "a star", 90, function(i) return i == 40 and everything(90)() or { 40 } end, "sparse" },
    { "a full coupling", 40, everything(40), "dense" },
  }
  for _, method in ipairs(METHODS) do
    for _, shape in ipairs(shapes) do
      local name, n, links, solver, compile = table.unpack(shape)
      it(("%s solves %s with the %s solver"):format(method, name, solver), function()
        local stats = solve_network(network(n, links, { method = method, compile = compile }))
        assert.equal(solver, stats.linear_solver)
        check.at_most(150, stats.steps)
      end)
    end

    it(method .. " solves random networks", function()
      for seed = 1, 4 do
        math.randomseed(seed)
        local n = math.random(33, 120)
        local function links()
          return list(math.random(0, 3), function() return math.random(n) end)
        end
        check.at_most(150, solve_network(network(n, links, { method = method })).steps)
      end
    end)
  end

  it("finding a band takes a few calls of f, and a mesh far fewer than it has columns", function()
    check.at_most(30, first_step_calls(network(2000, chain(2000), { method = "BDF" })))
    check.at_most(200, first_step_calls(network(2500, torus(50), { method = "BDF" })))
  end)

  it("products of components that start at 0 are found at once", function()
    local n = 100
    local function f(_, y, dy)
      for i = 1, n do dy[i] = 1 - y[i] * y[(i + 49) % n + 1] end
    end
    local y0 = list(n, function() return 0 end)
    local sol = check.solve { f = f, y0 = y0, tspan = { 0, 1 }, method = "Rodas5P", atol = 1e-6 }
    assert.equal("sparse", sol.stats.linear_solver)
    assert.near(1 - 2 / (math.exp(2) + 1), sol.y_end[n], 1e-5)
  end)

  it("the search stays within the domain of f", function()
    local function f(_, y, dy)
      for i = 1, 50 do
        assert(y[i] >= 0)
        dy[i] = i % 2 * -y[i]
      end
    end
    local y0 = list(50, function(i) return i % 2 end)
    local sol = check.solve { f = f, y0 = y0, tspan = { 0, 1 }, method = "BDF" }
    assert.near(math.exp(-1), sol.y_end[1], 1e-5)
  end)

  it("a full Jacobian beyond the limit is refused after a few calls of f", function()
    local n, calls = 20000, 0
    local function f(_, y, dy)
      local sum = 0
      for i = 1, n do sum = sum + y[i] end
      for i = 1, n do dy[i] = -sum end
      calls = calls + 1
    end
    local y0 = list(n, function() return 1 end)
    check.refuses({ f = f, y0 = y0, tspan = { 0, 1 }, method = "BDF" }, "band", "sparsity")
    check.at_most(20, calls)
  end)
end)

for _, method in ipairs(METHODS) do
  describe(method, function()
    it("mends a band or a list of entries that leaves some out", function()
      for key, hint in pairs { band = { 1, 1 }, sparsity = { { 1, 2 } } } do
        local stats = solve_network(network(144, torus(12), { method = method, [key] = hint }))
        assert.equal("sparse", stats.linear_solver)
        check.at_most(150, stats.steps)
      end
    end)

    it("finds a coupling that switches on later", function()
      local stats = solve_network(network(144, torus(12), { method = method, tstops = { 1 } }, 1))
      assert.equal("sparse", stats.linear_solver)
      check.at_most(200, stats.steps)
    end)

    it("continues bit for bit from a checkpoint, before and after the pattern grows", function()
      local options = network(144, torus(12), { method = method, tstops = { 1 } }, 1)
      for _, t in ipairs { 0.5, 1.5 } do
        local first, second = gb.integrator(options), gb.integrator(options)
        repeat assert(first:step()) until first.t > t
        second:restore(first:checkpoint())
        assert(first:advance(2))
        assert(second:advance(2))
        assert.same(first.y, second.y)
        local expected, stats = first.stats, second.stats
        expected.compilations, stats.compilations = nil, nil -- the second finds f in the cache
        assert.same(expected, stats)
      end
    end)

    it("solves a sparse DAE whose diagonal has zeros", function()
      -- Each pair is 0 = v - 2 u in the row of u, and u' = -v in the row of v.
      local half, mass = 30, {}
      local function f(_, y, dy)
        for i = 1, half do dy[i], dy[half + i] = y[half + i] - 2 * y[i], -y[half + i] end
      end
      for i = 1, 2 * half do
        mass[i] = list(2 * half, function(j) return i == j + half and 1 or 0 end)
      end
      local y0 = list(2 * half, function(i) return i <= half and 1 or 2 end)
      local sol = check.solve { f = f, y0 = y0, tspan = { 0, 1 }, mass = mass, method = method }
      assert.equal("sparse", sol.stats.linear_solver)
      check.near(list(2 * half, function(i) return y0[i] * math.exp(-2) end), sol.y_end, 1e-5)
    end)
  end)
end

describe("a wrong jac", function()
  it("sets off only a few searches", function()
    local function jac(_, _, J)
      for i = 1, 144 do J[i][i] = -1500 end
    end
    local stats = solve_network(network(144, torus(12), { method = "BDF", jac = jac }))
    local search = first_step_calls(network(144, torus(12), { method = "BDF" }))
    local searches = 3 + math.log(stats.jac_evals, 2) + stats.jac_evals / 1000
    check.at_most(8 * (stats.steps + stats.rejected) + searches * search, stats.f_evals)
  end)
end)

describe("a checkpoint with a sparse Jacobian", function()
  it("is refused or harmless when a word of it is changed", function()
    local options = network(40, function(i) return { (i + 19) % 40 + 1 } end, { method = "Radau" })
    local integrator = gb.integrator(options)
    assert(integrator:advance(0.5))
    assert.equal("sparse", integrator.stats.linear_solver)
    local bytes, refused = integrator:checkpoint(), 0
    math.randomseed(1)
    for _ = 1, 200 do
      local at, word = 8 * math.random(3, #bytes // 8 - 2), string.pack("<i8", math.random(-1, 90))
      local damaged = checkpoint.repair(bytes:sub(1, at) .. word .. bytes:sub(at + 9))
      if not pcall(integrator.restore, integrator, damaged) then refused = refused + 1 end
    end
    check.at_least(10, refused)
    integrator:restore(bytes)
    assert(integrator:advance(2))
    assert.near(target(2, 1), integrator.y[1], 2e-5)
  end)
end)
