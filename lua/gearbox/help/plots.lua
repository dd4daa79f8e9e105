-- Help on plots and CSV files.
local SOLVE = [[
local sol = assert(gb.solve {
  f = function(t, y, dydt) dydt.x, dydt.v = y.v, -y.x end,
  y0 = { x = 1, v = 0 }, tspan = { 0, 10 },
})
]]

local COMMON = {
  { "file?", "string", "ends in .svg, .png or .pdf; without it, text is printed" },
  { "title?", "string", "plain text above the plot" },
  { "xlabel?", "string", "the name of the horizontal axis" },
  { "ylabel?", "string", "the name of the vertical axis" },
  { "logx?", "boolean", "makes the horizontal axis logarithmic" },
  { "logy?", "boolean", "makes the vertical axis logarithmic" },
  { "xrange?", "number[]", "{ low, high } of the horizontal axis" },
  { "yrange?", "number[]", "{ low, high } of the vertical axis" },
  { "width?", "integer", "in pixels, or characters" },
  { "height?", "integer", "in pixels, or lines" },
}

---@type gearbox.HelpSection
return {
  title = "Plots and CSV files", page = "plots.md",
  {
    name = "solution:plot", summary = "draws the solution, through gnuplot",
    params = { { "options?", "gearbox.SolutionPlotOptions", 'see gb.help "solution_plots"' } },
    example = SOLVE .. "sol:plot { height = 12 }",
  },
  {
    name = "solution:write_csv", summary = "writes a row for each stored time",
    params = { { "path", "string", "the file to write" } },
    example = SOLVE .. "local path = os.tmpname()\nsol:write_csv(path)\nprint(io.lines(path)())\n"
      .. "os.remove(path)",
  },
  {
    name = "plots", class = "gearbox.PlotOptions", summary = "the options of every plot",
    fields = COMMON, example = SOLVE .. 'sol:plot { title = "A spring", height = 12 }',
  },
  {
    name = "solution_plots", class = "gearbox.SolutionPlotOptions",
    summary = "the options of sol:plot",
    fields = {
      { "components?", "integer|string|(integer|string)[]", "those to draw; by default up to 10" },
      { "phase?", "(integer|string)[]", "{ i, j } draws component j against i" },
      { "show?", "string", '"solution", "steps" (their sizes) or "order"' },
      table.unpack(COMMON),
    },
    example = SOLVE .. 'sol:plot { phase = { "x", "v" }, height = 12 }',
  },
}
