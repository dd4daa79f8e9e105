-- The footnotes to a table: who sat out and why, and the caveats on peers.

local notes = {}

---The name with a mark that points to its caveat.
---@param contestant bench.Contestant
---@return string
function notes.label(contestant) return contestant.name .. (contestant.caveat and "*" or "") end

---@param contestant bench.Contestant
---@param cases bench.Case[]
local function print_excuses(contestant, cases)
  local excuses, names = {}, {}
  for _, case in ipairs(cases) do
    local excuse = contestant.excuse(case)
    if excuse and names[excuse] then
      names[excuse] = names[excuse] .. ", " .. case.name
    elseif excuse then
      excuses[#excuses + 1], names[excuse] = excuse, case.name
    end
  end
  for _, excuse in ipairs(excuses) do
    print(("- %s skips %s: %s."):format(contestant.name, names[excuse], excuse))
  end
end

---@param contestants bench.Contestant[]
---@param cases bench.Case[]
function notes.print(contestants, cases)
  print()
  local said = {}
  for _, contestant in ipairs(contestants) do
    if contestant.caveat and not said[contestant.caveat] then
      print("* " .. contestant.caveat)
      said[contestant.caveat] = true
    end
  end
  for _, contestant in ipairs(contestants) do
    print_excuses(contestant, cases)
  end
end

return notes
