-- Gives every public function and method every wrong kind of argument. Functions are found by
-- walking gb, and methods by asking each object for every name that the sources mention.
local gb = require "gearbox"
local system = require "spec.support.system"

local function decay(_, y, dydt)
  if not dydt then return -y end
  for key, value in pairs(y) do dydt[key] = -value end
end

local function zero() return 0 end
local function identity(x) return x end
local function model() return { f = decay, y0 = { 1 }, tspan = { 0, 1 } } end
local function operator() return gb.DiffOpIMEX { u0 = { 1 }, evalF = decay, evalF2 = decay } end

local objects = {
  solution = function() return gb.solve(model()) end,
  integrator = function() return gb.integrator(model()) end,
  method = function() return gb.GEAR32 end,
  fixed_method = function() return gb.BDF2 end,
  engine = function()
    local engine = gb.GEAR32:create { 1 }
    engine:buffer(0.1)
    engine:stages(0, 0.1)()
    return engine
  end,
  anderson = gb.NewtonAnderson,
  newton = gb.Newton,
  interpolant = function() return gb.interpolant({ 0, 1 }, { 0, 1 }) end,
  operator = operator,
  imex_solver = function() return gb.CoeffSolverIMEX(operator(), { tEnd = 1, nSteps = 2 }) end,
}

local function every_option()
  return {
    f = decay, f_explicit = decay, y0 = { 1 }, tspan = { 0, 1 }, method = "BDF", rtol = 1e-3,
    atol = { 1e-3 }, first_step = 0.1, max_step = 1, max_steps = 100, saveat = { 1 },
    tstops = { 0.5 }, jac = function() end, band = { 0, 0 }, mass = { { 1 } }, nonnegative = { 1 },
    on_step = zero, progress = false, compile = "auto",
    events = { { g = zero, action = function() end, direction = 1, terminal = 1, name = "g" } },
  }
end

local function root_options() return { jac = function() return 1 end, tolerance = 1e-3 } end

-- Right calls, in which each argument, and each entry of one, is spoilt in turn. A function that is
-- not listed gets the wrong values alone.
local right_calls = {
  solve = { every_option() },
  integrator = { every_option() },
  steps = { { f = decay, y0 = { 1 }, tspan = { 0, 1 }, method = "BDF2", dt = 0.5 } },
  steady_state = { { f = decay, y0 = { 1 }, sparsity = { { 1, 1 } } } },
  evaluate = { decay, 0, { 1 } },
  jacobian = { decay, 0, { 1 } },
  interpolant = { { 0, 1 }, { 0, 1 }, "step" },
  compute_bdf_coefficients = { 2, { 1, 1 } },
  get_df = { 2, { { 0, 1 }, { -1, 2 } }, 0.1 },
  get_required_values = { 2 },
  RK = { { A = { {}, { 1 } }, b = { 0.5, 0.5 }, b_hat = { 1, 0 } } },
  Anderson = { { m = 2, restart = true } },
  NewtonAnderson = { { m = 2, restart = true } },
  Newton = { { tolerance = 1e-6 } },
  solve_root = { gb.Anderson(), identity, 1, root_options() },
  DiffOpIMEX = { { u0 = { 1 }, evalF = decay, evalF2 = decay, fSolve = zero } },
  CoeffSolverIMEX = { operator(), { tEnd = 1, nSteps = 2, t0 = 0 } },
  ["solution()"] = { 0.5 },
  ["solution:column"] = { 1 },
  ["integrator:advance"] = { 0.5 },
  ["integrator:reset"] = { 0.5, { 1 } },
  ["method()"] = { { startup = "RK4", startup_substeps = 2, optimizer = gb.Anderson() } },
  ["method:create"] = { { 1 }, { tolerance_lte_abs = 1e-3, tolerance_lte_rel = 1e-3 } },
  ["method:cast"] = { objects.engine(), { tolerance_lte_abs = 1e-3 } },
  ["fixed_method:update"] = { 0.1, { 1, 0.9 }, zero, 0.1 },
  ["engine:buffer"] = { 0.1 },
  ["engine:stages"] = { 0, 0.1 },
  ["engine:solve"] = { { -1 }, { { -1 } }, 0.1 },
  ["engine:step"] = { { -1 }, 0.1 },
  ["engine:set"] = { { 1 } },
  ["anderson:step"] = { { 1 }, { 0.5 }, { { 0.5 } } },
  ["anderson:solve"] = { identity, 1, root_options() },
  ["newton:solve"] = { identity, 1 },
  ["interpolant()"] = { 0.5 },
  ["imex_solver:solve"] = { { { 0, 0 }, { 0, 1 } }, { 0, 1 }, { { 0, 0 }, { 1, 0 } }, { 1, 0 } },
}

