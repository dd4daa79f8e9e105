-- Assertions and measures shared by the specs.
local assert = require "luassert"
local gb = require "gearbox"
local problems = require "gearbox.problems"

local check = {}

-- The solution of a run that must succeed.
function check.solve(options)
  local sol, message = gb.solve(options)
  if not sol then error("the solve failed: " .. tostring(message), 2) end
  return sol
end

-- The message holds each of the given pieces of plain text.
function check.mentions(message, ...)
  assert.is_string(message)
  for _, piece in ipairs { ... } do
    assert.truthy(message:find(piece, 1, true), ("%q does not mention %q"):format(message, piece))
  end
end

-- The action raises an error that mentions each piece.
function check.raises(action, ...)
  local ok, message = pcall(action)
  assert.is_false(ok, "no error was raised")
  check.mentions(message, ...)
end

-- gb.solve takes the options for misuse, in an error that mentions each piece.
function check.refuses(options, ...)
  check.raises(function() gb.solve(options) end, ...)
end

local failures = {
  max_steps = true,
  step_too_small = true,
  not_finite = true,
  no_convergence = true,
  singular = true,
  high_index = true,
  inconsistent = true,
  events_accumulate = true,
  undetermined = true,
}

-- The run returns nil, a message and a finite partial solution. Gives the last two, partial first.
function check.fails_cleanly(options)
  local sol, message, partial = gb.solve(options)
  assert.is_nil(sol)
  assert.is_string(message)
  assert.truthy(failures[partial.status], "status " .. tostring(partial.status))
  for _, value in ipairs(partial.y_end) do
    assert.is_true(math.abs(value) < math.huge, "the last state is not finite")
  end
  return partial, message
end

-- Two lists have one length and agree entry by entry. NaN agrees with nothing.
function check.near(expected, actual, tolerance)
  assert.equal(#expected, #actual)
  for i, value in ipairs(expected) do
    if not (math.abs(actual[i] - value) <= tolerance) then -- luacheck: ignore 581
      error(("entry %d is %.17g, not %.17g +/- %g"):format(i, actual[i], value, tolerance), 2)
    end
  end
end

function check.at_most(limit, value)
  if not (value <= limit) then -- luacheck: ignore 581
    error(("%s is not at most %s"):format(value, limit), 2)
  end
end

function check.at_least(limit, value)
  if not (value >= limit) then -- luacheck: ignore 581
    error(("%s is not at least %s"):format(value, limit), 2)
  end
end

function check.increasing(list)
  for k = 2, #list do
    if list[k] <= list[k - 1] then error(("entry %d does not increase"):format(k), 2) end
  end
end

-- The correct digits of y as the end state of a reference problem.
function check.digits(name, y) return problems[name]:digits(y) end

return check
