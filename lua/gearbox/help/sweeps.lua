-- Help on sweeps.
---@type gearbox.HelpSection
return {
  title = "Sweeps", page = "sweeps.md",
  {
    name = "gb.sweep", summary = "one solve for each entry of a list, on all cores",
    text = "Takes the options of gb.solve, and over, threads, each and engine. Each entry of over\n"
      .. "overrides options. Returns the solutions in order, or streams them to each(i, sol).",
    params = { { "options", "table", "those of gb.solve, with over = {{p = 1}, {p = 2}, ...}" } },
    returns = "table",
    example = [[
local results = gb.sweep {
  f = function(t, y, _, p) return -p * y end, y0 = 1, tspan = { 0, 1 },
  over = { { p = 1 }, { p = 2, y0 = 3 } },
}
print(results[2].y_end, results.serial)]],
  },
}
