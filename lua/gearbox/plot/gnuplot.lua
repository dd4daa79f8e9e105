-- Runs gnuplot. No text of the user's is in the command, and in the script it is only ever escaped.
local export = require "gearbox.export"
local layout = require "gearbox.layout"

local gnuplot = {}

local LONGEST_TEXT, COMMAND_NOT_FOUND = 200, 127

---A string constant of octal escapes alone, which leaves no quote, backtick or macro to act on.
---@param text string
---@return string
function gnuplot.quote(text)
  text = text:gsub("[\0-\31\127]", " ")
  if not (utf8 and utf8.len(text)) then text = text:gsub("[\128-\255]", "?") end
  if layout.width(text) > LONGEST_TEXT then
    text = text:match(("[^\128-\191][\128-\191]*"):rep(LONGEST_TEXT // 4)) .. "..."
  end
  -- gnuplot would copy these two into an SVG file as markup. A space of no width breaks them up.
  text = text:gsub("&#x", "&\u{200B}#x"):gsub("]]>", "]]\u{200B}>")
  return '"' .. text:gsub(".", function(byte) return ("\\%03o"):format(byte:byte()) end) .. '"'
end

---@param script string
---@return string picture
function gnuplot.run(script)
  export.need("plotting", "io.open io.popen os.tmpname os.remove")
  local input <close> = export.scratch(os.tmpname())
  local log <close> = export.scratch(os.tmpname())
  export.write(input.path, function(put) put(script) end)
  local command = ("LC_ALL=C gnuplot --default-settings '%s' 2>'%s' </dev/null")
  local pipe <close>, reason = io.popen(command:format(input.path, log.path))
  if not pipe then error("cannot start gnuplot: " .. reason, 0) end
  local picture = pipe:read("a")
  local ok, _, code = pipe:close()
  if ok and picture and picture ~= "" then return picture end
  if code == COMMAND_NOT_FOUND then
    error("plotting needs gnuplot on the PATH: install the package gnuplot-nox "
      .. "(gnuplot on Fedora and in Homebrew)", 0)
  end
  local file <close> = io.open(log.path)
  local last = (file and file:read("a") or ""):sub(-400):match("([^\n]*%S)%s*$") or "no message"
  error("gnuplot failed: " .. last:gsub('^.-line %d+: ', ""), 0)
end

return gnuplot
