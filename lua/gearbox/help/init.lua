-- gb.help: finds the topic for a word or a value, and prints it.
if not (string and table and math) then
  return function() error("gb.help needs Lua's string, table and math libraries", 2) end
end

local gb = require "gearbox"
local layout = require "gearbox.layout"
local pages = require "gearbox.help.pages"
local sections = require "gearbox.help.topics"

---@type table<string, fun(): string>
local by_word = {}
local words, by_metatable, in_gb = {}, {}, {}

---A word that several pages have leads to the first of them.
---@param word string
---@param page fun(): string
local function claim(word, page)
  if by_word[word] then return end
  by_word[word], words[#words + 1] = page, word
  by_word[word:lower()] = by_word[word:lower()] or page
end

---@param visit fun(topic: gearbox.HelpTopic, manual: string)
local function each_topic(visit)
  for _, section in ipairs(sections) do
    for _, topic in ipairs(section) do visit(topic, topic.page or section.page) end
  end
end

each_topic(function(topic, manual)
  local function page() return pages.topic(topic, manual) end
  claim(topic.name, page)
  for _, name in ipairs(topic.metatables or {}) do by_metatable[name] = page end
  local key = topic.name:match("^gb%.(.*)")
  if key then in_gb[#in_gb + 1] = key end
end)

each_topic(function(topic) claim(topic.name:match("[^.:]*$"), by_word[topic.name]) end)

each_topic(function(topic, manual)
  for _, field in ipairs(topic.fields or {}) do
    local function page() return pages.field(topic, field, manual) end
    local name = field[1]:match("[^?]*")
    claim(name, page)
    claim(topic.name .. "." .. name, page)
    claim(topic.name .. ":" .. name, page)
  end
end)

---Levenshtein's distance.
---@param a string
---@param b string
---@return integer
local function distance(a, b)
  local above = {}
  for j = 0, #b do above[j] = j end
  for i = 1, #a do
    local row = { [0] = i }
    for j = 1, #b do
      local replaced = above[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1)
      row[j] = math.min(replaced, above[j] + 1, row[j - 1] + 1)
    end
    above = row
  end
  return above[#b]
end

---@param word string
---@return string
local function suggestion(word)
  word = layout.clip(word, 30)
  local nearest, least = nil, math.huge
  for _, known in ipairs(words) do
    local d = distance(word:lower(), known:lower())
    if d < least then nearest, least = known, d end
  end
  return layout.wrap(
    ("no topic '%s': did you mean '%s'? gb.help() lists them."):format(word, nearest))
end

---@param value any
---@return (fun(): string)?
local function page_of(value)
  local metatable = getmetatable(value)
  local kind = type(metatable) == "table" and rawget(metatable, "__name") or metatable
  if kind == "gearbox.method" then return by_word["gb." .. value.name] end
  if by_metatable[kind] then return by_metatable[kind] end
  for _, key in ipairs(in_gb) do
    if rawequal(gb[key], value) then return by_word["gb." .. key] end
  end
end

---@param subject? any a word, or one of gearbox's functions or objects
return function(subject)
  if not print then error("gb.help needs 'print', which the host has removed", 2) end
  if subject == nil or rawequal(subject, gb) then
    print(pages.overview(sections, gb.version))
  elseif type(subject) == "string" then
    local page = by_word[subject] or by_word[subject:lower()]
    print(page and page() or suggestion(subject))
  else
    local page = page_of(subject)
    if not page then
      error(("bad topic for gb.help (a %s): give a word such as 'events', or one of gearbox's "
        .. "functions or objects"):format(type(subject)), 2)
    end
    print(page())
  end
end
