-- Compares a random function's compiled forms with the interpreter, and its derivatives with
-- differences.
local gb = require "gearbox"
local generator = require "spec.support.random_functions"
local world = require "spec.support.random_functions_world"

local trial = {}

local ROUNDS, POINTS = 2, 4 -- sets of parameters, and points for each; the last point is extreme
local SCALAR = { 1 }

function trial.new_tally()
  return { functions = 0, refused = 0, calls = 0, bails = 0, derivatives = 0, reasons = {} }
end

-- ---- Calls. A point is the list of y's components, with t at index 0. ----

local function state_of(case, point)
  if not case.keys then return point[1] end
  local y = {}
  for i, key in ipairs(case.keys) do y[key] = point[i] end
  return y
end

local function list_of(case, state)
  if not case.keys then return { state * 1.0 } end
  local list = {}
  for i, key in ipairs(case.keys) do list[i] = state[key] * 1.0 end
  return list
end

local ZEROS = { 0.0, 0.0, 0.0 }

-- f's value as a list, or its error.
local function interpret(case, point)
  local dydt = case.keys and state_of(case, ZEROS)
  local ok, result = pcall(case.f, point[0], state_of(case, point), dydt, case.p)
  return ok and list_of(case, result or dydt) or result
end

-- The same through gb.evaluate, and the backend.
local function evaluate(case, point, options)
  local ok, result, backend =
    pcall(gb.evaluate, case.f, point[0], state_of(case, point), case.p, options)
  return ok and list_of(case, result) or result, backend
end

-- Lua 5.4.4 gives an integer division by zero whatever line it last recorded.
local function without_stale_line(message)
  return tostring(message):match "attempt to divide by zero$"
    or tostring(message):match "attempt to perform 'n%%+0'$"
    or message
end

local function is_same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    return without_stale_line(a) == without_stale_line(b)
  end
  for i, x in ipairs(a) do
    local y = b[i]
    if not (x == y and 1 / x == 1 / y or x ~= x and y ~= y) then return false end
  end
  return true
end

local function show(value)
  if type(value) ~= "table" then return tostring(value) end
  local words = {}
  for i, x in ipairs(value) do words[i] = ("%.17g"):format(x) end
  return "{" .. table.concat(words, ", ") .. "}"
end

-- ---- Values ----

local INSIST, AUTO, TAPE = { compile = true }, { compile = "auto" }, { compile = "tape" }

-- Why f does not compile with its present parameters, if it does not.
local function refusal(case, point, expected)
  local actual = evaluate(case, point, INSIST)
  if type(actual) == "string" and actual ~= expected then return actual end
end

local function compare_values(case, point, expected, options, tally)
  local actual, backend = evaluate(case, point, options)
  tally.calls = tally.calls + 1
  if backend ~= "machine code" and backend ~= "tape" then tally.bails = tally.bails + 1 end
  if is_same(expected, actual) then return nil end
  return ("compile = %s (%s) gives %s, not %s")
    :format(options.compile, backend, show(actual), show(expected))
end

-- ---- Derivatives ----

local STEP, TOLERANCE, LARGE = 2 ^ -20, 1e-4, 1e5

