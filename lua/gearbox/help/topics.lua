-- Every help topic: the one source of gb.help, meta.lua and docs/reference.md.
-- To add topics, write a file like solving.lua, name it below, and run scripts/tools/write_api.lua.

---@class gearbox.HelpEntry
---@field [1] string the name, with "?" after it if it is optional
---@field [2] string the type, as LuaLS writes it
---@field [3] string the meaning
---@field example? string by default the topic's

---@class gearbox.HelpTopic
---@field name string "gb.x" for a field of gb, "topic:x" for a method of a class, or a plain word
---@field summary string
---@field text? string
---@field page? string the file in docs/ that says more; by default the section's
---@field example string runs with `gb` defined
---@field params? gearbox.HelpEntry[] makes the topic a function
---@field returns? string the types of its results
---@field type? string the type of a field of gb that is no function
---@field class? string makes the topic a class
---@field call? string the type of a call of the class's objects
---@field fields? gearbox.HelpEntry[]
---@field metatables? string[] the __name of the values that the topic explains

---@class gearbox.HelpSection
---@field title string
---@field page string
---@field [integer] gearbox.HelpTopic

---@type gearbox.HelpSection[]
return {
  (require "gearbox.help.solving"),
  (require "gearbox.help.options"),
  (require "gearbox.help.methods"),
  (require "gearbox.help.experiments"),
  (require "gearbox.help.plots"),
  (require "gearbox.help.building_blocks"),
  (require "gearbox.help.sweeps"),
}
