-- A checkpoint holds its time twice: in the portable part, and in the method's clock.
local gb = require "gearbox"
local check = require "spec.support.check"
local checkpoint = require "spec.support.checkpoint"
local methods = require "spec.support.methods"
local models = require "spec.support.models"

describe("a checkpoint whose time disagrees with its clock is refused", function()
  for _, method in ipairs(methods.all) do
    it("by " .. method.name, function()
      local options = models.oscillator(methods.options(method, 0.03))
      local source = gb.integrator(options)
      for _ = 1, 3 do assert(source:step()) end
      local bytes = source:checkpoint()
      local first, last = bytes:find(("<d"):pack(source.t), 1, true)
      for _, factor in ipairs { 0, 0.5, 1 + 1e-9 } do
        local time = ("<d"):pack(factor * source.t)
        local moved = bytes:sub(1, first - 1) .. time .. bytes:sub(last + 1)
        local receiver = gb.integrator(options)
        check.raises(function() receiver:restore(checkpoint.repair(moved)) end, "damaged")
        assert.equal(0, receiver.t)
      end
    end)
  end
end)
