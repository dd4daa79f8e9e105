-- Generated kernels and the sparse solvers, against plain loops and exact answers.
local gb = require "gearbox"
local check = require "spec.support.check"

local function solve(options, compile)
  local copy = { compile = compile }
  for key, value in pairs(options) do copy[key] = value end
  return check.solve(copy)
end

local KERNELS = {
  DOPRI5 = "DOPRI5", DOP853 = "DOP853", Rodas5P = "Rodas5P", Radau = "LU, complex LU", BDF = "LU",
  auto = "DOP853, LU, complex LU",
}

-- Only machine code has kernels.
local function check_kernels(expected, stats)
  assert.equal(stats.backend == "machine code" and expected or "none", stats.kernels)
end

describe("compiled code", function()
  -- The tape has the same exact Jacobian, but no kernels.
  for _, method in ipairs { "DOPRI5", "DOP853", "Rodas5P", "Radau", "BDF" } do
    it("takes the steps that plain loops take, with " .. method, function()
      local options = {
        f = function(t, y, dydt, p)
          dydt[1] = y[2] + math.sin(t)
          dydt[2] = p.mu * (1 - y[1] ^ 2) * y[2] - y[1] + y[3]
          dydt[3] = (t > 2 and 1 or -1) - y[3] * y[1] ^ 2
        end,
        y0 = { 2, 0, 1 }, tspan = { 0, 5 }, tstops = { 2 }, p = { mu = 2 }, method = method,
      }
      local kernel, loops = solve(options, true), solve(options, "tape")
      check_kernels(KERNELS[method], kernel.stats)
      assert.equal("none", loops.stats.kernels)
      assert.near(loops.stats.steps, kernel.stats.steps, 0.05 * loops.stats.steps)
      for t = 0, 5, 1 / 16 do check.near(loops(t), kernel(t), 1e-4) end
    end)
  end

  for _, method in ipairs { "Rodas5P", "Radau", "BDF" } do
    it("pivots where the diagonal will not do, with " .. method, function()
      -- A damped spring: once it is at rest, long steps make the first pivot tiny.
      local function f(t, y, dydt) dydt[1], dydt[2] = y[2], -1e12 * (y[1] - t) - 1e3 * y[2] end
      local start = { -1e-9, 1 }
      local sol = solve({ f = f, y0 = start, tspan = { 0, 1e4 }, method = method }, true)
      check.near({ 1e4 - 1e-9, 1 }, sol.y_end, 1e-4)
      check.at_most(100, sol.stats.steps)
      check_kernels(KERNELS[method], sol.stats)
    end)

    it("follows a model whose structure changes in mid-run, with " .. method, function()
      local function f(t, y, dydt, p)
        for i = 1, 3 do dydt[i] = 1e6 * (i - y[i]) end
        dydt[p.row] = dydt[p.row] + 1e6 * y[p.row % 3 + 1]
      end
      local p = { row = 1 }
      local integrator <close> = gb.integrator {
        f = f, y0 = { 3, 2, 3 }, tspan = { 0, 99 }, p = p, method = method, compile = true,
      }
      for round = 1, 24 do
        p.row = (round + 1) % 3 + 1 -- row 3 first, whose pattern is no band
        local rest = { 1, 2, 3 }
        rest[p.row] = p.row + p.row % 3 + 1
        check.near(rest, integrator:advance(round), 1e-5)
        collectgarbage()
      end
      check_kernels(KERNELS[method], integrator.stats)
    end)
  end

  for _, method in ipairs { "auto", "Radau", "BDF" } do
    it("solves in place on a pattern that runs out of registers, with " .. method, function()
      local rows = {
        { 2 }, { 1 }, { 2 }, { 3 }, { 4 }, { 1 }, { 6 }, { 7 }, { 8 }, { 1 }, { 10 }, { 11 },
        { 4, 5, 8, 9, 11, 12 }, { 4 }, { 13, 14 },
      }
      local options = { y0 = {}, tspan = { 0, 1000 }, method = method }
      for i = 1, #rows do options.y0[i] = 0 end
      function options.f(t, y, dydt)
        for i, row in ipairs(rows) do
          dydt[i] = math.sin(t / 10) - (10 + i) * y[i]
          for _, j in ipairs(row) do dydt[i] = dydt[i] + y[j] end
        end
      end
      local kernel, loops = solve(options, true), solve(options, "tape")
      check_kernels(KERNELS[method], kernel.stats)
      assert.equal("none", loops.stats.kernels)
      assert.near(loops.stats.steps, kernel.stats.steps, 0.1 * loops.stats.steps)
      check.near(loops.y_end, kernel.y_end, 1e-6)
    end)
  end

  it("raises f's own error from inside a generated step", function()
    local function f(t, y, dydt)
      if y[1] >= 0.5 then error "too full" end
      dydt[1] = 1
    end
    for _, method in ipairs { "DOPRI5", "DOP853", "Rodas5P" } do
      local options = { f = f, y0 = { 0 }, tspan = { 0, 0.4 }, method = method }
      check_kernels(KERNELS[method], solve(options, true).stats)
      options.tspan, options.compile = { 0, 1 }, true
      check.refuses(options, "too full")
    end
  end)
end)

