local gb = require "gearbox"
local check = require "spec.support.check"
local conformance = require "spec.support.conformance"

local data = conformance.load("imex")

local function rhs(formulas)
  local formula = conformance.compile(formulas)
  return function(t, y) return formula(y, t) end
end

describe("IMEX conforms to imex", function()
  for k, case in ipairs(data.cases) do
    it(("in case %d, %s on %s"):format(k, case.scheme, case.problem), function()
      local problem, s = data.problems[case.problem], data.schemes[case.scheme]
      local fI, fE = rhs(problem.fI), rhs(problem.fE)
      local op = gb.DiffOpIMEX { u0 = case.u0, evalF = fI, evalF2 = fE }
      local grid = { t0 = case.t0, tEnd = case.tEnd, nSteps = case.nSteps }
      local solver = gb.CoeffSolverIMEX(op, grid)
      local function run()
        return assert(solver:solve(s.QI, case.weights and s.wI or nil, s.QE,
          case.weights and s.wE or nil, nil, case.tInit))
      end
      if case.raises then return check.raises(run, "last node") end
      conformance.check(data, "u", case.u, run())
      local default = op.fSolve
      op.fSolve = function(...) return default(...) end
      conformance.check(data, "u", case.u, run())
      if not case.weights then return end
      conformance.check(data, "u", case.u, check.solve {
        f = fI, f_explicit = fE, y0 = case.u0, method = case.scheme, steps = case.nSteps,
        tspan = { case.t0 + case.tInit, case.tEnd + case.tInit }, rtol = 1e-12, atol = 1e-14,
      }.y)
    end)
  end
end)

describe("CoeffSolverIMEX", function()
  local QI, QE = { { 0, 0 }, { 0, 1 } }, { { 0, 0 }, { 1, 0 } }
  local op, solver -- each step multiplies u by (1 + 1) / (1 + 5)
  before_each(function()
    op = gb.DiffOpIMEX {
      u0 = { 9 },
      evalF = function(t, u, out) out[1] = -10 * u[1] end,
      evalF2 = function(t, u, out) out[1] = 2 * u[1] end,
    }
    solver = gb.CoeffSolverIMEX(op, { nSteps = 2 })
  end)

  it("forwards to its operator", function()
    local out = { 0 }
    assert.equal(op, solver.diffOp)
    solver:evalF(0, { 1 }, out)
    assert.same({ -10 }, out)
    assert.same({ 2 }, op.evalF2(0, { 1 }))
    solver:fSolve(0.5, { 12 }, 0, out)
    check.near({ 2 }, out, 1e-15)
  end)

  it("starts from uNum, and fills it", function()
    local states = { { 18 }, { 0 }, { 0 }, { 0 } }
    assert.equal(states, solver:solve(QI, nil, QE, nil, states))
    assert.equal(3, #states)
    check.near({ 2 }, states[3], 1e-14)
  end)

  it("calls a user's fSolve once a stage, and passes on its errors and failures", function()
    local times = {}
    function op.fSolve(a, b, t, out)
      times[#times + 1], out[1] = t, b[1] / (1 + 10 * a)
    end
    check.near({ 1 }, solver:solve(QI, nil, QE)[3], 1e-14)
    check.near({ 0.5, 1 }, times, 1e-14)
    function op.fSolve() error(times) end
    assert.equal(times, select(2, pcall(solver.solve, solver, QI, nil, QE)))
    function op.fSolve() return nil, "no root" end
    local states, message, partial = solver:solve(QI, nil, QE)
    assert.is_nil(states)
    assert.is_string(message)
    assert.same({ { 9 } }, partial)
  end)

  it("takes a number as the state", function()
    local scalar = gb.DiffOpIMEX {
      u0 = 9, evalF = function(t, u) return -10 * u end, evalF2 = function(t, u) return 2 * u end,
    }
    check.near({ 9, 3, 1 }, gb.CoeffSolverIMEX(scalar, { nSteps = 2 }):solve(QI, nil, QE), 1e-14)
  end)

  it("refuses what is no scheme", function()
    local w = { 0, 1 }
    for message, s in pairs {
      ["one shape"] = { QI, w, { { 0 } }, w },
      ["one per stage"] = { QI, { 1 }, QE, w },
      ["both or neither"] = { QI, w, QE },
      ["triangular"] = { { { -1, 1 }, { 0, 1 } }, w, QE, w },
      ["strictly"] = { QI, w, QI, w },
      ["no IMEX scheme"] = { QI, w, { { 0, 0 }, { 0.5, 0 } }, w },
      ["sum"] = { QI, { 1, 1 }, QE, w },
    } do
      check.raises(function() solver:solve(s[1], s[2], s[3], s[4]) end, message)
    end
    check.raises(function() gb.CoeffSolverIMEX {} end, "DiffOpIMEX")
    check.raises(function() gb.CoeffSolverIMEX(op, { nSteps = 0 }) end, "nSteps")
    check.raises(function() gb.DiffOpIMEX { u0 = 1, evalF = print } end, "missing", "evalF2")
  end)

  it("blames a bad result on the operator's own names", function()
    for words, evalF2 in pairs {
      ["evalF2 (2 entries, but u0 has 1)"] = function() return { 1, 2 } end,
      ["evalF2 (1): u0 is a table"] = function() return 1 end,
      ["out from evalF2"] = function(_, _, out) out[1] = "text" end,
      ["evalF2 wrote out[2], but u0"] = function(_, _, out) out[2] = 1 end,
    } do
      local faulty = gb.DiffOpIMEX { u0 = { 1 }, evalF = function() end, evalF2 = evalF2 }
      check.raises(function() gb.CoeffSolverIMEX(faulty):solve(QI, nil, QE, nil) end, words)
    end
  end)
end)

describe("scripts/imex_reaction_diffusion.lua", function()
  it("measures the order of each scheme", function()
    local lines = {}
    local environment = setmetatable({ print = function(line) lines[#lines + 1] = line end },
      { __index = _G })
    assert(loadfile("scripts/imex_reaction_diffusion.lua", "t", environment))()
    for name, order in pairs { IMEX_Euler = 1, ARS222 = 2, ARS443 = 3 } do
      assert.near(order, tonumber(table.concat(lines, "\n"):match(name .. "[^\n]* (%S+)")), 0.3)
    end
  end)
end)
