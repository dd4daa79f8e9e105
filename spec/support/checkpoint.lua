-- The container of docs/checkpoints.md, written independently of the library.
local checkpoint = {}

local remainders = {}
for byte = 0, 255 do
  local crc = byte
  for _ = 1, 8 do crc = crc >> 1 ~ (crc & 1) * 0xC96C5795D7870F42 end
  remainders[byte] = crc
end

-- CRC-64/XZ.
function checkpoint.checksum(bytes)
  local crc = -1
  for k = 1, #bytes do crc = crc >> 8 ~ remainders[(crc ~ bytes:byte(k)) & 255] end
  return ~crc
end

-- The bytes with their last word replaced by the checksum of the rest.
function checkpoint.repair(bytes)
  local body = bytes:sub(1, -9)
  return body .. string.pack("<i8", checkpoint.checksum(body))
end

return checkpoint