-- Diffusion with drift on a periodic grid, started in one Fourier mode, which decays and travels.
local function drifting_wave(shape)
  local n, strides, rate, speed = 1, {}, 0, 0
  for axis, size in ipairs(shape) do
    strides[axis], n = n, n * size
    rate = rate + 200 * (1 - math.cos(2 * math.pi / size))
    speed = speed + 60 * math.sin(2 * math.pi / size)
  end
  local function wave(t)
    local y = {}
    for i = 0, n - 1 do
      local phase = speed * t
      for axis, size in ipairs(shape) do
        phase = phase + 2 * math.pi * (i // strides[axis] % size) / size
      end
      y[i + 1] = math.exp(-rate * t) * math.sin(phase)
    end
    return y
  end
  local function f(t, y, dydt)
    for i = 0, n - 1 do
      for axis, size in ipairs(shape) do
        local stride = strides[axis]
        local at = i // stride % size
        local ahead, behind = ((at + 1) % size - at) * stride, ((at - 1) % size - at) * stride
        dydt[i + 1] = dydt[i + 1] + 130 * y[i + 1 + ahead] - 200 * y[i + 1] + 70 * y[i + 1 + behind]
      end
    end
  end
  return { f = f, y0 = wave(0), tspan = { 0, 1 / rate } }, wave(1 / rate)
end

describe("a sparse solver is exact, so that Rodas5P keeps its order,", function()
  for name, shape in pairs {
    ["on a small torus"] = { 6, 7 },
    ["on a ring"] = { 400 },
    ["on a thin tube"] = { 3, 120 },
    ["on a torus"] = { 19, 23 },
    ["in a box"] = { 7, 8, 6 },
  } do
    it(name, function()
      local options, exact = drifting_wave(shape)
      options.method = "Rodas5P"
      options.steps = #shape == 1 and 160 or 24
      local sol = solve(options, true)
      assert.equal("sparse", sol.stats.linear_solver)
      check.near(exact, sol.y_end, 1e-6)
    end)
  end
end)

describe("the work that the default method takes", function()
  -- About a fifth above what is measured: steps, calls of f, factorisations. Then the digits,
  -- and the kernels.
  local ceilings = {
    { "rober", 1e-4, 160, 1400, 140, 4, "DOPRI5, Rodas5P" },
    { "rober", 1e-7, 180, 2900, 160, 7, "DOP853, LU, complex LU" },
    { "vdpol", 1e-4, 320, 2500, 200, 3.5, "DOPRI5, Rodas5P" },
    { "vdpol", 1e-7, 350, 5800, 290, 7, "DOP853, LU, complex LU" },
    { "hires", 1e-4, 87, 700, 57, 3.5, "DOPRI5, Rodas5P" },
    { "hires", 1e-7, 89, 1700, 57, 7, "DOP853, LU, complex LU" },
    { "orego", 1e-4, 390, 3500, 380, 3.5, "DOPRI5, Rodas5P" },
    { "orego", 1e-7, 400, 7600, 360, 7, "DOP853, LU, complex LU" },
    { "pollu", 1e-4, 59, 520, 51, 4, "DOPRI5, Rodas5P" },
    { "pollu", 1e-7, 71, 1100, 65, 7, "DOP853, LU, complex LU" },
    { "b5", 1e-4, 99, 710, 29, 4, "DOPRI5, Rodas5P" },
    { "b5", 1e-7, 140, 1800, 50, 7, "DOP853" },
    { "bruss1d", 1e-4, 130, 240, 27, 2.5 },
    { "bruss1d", 1e-7, 340, 580, 32, 5 },
    { "bruss2d", 1e-7, 670, 1500, 89, 3 },
    { "ringmod", 1e-4, 1500, 13000, 1500, 2.5, "DOPRI5, LU" },
    { "ringmod", 1e-7, 1500, 19000, 1500, 7, "LU, complex LU" },
    { "becker_doring", 1e-4, 57, 410, 21, 4, "LU" },
    { "becker_doring", 1e-7, 71, 1100, 26, 7, "LU, complex LU" },
    { "beam", 1e-4, 160, 1400, 140, 2.5, "LU" },
    { "beam", 1e-7, 250, 3500, 240, 4.5, "LU, complex LU" },
    { "kuramoto", 1e-4, 160, 480, 62, 2 },
    { "kuramoto", 1e-7, 230, 530, 18, 4 },
    { "hodgkin_huxley", 1e-4, 240, 2000, 210, 2.5, "DOPRI5, Rodas5P" },
    { "hodgkin_huxley", 1e-7, 270, 4400, 230, 6.5, "LU, complex LU" },
    { "pleiades", 1e-4, 130, 740, 0, 0.5 },
    { "pleiades", 1e-7, 210, 3000, 0, 5 },
  }
  for _, row in ipairs(ceilings) do
    local name, rtol = row[1], row[2]
    it(("on %s at rtol = %g stays under its ceilings"):format(name, rtol), function()
      local problem = gb.problems[name]
      local sol = check.solve(problem:with { rtol = rtol, compile = true, saveat = problem.tspan })
      check.at_most(row[3], sol.stats.steps + sol.stats.rejected)
      check.at_most(row[4], sol.stats.f_evals)
      check.at_most(row[5], sol.stats.factorizations)
      check.at_least(row[6], problem:digits(sol))
      check_kernels(row[7] or "none", sol.stats)
    end)
  end
end)
