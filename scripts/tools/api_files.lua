-- The text of the files that follow from the help topics, by path.
local layout = require "gearbox.layout"
local pages = require "gearbox.help.pages"
local sections = require "gearbox.help.topics"

local NOTICE = "Written by scripts/tools/write_api.lua from lua/gearbox/help/. Edit those."

---@return string[] lines, fun(format: string, ...) add
local function new_text()
  local lines = {}
  return lines, function(format, ...) lines[#lines + 1] = format:format(...) end
end

---@param text string
---@return string
local function comment(text)
  return layout.wrap("---" .. text, "---", 100)
end

---@param topic gearbox.HelpTopic
---@return string
local function description(topic)
  return topic.summary .. "." .. (topic.text and " " .. topic.text or "")
end

---@param add fun(format: string, ...)
---@param topic gearbox.HelpTopic
local function define(add, topic)
  add("\n%s", comment(description(topic)))
  if topic.class then
    add("---@class %s", topic.class)
    for _, field in ipairs(topic.fields) do
      add("%s\n---@field %s %s", comment(field[3]), field[1], field[2])
    end
    if topic.call then add("---@overload %s", topic.call) end
    add("local %s = {}", topic.name)
  elseif topic.params then
    for _, param in ipairs(topic.params) do add("---@param %s %s # %s", table.unpack(param)) end
    if topic.returns then add("---@return %s", topic.returns) end
    add("function %s end", pages.signature(topic))
  else
    add("---@type %s\n%s = nil", topic.type, topic.name)
  end
end

---@return string
local function definitions()
  local lines, add = new_text()
  add("---@meta gearbox\n-- %s\n-- luacheck: no unused, no redefined, no max line length\n", NOTICE)
  add("---@alias gearbox.State number|number[]|table<string, number>")
  add("---@alias gearbox.Rhs fun(t: number, y: any, dydt: any, p: any): any")
  add("\n---@class gearbox\nlocal gb = {}")
  for _, section in ipairs(sections) do
    for _, topic in ipairs(section) do
      if topic.class or topic.params or topic.type then define(add, topic) end
    end
  end
  add("\nreturn gb\n")
  return table.concat(lines, "\n")
end

---@param text string
---@return string
local function cell(text)
  return (text:gsub("[|*]", "\\%0"))
end

---@return string
local function reference()
  local lines, add = new_text()
  add("# Reference\n\n<!-- %s -->\n", NOTICE)
  add("Every name in gearbox. [`gb.help`](repl.md) shows each with an example, and")
  add("`lua/gearbox/meta.lua` has the types. A `?` marks what is optional.")
  for _, section in ipairs(sections) do
    add("\n## %s\n\n| Name | Meaning | Members | Manual |\n|---|---|---|---|", section.title)
    for _, topic in ipairs(section) do
      local page, members = topic.page or section.page, {}
      for i, field in ipairs(topic.fields or {}) do members[i] = "`" .. field[1] .. "`" end
      add("| `%s` | %s | %s | [%s](%s) |", pages.signature(topic), cell(topic.summary),
        table.concat(members, " "), page:match("[^.]*"), page)
    end
  end
  return table.concat(lines, "\n") .. "\n"
end

return { ["lua/gearbox/meta.lua"] = definitions(), ["docs/reference.md"] = reference() }