local NEVER_RIGHT = coroutine.create(zero)

local function wrong_values()
  local cycle = {}
  cycle[1] = cycle
  return table.pack(nil, NEVER_RIGHT, true, false, 0, -1, 1.5, 0 / 0, math.huge, -math.huge,
    math.maxinteger, math.mininteger, "", "text", "%s%n\0", ("long"):rep(500), {}, { {} }, cycle,
    { "text" }, { 1, nil, 3 }, { key = 1 }, { [true] = 1 }, function() end, io.stdout, gb.Euler,
    objects.solution(), objects.integrator(), objects.engine(), gb.Anderson())
end

-- What Lua says when code trips over a value that nobody checked.
local accidents = {
  "attempt to ", "stack overflow", "not enough memory", "no integer representation", "(null)",
  "'for' ", "invalid value", "table index is", "for iterator",
}

local function check_clear(where, succeeded, message)
  if succeeded then return end
  local is_clear = type(message) == "string" and #message > 15
  for _, words in ipairs(accidents) do
    is_clear = is_clear and not message:find(words, 1, true)
  end
  if not is_clear then error(("%s: unclear error: %s"):format(where, message), 0) end
end

-- Calls try(where, value) with each wrong value in each place of the table, at any depth.
local function spoil(list, where, values, try)
  local keys = {}
  for key in pairs(list) do keys[#keys + 1] = key end
  for _, key in ipairs(keys) do
    local right, place = list[key], ("%s[%s]"):format(where, key)
    for k = 1, values.n do
      list[key] = values[k]
      try(("%s = wrong value %d"):format(place, k), values[k])
    end
    list[key] = right
    if type(right) == "table" then spoil(right, place, values, try) end
  end
end

local function sweep(name, call)
  local values, right = wrong_values(), right_calls[name]
  for k = 1, values.n do
    local where, value = ("%s with wrong value %d"):format(name, k), values[k]
    check_clear(where, pcall(call, value))
    check_clear(where .. " throughout", pcall(call, value, value, value, value))
  end
  if not right then return end
  local count = #right
  call(table.unpack(right))
  spoil(right, name, values, function(where, value)
    local succeeded, message = pcall(call, table.unpack(right, 1, count))
    check_clear(where, succeeded, message)
    if succeeded and value == NEVER_RIGHT then error(where .. ": a coroutine was accepted", 0) end
  end)
end

local function mentioned_names()
  local _, text = system.run("cat src/binding/*.c src/binding/*/*.c lua/gearbox/*.lua")
  local names = {}
  for name in text:gmatch('[".:]([%a_][%w_]*)') do names[name] = true end
  return names
end

local function field(object, name)
  local found, value = pcall(function() return object[name] end)
  return found and value or nil
end

-- Runs a test where what it writes, to files or with print and io.write, does no harm.
local function quietly(test)
  return function()
    system.in_temporary_directory(function()
      local print, output = _G.print, io.output()
      local _ <close> = setmetatable({}, {
        __close = function()
          io.close()
          io.output(output)
          _G.print = print
        end,
      })
      _G.print = zero
      io.output("output")
      test()
    end)
  end
end

describe("wrong arguments get clear errors from", function()
  local names, swept = mentioned_names(), {}
  for name in pairs(gb) do names[name] = true end

  local function it_sweeps(name, call)
    swept[name] = true
    it(name, quietly(function() sweep(name, call) end))
  end

  for name in pairs(names) do
    if type(field(gb, name)) == "function" then it_sweeps(name, gb[name]) end
  end

  for kind, make in pairs(objects) do
    local sample = make()
    if not tostring(select(2, pcall(sample))):find("attempt to call") then
      it_sweeps(kind .. "()", function(...) return make()(...) end)
    end
    local fields = {}
    for name in pairs(names) do
      local value = field(sample, name)
      if type(value) == "function" and value ~= decay then
        it_sweeps(kind .. ":" .. name, function(...) return value(make(), ...) end)
        it_sweeps(kind .. "." .. name, value)
      elseif value ~= nil then
        fields[#fields + 1] = name
      end
    end

    it("the fields of " .. kind, function()
      local values = wrong_values()
      for _, name in ipairs(fields) do
        for k = 1, values.n do
          local object = make()
          local stored, message = pcall(function() object[name] = values[k] end)
          local is_read_only = not stored and message:find("attempt to index a gearbox", 1, true)
          check_clear(kind .. "." .. name, stored or is_read_only, message)
          assert.is_string(tostring(object))
        end
      end
    end)
  end

  it("every function that has a right call", function()
    for name in pairs(right_calls) do assert.is_true(swept[name], name) end
  end)
end)