local function quotients(case, point, centre, j, step)
  local moved = table.move(point, 0, #point, 0, {})
  moved[j] = point[j] + step
  local values = interpret(case, moved)
  if type(values) ~= "table" then return {} end
  for i, value in ipairs(values) do values[i] = (value - centre[i]) / step end
  return values
end

local function is_near(a, b, tolerance)
  return a and b and math.abs(a - b) <= tolerance * (1 + math.min(math.abs(a), math.abs(b)))
end

-- Whether f meets only moderate floats here. Large ones swallow a difference's increment.
local function is_moderate(case, point)
  local moderate, hook, mask, count = true, debug.gethook()
  debug.sethook(function()
    for slot = 1, 255 do
      local name, value = debug.getlocal(2, slot)
      if not name then break end
      if math.type(value) == "float" and not is_near(0, value, LARGE) then moderate = false end
    end
  end, "", 1)
  interpret(case, point)
  debug.sethook(type(hook) == "function" and hook or nil, mask, count)
  return moderate
end

-- Columns of derivatives as lists, that of t at index 0.
local function derivatives(case, point)
  local J, by_time = gb.jacobian(case.f, point[0], state_of(case, point), case.p)
  if not J then error(by_time, 0) end
  local columns = { [0] = list_of(case, by_time) }
  for j, column_key in ipairs(case.keys or SCALAR) do
    columns[j] = {}
    for i, row_key in ipairs(case.keys or SCALAR) do
      columns[j][i] = case.keys and J[row_key][column_key] or J
    end
  end
  return columns
end

-- An entry is smooth where its forward and backward differences agree.
local function compare_derivatives(case, point, centre, tally)
  local ok, columns = pcall(derivatives, case, point)
  if not ok then return is_moderate(case, point) and "gb.jacobian fails: " .. columns or nil end
  for j = 0, #point do
    local ahead = quotients(case, point, centre, j, STEP)
    local behind = quotients(case, point, centre, j, -STEP)
    for i, exact in ipairs(columns[j]) do
      if is_near(ahead[i], behind[i], TOLERANCE) then
        if is_near(exact, ahead[i], 10 * TOLERANCE) then
          tally.derivatives = tally.derivatives + (exact ~= 0 and 1 or 0)
        elseif is_moderate(case, point) then
          return ("derivative %d, %d (0 is t) is %.17g, not %.17g"):format(i, j, exact, ahead[i])
        end
      end
    end
  end
end

-- ---- One function ----

local function load_case(program)
  local chunk = load(table.concat(program.pieces), "=random", "t", world.globals)
  if not chunk then return nil end
  if program.is_stripped then chunk = load(string.dump(chunk, true), "", "b", world.globals) end
  local set_upvalue, f = chunk()
  return { f = f, set_upvalue = set_upvalue, keys = program.keys, p = world.new_parameters() }
end

local function random_point(case, random, extreme)
  local point = {}
  for j = 0, #(case.keys or SCALAR) do point[j] = world.float(random, extreme) end
  return point
end

local function compare_at_points(case, random, wants_derivatives, tally)
  for k = 1, POINTS do
    local point = random_point(case, random, k == POINTS and 0.6 or 0)
    local expected = interpret(case, point)
    case.refusal = case.refusal or k == 1 and refusal(case, point, expected)
    local fault = compare_values(case, point, expected, case.refusal and AUTO or INSIST, tally)
      or compare_values(case, point, expected, TAPE, tally)
    if not fault and k == 1 and wants_derivatives and type(expected) == "table" then
      fault = not case.refusal and compare_derivatives(case, point, expected, tally)
    end
    if fault then return ("at t = %.17g, y = %s: %s"):format(point[0], show(point), fault) end
  end
end

local function count_refusal(tally, message, seed)
  local reason = message:match "^.*[%d?]: (.-) %(change that" or message
  local entry = tally.reasons[reason] or { count = 0, seed = seed }
  tally.refused, tally.reasons[reason], entry.count = tally.refused + 1, entry, entry.count + 1
end

-- Describes the first mismatch, if there is one.
local function run(program, case, tally)
  local random, extreme = generator.random(~program.seed), program.is_extreme and 0.1 or 0
  tally.functions = tally.functions + 1
  for round = 1, ROUNDS do
    world.change(case.p, random, round == 1 and 1 or 0.4, extreme)
    case.set_upvalue(world.number(random, extreme))
    local fault = compare_at_points(case, random, round == 1 and not program.is_extreme, tally)
    if fault then return ("round %d, %s"):format(round, fault) end
  end
  if case.refusal then count_refusal(tally, case.refusal, program.seed) end
end

-- Drops every statement that the mismatch does not need, and returns the mismatch that is left.
local function shrink(program, fault)
  for k = #program.spans, 1, -1 do
    local kept = program.pieces
    program.pieces = table.move(kept, 1, #kept, 1, {})
    for i = program.spans[k][1], program.spans[k][2] do program.pieces[i] = "" end
    local case = load_case(program)
    local smaller = case and run(program, case, trial.new_tally())
    if smaller then fault = smaller else program.pieces = kept end
  end
  return fault
end

-- Tests the function of this seed and adds to the tally. Returns a report if it fails.
function trial.run(seed, tally)
  local program = generator.generate(seed)
  local case = load_case(program) or error("seed " .. seed .. " is not valid Lua")
  local fault = run(program, case, tally)
  if not fault then return nil end
  fault = shrink(program, fault)
  return ("seed %d, %s\n%s\n"):format(seed, fault, table.concat(program.pieces))
end

return trial
