-- Seeded random right-hand sides, for testing the compiler against the interpreter.
local grammar = require "spec.support.random_functions_grammar"

local generator = {}

local EXPRESSION_DEPTH, BLOCK_DEPTH, STATEMENTS = 3, 3, 12

-- SplitMix64 (Steele, Lea and Flood), so that a seed means the same everywhere.
function generator.random(seed)
  local state, random = seed * 0x2545F4914F6CDD1D, {}
  local function float()
    state = state + 0x9E3779B97F4A7C15
    local z = (state ~ state >> 30) * 0xBF58476D1CE4E5B9
    z = (z ~ z >> 27) * 0x94D049BB133111EB
    return ((z ~ z >> 31) >> 11) * 0x1p-53
  end
  random.float = float
  function random.integer(most) return math.floor(float() * most) + 1 end
  function random.chance(probability) return probability > 0 and float() < probability end
  function random.pick(list) return list[random.integer(#list)] end
  return random
end

-- ---- Templates ----

-- A template as a list of text and {rule} or {kind, name, lasting}, with the kinds that it needs.
local function parse(text)
  local template, position, declared = { needs = {} }, 1, {}
  for start, pluses, word, name, after in text:gmatch "()<(%+*)(%a+):?([^<>]*)>()" do
    if start > position then table.insert(template, text:sub(position, start - 1)) end
    if pluses == "" then
      table.insert(template, { rule = word })
      if grammar.kinds[word] and not declared[word] then table.insert(template.needs, word) end
      template.nests = template.nests or word == "block" or word == "body"
    else
      table.insert(template, { kind = word, name = name, lasting = pluses == "++" })
      declared[word] = true
    end
    position = after
  end
  if position <= #text then table.insert(template, text:sub(position)) end
  template.has_names = text:find("@", 1, true)
  return template
end

-- Each rule as an urn that holds a template ten times per unit of its weight.
local urns = {}
for name, rule in pairs(grammar.rules) do
  urns[name] = {}
  for k = 1, #rule, 2 do
    local template = parse(rule[k + 1])
    for _ = 1, math.floor(10 * rule[k] + 0.5) do table.insert(urns[name], template) end
  end
end

local function is_usable(g, template)
  local needs = template.needs
  for k = 1, #needs do
    if #g.scope[needs[k]] == 0 then return false end
  end
  return not template.nests or (g.nesting < BLOCK_DEPTH and g.statements < STATEMENTS)
end

local function choose(g, rule)
  local urn, float = urns[rule], g.random.float
  while true do
    local template = urn[(float() * #urn) // 1 + 1]
    if is_usable(g, template) then return template end
  end
end

-- ---- Expansion ----

-- Scopes are never changed, so leaving one is going back to the one before.
local function with(scope, kind, names)
  local inner = {}
  for key, value in pairs(scope) do inner[key] = value end
  inner[kind] = names
  return inner
end

local function declare(scope, kind, name)
  return with(scope, kind, { name, table.unpack(scope[kind]) })
end

local expand

-- Appends whole statements to the output, and notes where each lies.
local function block(g, count)
  local out = g.out
  g.nesting = g.nesting + 1
  for _ = 1, count do
    local first = #out + 1
    g.statements = g.statements + 1
    out[first] = "\n"
    expand(g, choose(g, "statement"), 0)
    out[#out + 1] = ";"
    table.insert(g.spans, { first, #out })
  end
  out[#out + 1] = "\n"
  g.nesting = g.nesting - 1
end

local function inner_block(g, is_function)
  local outer = g.scope
  if is_function then g.scope = with(with(outer, "jump", {}), "exit", { "return t * 2" }) end
  block(g, g.random.integer(3))
  g.scope = outer
end

local function expand_rule(g, rule, depth)
  if grammar.kinds[rule] then
    g.out[#g.out + 1] = g.random.pick(g.scope[rule])
  elseif urns[rule] then
    expand(g, choose(g, depth >= EXPRESSION_DEPTH and grammar.leaves[rule] or rule), depth + 1)
  else
    inner_block(g, rule == "body")
  end
end

function expand(g, template, depth)
  local out, after, id = g.out, g.scope, template.has_names and #g.out
  for k = 1, #template do
    local part = template[k]
    if type(part) == "string" then
      out[#out + 1] = id and part:gsub("@", id) or part
    elseif part.rule then
      expand_rule(g, part.rule, depth)
    else
      local name = part.name:gsub("@", id or "")
      g.scope = declare(g.scope, part.kind, name)
      if part.lasting then after = declare(after, part.kind, name) end
    end
  end
  g.scope = after
end

-- ---- Whole functions ----

local LIST, NAMES = { "y[1]", "y[2]", "y[3]" }, { "y.a", "y.b", "y.c" }

-- `keys` are those of the state; a scalar has none. Every ending uses the variables u, v and w.
local FORMS = {
  {
    keys = { 1, 2, 3 },
    scope = { state = LIST, list = { "y" }, out = { "dydt[1]", "dydt[2]", "dydt[3]" } },
    exit = "dydt[2] = u return",
    ending = parse "dydt[1] = dydt[1] + u\ndydt[2] = v <operator> <x>\ndydt[3] = w",
  },
  {
    keys = { "a", "b", "c" },
    scope = { state = NAMES, names = { "y" }, out = { "dydt.a", "dydt.b", "dydt.c" } },
    exit = "dydt.c = v return",
    ending = parse "dydt.a = u\ndydt.b = dydt.b - v\ndydt.c = w <operator> <x>",
  },
  {
    keys = { 1, 2, 3 },
    scope = { state = LIST, list = { "y" } },
    exit = "return { w, u, v }",
    ending = parse "return { u, v <operator> <x>, w }",
  },
  {
    keys = { "a", "b", "c" },
    scope = { state = NAMES, names = { "y" } },
    exit = "return { a = v, b = 1, c = u }",
    ending = parse "return { a = u <operator> <x>, b = v, c = w }",
  },
  {
    scope = { state = { "y" } },
    exit = "return u",
    ending = parse "return (u <operator> v) + w <operator> <x>",
  },
}

local OPENING = parse [[
local abs, exp, floor, up = math.abs, math.exp, math.floor, 0
return function(value) up = value end, function(t, y, dydt, p)
local u, v, w = <state>, <leaf>, <leaf><++var:u><++var:v><++var:w>]]

local function first_scope(form, is_extreme)
  local scope = {}
  for kind in pairs(grammar.kinds) do scope[kind] = form.scope[kind] or {} end
  scope.exit, scope.extreme = { form.exit }, is_extreme and grammar.extremes or {}
  return scope
end

-- The function of this seed. Its chunk returns a setter for the upvalue `up`, and f.
--   pieces      the source, to be concatenated
--   spans       the first and last piece of each statement, inner ones first
--   keys        those of the state; nil if it is a number
--   is_extreme  whether it may meet NaN, infinities and overflow in constants and parameters
--   is_stripped whether to load it without debug information
function generator.generate(seed)
  local random = generator.random(seed)
  local form, is_extreme = random.pick(FORMS), random.chance(0.3)
  local g = { random = random, out = {}, spans = {}, nesting = 0, statements = 0 }
  g.scope = first_scope(form, is_extreme)
  expand(g, OPENING, 0)
  block(g, 1 + random.integer(6))
  expand(g, form.ending, 0)
  table.insert(g.out, "\nend")
  return {
    seed = seed,
    pieces = g.out,
    spans = g.spans,
    keys = form.keys,
    is_extreme = is_extreme,
    is_stripped = random.chance(0.2),
  }
end

return generator
