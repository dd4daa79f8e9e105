-- The grammar of the random functions. A rule is a list of templates, each after its weight.
--
-- In a template, <rule> expands a rule, and @ is a number that makes the statement's names unique.
-- <+kind:name> declares a name for the rest of the template, <++kind:name> for the rest of the
-- block, and <kind> picks a declared one. A template is only chosen if the kinds that it needs are
-- declared. <block> is a list of statements, and <body> one that starts a function.
local grammar = {}

grammar.kinds = {
  var = true, -- a number that may be assigned
  value = true, -- one that may not
  counter = true, -- a known integer from 1 to 3
  flag = true, -- a boolean
  array = true, -- a temporary list of three numbers
  record = true, -- a temporary table with the numbers a and b
  closure = true, -- takes a number and returns one
  jump = true, -- a statement that leaves a loop or a block
  exit = true, -- a statement that returns
  out = true, -- a component of dydt
  state = true, -- a component of y
  list = true, -- y, if it is a list
  names = true, -- y, if it has names
  extreme = true, -- a constant at the edge of arithmetic
}

grammar.extremes = {
  "(0/0)", "math.huge", "(-math.huge)", "(-0.0)", "0.0", "0", "1e308", "5e-324", "(2^53)", "(2^63)",
  "math.maxinteger", "math.mininteger", "(math.maxinteger + 2)", "9007199254740993",
  "4503599627370495", "(3037000500 * 3037000500)", "(-1e19)",
}

-- What a rule becomes once the expression is deep enough.
grammar.leaves = { x = "leaf", test = "comparison", int = "known", known = "whole", index = "slot" }

local rules = {}
grammar.rules = rules

rules.slot = { 1, "1", 1, "2", 1, "3", 4, "<counter>" }
rules.index = { 8, "<slot>", 1, "p.index", 1, "(<known> % 3 + 1)", 1, "(<comparison> and 1 or 3)" }
rules.count = { 3, "2", 3, "3", 2, "p.count", 1, "#p.list", 1, "<counter>" }
rules.order = { 3, "<", 2, "<=", 3, ">", 2, ">=", 0.5, "==", 0.5, "~=" }
rules.operator = { 3, "+", 3, "-", 4, "*", 2, "/" }
rules.whole = {
  1, "0", 2, "1", 2, "2", 1, "(-1)", 1, "7", 1, "300", 1, "(-70000)", 3, "<counter>", 2, "p.whole",
}
rules.constant = {
  2, "0.5", 1, "1.0", 1, "2.0", 1, "(-1.5)", 1, "0.1", 1, "3.75", 1, "math.pi", 1, "0.0", 2, "2",
  1, "1", 1, "0", 1, "(-3)", 4, "<extreme>",
}
rules.parameter = {
  2, "p.a", 1, "p.b", 1, "p.inner.c", 1, "p.list[<slot>]", 2, "up", 1, "GLOBAL", 1, "object.gain",
  0.3, "(p.absent or 2)", 0.3, "p.heir.a", 0.3, 'p.inner["k" .. <slot>]',
}
rules.leaf = {
  8, "<state>", 1.5, "t", 6, "<var>", 3, "<value>", 4, "<constant>", 3, "<parameter>",
  1, "<counter>", 2, "<array>[<slot>]", 1, "<record>.a", 1, "<record>.b", 1, "<list>[<slot>]",
}

-- Integers that depend on neither t nor y.
rules.known = {
  8, "<whole>", 1, "(<known> + <known>)", 1, "(<known> * <known>)", 1, "(<known> // 2)",
  0.5, "(<known> & <known>)", 0.5, "(<known> | <known>)", 0.5, "(<known> ~ <known>)",
  0.3, "(~<known>)", 0.3, "(<known> << <slot>)", 0.3, "((<known> & 255) >> <slot>)",
  0.5, "(#<array>)", 0.5, "(#<list>)", 0.3, "rawlen(p.list)", 0.3, 'select("#", <leaf>, nil)',
  0.2, 'tonumber("12")', 0.2, "((math.maxinteger + <known>) % 5)",
}

