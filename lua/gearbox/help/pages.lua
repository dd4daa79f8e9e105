-- Help topics as screens of text.
local layout = require "gearbox.layout"

local pages = {}

---@param entries gearbox.HelpEntry[]
---@return string
local function names_of(entries)
  local names = {}
  for i, entry in ipairs(entries) do names[i] = entry[1]:match("[^?]*") end
  return table.concat(names, ", ")
end

---The topic's name, with the parameters of a function.
---@param topic gearbox.HelpTopic
---@return string
function pages.signature(topic)
  return topic.params and ("%s(%s)"):format(topic.name, names_of(topic.params)) or topic.name
end

---@param entries gearbox.HelpEntry[]
---@return string
local function entry_list(entries)
  local lines, width = {}, 0
  for _, entry in ipairs(entries) do width = math.max(width, #entry[1]) end
  for i, entry in ipairs(entries) do
    local name = entry[1] .. (" "):rep(width - #entry[1])
    lines[i] = layout.wrap(("  %s  %s"):format(name, entry[3]), (" "):rep(width + 4))
  end
  return table.concat(lines, "\n")
end

---@param parts string[]
---@param example string
---@param manual string
---@return string
local function screen(parts, example, manual)
  return ("%s\nExample:\n  %s\nMore in docs/%s"):format(
    table.concat(parts, "\n"), example:gsub("\n", "\n  "), manual)
end

---Fields that would overflow the screen are only named.
---@param topic gearbox.HelpTopic
---@param manual string
---@return string
function pages.topic(topic, manual)
  local parts = { layout.wrap(pages.signature(topic) .. ": " .. topic.summary, "  ") }
  if topic.text then parts[#parts + 1] = layout.wrap(topic.text) end
  local entries = topic.fields or topic.params or {}
  if #entries > 0 then parts[#parts + 1] = entry_list(entries) end
  local text = screen(parts, topic.example, manual)
  if not topic.fields or select(2, text:gsub("\n", "")) < layout.HEIGHT - 1 then return text end
  parts[#parts] = ('%s\ngb.help "%s.%s" explains one.'):format(
    layout.wrap("  " .. names_of(entries), "  "), topic.name, names_of { entries[1] })
  return screen(parts, topic.example, manual)
end

---@param topic gearbox.HelpTopic
---@param field gearbox.HelpEntry
---@param manual string
---@return string
function pages.field(topic, field, manual)
  local heading = ("%s.%s: %s"):format(topic.name, field[1], field[2]:gsub("gearbox%.", ""))
  return screen({ layout.wrap(heading, "  "), layout.wrap(field[3]) },
    field.example or topic.example, manual)
end

---@param sections gearbox.HelpSection[]
---@param version string
---@return string
function pages.overview(sections, version)
  local lines = { ('gearbox %s. Try gb.help "rtol", gb.help(gb.solve) or gb.help(gb.GEAR43).')
    :format(version) }
  for i, section in ipairs(sections) do
    local names = {}
    for k, topic in ipairs(section) do names[k] = topic.name end
    lines[i + 1] = layout.wrap(section.title .. ": " .. table.concat(names, " "), "  ")
  end
  return table.concat(lines, "\n")
end

return pages
