-- A compiled model's LU takes its pivots from the diagonal, and must notice when they will not do.
local check = require "spec.support.check"

describe("a compiled model whose step matrix has a tiny diagonal", function()
  -- For a method that solves with I - a J, that is -((p.tiny, 1), (-1, p.tiny)): a quarter turn.
  local function f(t, y, dydt, p)
    dydt[1] = ((1 + p.tiny) * y[1] + y[2]) / p.a
    dydt[2] = ((1 + p.tiny) * y[2] - y[1]) / p.a
  end

  -- With dt = 1.
  for method, case in pairs {
    ImplicitEuler = { a = 1, step = function(x, y) return y, -x end },
    Trapezoidal = { a = 0.5, step = function(x, y) return 2 * y - x, -2 * x - y end },
  } do
    it("takes the exact steps of " .. method .. ", with the work of a pivoted LU", function()
      for _, tiny in ipairs { 0, 2 ^ -52, -2 ^ -50, 2 ^ -45 } do
        local function solve(compile)
          return check.solve {
            f = f, p = { a = case.a, tiny = tiny }, y0 = { 0.3, 0.7 }, tspan = { 0, 10 }, dt = 1,
            method = method, compile = compile,
          }
        end
        local compiled, x, y = solve(true), 0.3, 0.7
        for _ = 1, 10 do x, y = case.step(x, y) end
        check.near({ x, y }, compiled.y_end, 1e-9 * math.abs(x))
        check.at_most(solve(false).stats.f_evals, compiled.stats.f_evals)
      end
    end)
  end
end)