-- Integers that may.
rules.int = {
  3, "<known>", 4, "floor(<x>)", 2, "math.ceil(<x>)", 3, "(<test> and <int> or <int>)",
  1, "(<int> + <int>)", 1, "(<int> - <int>)", 1, "(<int> * <int>)", 1, "(-<int>)",
  1, "(<int> // 3)", 1, "(<int> % -4)", 0.3, "(<int> // <int>)", 0.3, "(<int> % <int>)",
  0.3, "math.fmod(<int>, 3)", 0.5, "abs(<int>)", 0.5, "math.max(<int>, <int>)",
  0.2, "(math.tointeger(<x>) or 4)",
}

rules.x = {
  14, "<leaf>", 22, "(<x> <operator> <x>)", 2, "(-<x>)", 3, "<int>", 0.5, "(1 / <int>)",
  1.5, "(<x> ^ 2)", 0.5, "(<x> ^ 3)", 0.3, "(<x> ^ -1)", 0.3, "(<x> ^ 0.5)",
  0.7, "(abs(<x>) ^ <leaf>)", 0.7, "(<x> % <leaf>)", 0.7, "(<x> // <leaf>)",
  4, "(<test> and <x> or <x>)", 0.7, "(<test> and <x> or <test> and <x> or <x>)",
  1, "abs(<x>)", 1, "exp(<x>)", 1, "math.sin(<x>)", 1, "math.cos(<x>)", 0.3, "math.tan(<x>)",
  0.2, "math.asin(<x> / 4)", 0.2, "math.acos(<x> / 4)", 0.4, "math.atan(<x>)",
  0.4, "math.atan(<x>, <x>)", 0.7, "math.sqrt(abs(<x>))", 0.2, "math.sqrt(<x>)",
  0.5, "math.log(abs(<x>))", 0.2, "math.log(abs(<x>), <constant>)", 0.1, "math.log(<x>, 10)",
  0.1, "math.log(<x>, <leaf>)", 1, "math.max(<x>, <x>)", 1, "math.min(<x>, <x>, <leaf>)",
  0.3, "math.fmod(<x>, <leaf>)", 0.2, "(math.modf(<x>))", 0.2, "select(2, math.modf(<x>))",
  0.1, "math.rad(<x>)", 0.1, "math.deg(<x>)", 0.2, "tonumber(<x>)",
  5, "<closure>(<x>)", 0.7, "clamp(<x>, <leaf>, <leaf>)", 0.7, "sum(<x>, sorted(<x>, <leaf>))",
  1, "sum(table.unpack(<array>))", 0.3, "sum(table.unpack(<list>, 2, 3))",
  0.3, "select(-1, <x>, <x>)", 0.4, "power(<x>, <slot>)", 0.5, "object:apply(<x>)",
  0.3, "object(<x>)", 0.5, "p.helper(<x>)", 0.7, "p.curve(<x>)", 0.3, "ramp(t)",
  0.4, "(-pair(<x>, <leaf>) + pair(<leaf>, 1) * <leaf>):dot()",
  2, "<array>[<index>]", 0.7, "<list>[<index>]", 0.4, "p.list[<index>]",
  0.4, '(rawget(<record>, "a") or 1)', 0.3, "(<comparison> and math.sin or abs)(<x>)",
  1, "(<comparison> and <array> or p.list)[<slot>]",
}

rules.comparison = { 5, "(<state> <order> <leaf>)", 2, "(<leaf> <order> <leaf>)" }
rules.test = {
  8, "<comparison>", 4, "(<x> <order> <x>)", 2, "(<test> and <test>)", 2, "(<test> or <test>)",
  1.5, "(not <test>)", 4, "<flag>", 1, "(<int> == <int>)", 0.7, "p.on", 0.4, '(p.mode == "fast")',
  0.4, "(<test> == <test>)", 0.2, '(type(<x>) == "number")', 0.2, '(math.type(<x>) == "float")',
  0.4, "(<var> ~= <var>)", 0.3, "rawequal(<array>, <array>)",
}

rules.place = { 6, "<var>", 4, "<array>[<slot>]", 2, "<record>.a", 2, "<record>.b", 2, "<out>" }
rules.update = { 3, "<var> = <var> <operator> <x>", 2, "<place> = <x>" }

