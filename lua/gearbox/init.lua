-- gearbox: solvers for stiff differential equations.
-- Every version of Lua must be able to parse this file.
if _VERSION and _VERSION ~= "Lua 5.4" then
  error("gearbox needs Lua 5.4, but this is " .. _VERSION .. ": run the script with lua5.4", 0)
end
return (require "gearbox.core")
