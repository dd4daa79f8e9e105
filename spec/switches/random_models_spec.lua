-- Random models full of switches, against very many fixed steps. Those chatter along a slide, and
-- so tend to Filippov's solution.
local gb = require "gearbox"
local check = require "spec.support.check"
local models = require "spec.support.models"

local N, SPAN = 3, 4
local SEEDS = 30

-- X is a component, A any smooth expression, and C a number.
local arguments = { "X - C", "X", "X + C * X", "X - sin(C * t)", "X * X - C", "sin(3 * t + C)" }
local terms = {
  "(A > 0 and C or C)",
  "C * sign(A)",
  "C * abs(A)",
  "C * max(A, 0)",
  "C * min(1, max(-1, 5 * (A)))",
  "C * (abs(A) < 0.1 and 3 or 0)",
  "C * floor(2 * (A)) / 2",
  "C * (t % 0.7 < 0.2 and X or 0)",
  "C * (A > 0 and t > 1 and 1 or 0)",
  "C * exp(-(20 * (A)) ^ 2)",
  "C * sqrt(abs(A))",
}

local function pick(list) return list[math.random(#list)] end

local function fill(template)
  return (template:gsub("A", function() return pick(arguments) end)
    :gsub("X", function() return ("y[%d]"):format(math.random(N)) end)
    :gsub("C", function() return ("(%.3f)"):format(2 * math.random() - 1) end))
end

local function draw(seed)
  math.randomseed(seed)
  local lines, y0 = {}, {}
  for i = 1, N do
    y0[i] = 2 * math.random() - 1
    local sum = ("sin(t + %d) - 2 * y[%d] + %s + %s"):format(i, i, pick(terms), pick(terms))
    lines[i] = ("dydt[%d] = %s"):format(i, fill(sum))
  end
  local source = "return function(t, y, dydt)\n" .. table.concat(lines, "\n") .. "\nend"
  local function sign(x) return x > 0 and 1 or x < 0 and -1 or 0 end
  local globals = models.merge(math, { sign = sign })
  local f = assert(load(source, "=model", "t", globals))()
  return { f = f, y0 = y0, tspan = { 0, SPAN }, saveat = { SPAN }, compile = true }, source
end

for seed = 1, SEEDS do
  it("solves random model " .. seed, function()
    local problem, source = draw(seed)
    local right = check.solve(models.merge(problem, { method = "Euler", steps = 400000 })).y_end
    for _, method in ipairs { "auto", "BDF", "Radau", "Rodas5P" } do
      local sol, message = gb.solve(models.merge(problem, { method = method, max_steps = 20000 }))
      local agrees = sol and #sol.warnings == 0 and pcall(check.near, right, sol.y_end, 2e-3)
      assert(agrees, ("%s: %s\n%s"):format(method, message or tostring(sol), source))
    end
  end)
end

it("gives a sweep on threads the bits of single solves", function()
  for seed = 1, 8 do
    local problem, over = draw(seed), {}
    for k = 1, 6 do over[k] = { y0 = { k / 4 - 1, 0.3, -k / 7 } } end
    local results = gb.sweep(models.merge(problem, { over = over, threads = 3 }))
    for k, case in ipairs(over) do
      assert.is_nil(results[k].stats.serial)
      assert.same(check.solve(models.merge(problem, case)).y_end, results[k].y_end)
    end
  end
end)
