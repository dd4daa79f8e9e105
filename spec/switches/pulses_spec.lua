-- No pulse, window or switch of a compiled model is missed, whatever its shape, place and units.
local check = require "spec.support.check"
local methods = require "spec.support.methods"
local models = require "spec.support.models"
local pulses = require "spec.support.pulses"

local DRAWS = 4

for number, name in ipairs(pulses.names) do
  it("finds a pulse of the shape " .. name, function()
    math.randomseed(number)
    for _, method in ipairs(methods.adaptive) do
      for _ = 1, DRAWS do
        local options, right, area, description = pulses.draw(name)
        local rtol = method.order > 2 and 10 ^ -math.random(4, 7) or 1e-4
        local sol = check.solve(models.merge(options, { method = method, rtol = rtol }))
        local miss = math.abs(sol.y_end[1] - right) / area
        local complaint = ("%s is off by %g: %s"):format(method.name, miss, description)
        assert(miss < 1e-4 + 100 * rtol, complaint)
        assert.same({}, sol.warnings)
      end
    end
  end)
end