rules.statement = {
  10, "<update>",
  4, "local v@ = <x><++var:v@>",
  1, "local v@, w@ = sorted(<x>, <x>)<++var:v@><++var:w@>",
  1, "<place>, <place> = <x>, <leaf>",
  1, "local b@ = <test><++flag:b@>",
  2, "<flag> = <test>",
  1.5, "local a@ = { <x>, <leaf>, <leaf> }<++array:a@>",
  0.4, "local a@ = table.pack(<leaf>, sorted(<x>, <leaf>))<++array:a@>",
  0.4, "local a@ = {}\nfor i = 1, 3 do a@[#a@ + 1] = i * <x> end<++array:a@>",
  0.4, "local a@ = { <leaf>, <leaf> }\ntable.insert(a@, <x>)<++array:a@>",
  0.7, "local a@ = <array><++array:a@>",
  0.4, "local a@ = <test> and <array> or { <leaf>, <leaf>, 1 }<++array:a@>",
  1, "local r@ = { a = <x>, b = <leaf> }<++record:r@>",
  0.4, "local r@ = setmetatable({ b = <x> }, { __index = p })<++record:r@>",
  0.7, "local r@ = proxy(<record>)<++record:r@>",
  0.7, "<array>[<index>] = <x>",
  0.3, "do local m@\nif <test> then m@ = <x> end\n<place> = m@ or <leaf> end",
  0.3, "<state> = <x>",
  1, "<out> = <out> + <x>",
  4, "if <test> then<block>end",
  4, "if <test> then<block>else<block>end",
  1, "if <test> then<block>elseif <test> then<block>else<block>end",
  2, "for i@ = 1, <count> do<+counter:i@><+jump:break><block>end",
  0.5, "for i@ = <count>, 1, -1 do<+counter:i@><+jump:break><block>end",
  0.4, "for x@ = 0.5, 1.2, 0.3 do<+value:x@><+jump:break><block>end",
  1, "for i@ = 1, <count> do do<+counter:i@><+jump:goto next@><block>end ::next@:: end",
  0.7, "do do<+jump:goto done@><block>end ::done@:: end",
  0.6, "do local i@ = 0\nwhile i@ < <count> do i@ = i@ + 1<+counter:i@><+jump:break><block>end end",
  0.4, "do local i@ = 0\nwhile i@ < 3 and <test> do i@ = i@ + 1<block>end\n<var> = i@ end",
  0.5, "do local i@ = 0\nrepeat i@ = i@ + 1<+jump:break><block>until i@ >= 2 or <test> end",
  0.3, "do local i@ = 0\n::again@:: i@ = i@ + 1 do<block>end if i@ < 2 then goto again@ end end",
  1, "for i@, x@ in ipairs(<array>) do<+counter:i@><+value:x@><+jump:break><block>end",
  0.4, "for i@, x@ in ipairs(<list>) do<+counter:i@><+value:x@><block>end",
  0.4, "for i@, x@ in next, p.list do<+counter:i@><+value:x@><+jump:break><block>end",
  0.4, "for _, x@ in pairs(p.inner) do<+value:x@> <update> end",
  0.5, "for k, x@ in pairs(<record>) do <record>[k] = x@ * p.a end",
  0.5, "for k, x@ in pairs(<names>) do y[k] = x@ + p.b end",
  0.3, "for x@ in halves(<x>) do<+value:x@><+jump:break><block>end",
  0.5, "for _, r in ipairs(p.reactions) do <array>[r.to] = r.rate * <array>[r.from] end",
  2, "local function g@(x@)<+var:x@><body>return <x> end<++closure:g@>",
  0.4, "local function g@(...) local x@ = sum(1, ...)<+var:x@><body>return <x> end<++closure:g@>",
  0.4, "local g@ = accumulator(<x>)<++closure:g@>",
  0.4, "local g@\ndo local c@ = <x><+var:c@>\ng@ = function(x) c@ = c@ + x return <x> end end"
    .. "<++closure:g@>",
  3, "<closure>(<x>)",
  10, "if <test> then <update> <jump> end",
  1.5, "if <test> then <exit> end",
  0.2, "assert(<state> < 1.8 or <test>, 'out of range')",
  0.2, "if <state> < -1.6 and <test> then error('too low: ' .. <state>) end",
  0.1, "if <state> > 1.7 then error(('%g is too high'):format(<state>)) end",
  0.1, "if <state> > 1.7 then <var> = p.absent.field end",
}

return grammar
