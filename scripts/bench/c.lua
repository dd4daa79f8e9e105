-- Loads the benchmark's C module, after the library that keeps deSolve's solvers out of R.

local silence = package.searchpath("bench.silence", package.cpath)
assert(silence, "the benchmark's C module is not built: run it with `make bench`")
assert(package.loadlib(silence, "*"))

---@class bench.C
---@field twin fun(name: string): userdata
---@field use_twins fun(path: string)
---@field cvode_library fun(): string, string
---@field evaluate fun(name: string, t: number, y: number[]): number[]
---@field solve fun(peer: string, twin: string, rtol: number, atol: number, setting: table): ...
---@field time_calls fun(integrator: userdata, calls: integer): number
---@field clock fun(): number
---@field memory fun(f: function): integer, integer
---@field directory string where the module was built
local c = require "bench.native"
c.directory = silence:match "^(.*)/"

return c
