local csv = require "gearbox.csv"
local pictures = require "spec.support.pictures"
local system = require "spec.support.system"

local in_directory = pictures.in_directory

describe("a CSV file", function()
  it("holds each stored time and state", in_directory(function()
    local sol = pictures.decay { a = 1, b = -1 / 3 }
    sol:write_csv("out.csv")
    local header, body = system.read("out.csv"):match("^(.-)\r\n(.*)")
    local times, states = {}, {}
    for t, a, b in body:gmatch("(.-),(.-),(.-)\r\n") do
      times[#times + 1], states[#states + 1] = tonumber(t), { a = tonumber(a), b = tonumber(b) }
    end
    assert.same({ "t,a,b", sol.t, sol.y }, { header, times, states })
  end))

  it("round-trips the bits of any finite double", in_directory(function()
    math.randomseed(7)
    local rows = { { -0.0 }, { 5e-324 }, { 0.1 }, { 2.0 ^ 53 + 2 }, { 1.7976931348623157e308 } }
    while #rows < 5000 do
      local x = string.unpack("d", string.pack("j", math.random(0)))
      if x - x == 0 then rows[#rows + 1] = { x } end
    end
    csv.write("out.csv", { "x" }, rows)
    local next_line = system.read("out.csv"):sub(4):gmatch("(.-)\r\n")
    for _, row in ipairs(rows) do
      assert.equal(string.pack("d", row[1]), string.pack("d", tonumber(next_line())))
    end
  end))

  it("quotes text, and keeps formulas as text", in_directory(function()
    csv.write("out.csv", { "=1+1", "+a", "-a", "@a", "\ta", 'a,"b"\n' },
      { { -1.5, math.huge, -math.huge, 0 / 0, nil, "=A1" } })
    assert.equal("'=1+1,'+a,'-a,'@a,\"'\ta\",\"a,\"\"b\"\"\n\"\r\n-1.5,inf,-inf,nan,,'=A1\r\n",
      system.read("out.csv"))
  end))

  it("stays whole when writing it again fails", in_directory(function()
    pictures.write("out.csv", "old")
    local unprintable = setmetatable({}, { __tostring = function() error("halfway") end })
    pictures.fails("halfway", csv.write, "out.csv", { "x" }, { { 1 }, { unprintable } })
    assert.equal("old", system.read("out.csv"))
    assert.same({ "./out.csv" }, system.list(".", "%a"))
  end))

  it("needs a path that can be written", in_directory(function()
    local sol = pictures.decay { 1 }
    pictures.fails("bad argument 'path' (nil)", sol.write_csv, sol)
    pictures.fails("bad argument 'path'", sol.write_csv, sol, "a\0b")
    pictures.fails("cannot write 'none/a.csv': No such", sol.write_csv, sol, "none/a.csv")
  end))
end)
