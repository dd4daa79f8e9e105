-- Rewrites the editor definitions and the reference page from the help topics:
--
--   make run SCRIPT=scripts/tools/write_api.lua
for path, text in pairs((require "tools.api_files")) do
  local file = assert(io.open(path, "wb"))
  assert(file:write(text))
  assert(file:close())
  print("wrote " .. path)
end
