-- Frames that are no proper request to this server.
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local value = require("lib.value")

local function write_request(number, written)
  local size = number.entry.size
  local head = string.pack("<I1I2I1", 0x23 | (4 - size) << 2, number.index, number.sub)
  return head .. value.pack(written, size) .. ("\0"):rep(4 - size)
end

case "sdo.short-frame.upload" {
  rules = { "SDO-27" },
  title = "A read request shorter than 8 bytes does not hang the server",
  safety = "volatile",
  run = function(t)
    -- After a read, so that whatever the device takes from its old buffer is a read too.
    for length = 7, 0, -1 do
      t:upload(0x1000, 0)
      t:send(0x600 + t.node, ("\x40\x00\x10\0\0\0\0"):sub(1, length))
      t:wait(t.timing.settle_ms)
      sdo.expect_usable(t, ("after a request of %d bytes"):format(length))
    end
  end,
}

case "sdo.short-frame.download" {
  rules = { "SDO-27" },
  title = "A write request that is cut short writes no bytes that were never sent",
  safety = "volatile",
  run = function(t)
    local number = scratch.find_number(t, 2) or scratch.number(t)
    for length = 4, 3 + number.entry.size do
      t:write(number.index, number.sub, number.values[2])
      t:write(number.index, number.sub, number.values[1])
      t:upload(0x1000, 0)
      t:send(0x600 + t.node, write_request(number, number.values[2]):sub(1, length))
      t:wait(t.timing.settle_ms)
      sdo.expect_usable(t, "after a short write request")
      local now = t:read(number.index, number.sub)
      local sent =
        value.unsigned(value.pack(number.values[2], number.entry.size):sub(1, length - 4))
      -- Taking the missing bytes for zeros is doubtful; taking them from elsewhere is a fault.
      t:check(
        now == number.values[1],
        ("a request of %d bytes wrote bytes that were never sent"):format(length),
        {
          expected = value.show(number.values[1]),
          actual = value.show(now),
          binding = now ~= sent,
        }
      )
    end
  end,
}

case "sdo.foreign.other-node" {
  rules = { "SDO-28" },
  title = "A request for another node gets no response and has no effect",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local number = scratch.number(t)
    local before = t:read(number.index, number.sub)
    for bit = 0, 6 do
      local other = t.node ~ 1 << bit
      t:flush()
      if other ~= 0 then
        t:send(0x600 + other, "\x40\x00\x10\0\0\0\0\0")
        local someone_else = t:receive(0x580 + other, t.timing.settle_ms)
        if not someone_else then
          t:send(0x600 + other, write_request(number, number.values[1]))
        end
        t:silence(
          0x580 + t.node,
          ("the device answers a request for node %d"):format(other),
          t.timing.settle_ms
        )
      end
    end
    t:upload(number.index, number.sub):equals(before)
  end,
}

case "sdo.foreign.remote-frame" {
  rules = { "SDO-28" },
  title = "A remote frame on the request identifier is ignored",
  safety = "volatile",
  needs = { "remote_frames" },
  run = function(t)
    for _, dlc in ipairs({ 0, 8 }) do
      t:upload(0x1000, 0)
      t:remote(0x600 + t.node, dlc)
      t:silence(0x580 + t.node, "the device answers a remote frame")
    end
    sdo.expect_usable(t, "after a remote frame")
  end,
}

case "sdo.foreign.extended-frame" {
  rules = { "SDO-28" },
  title = "A 29-bit frame with the request's low bits is ignored",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    for _, high_bits in ipairs({ 0, 0x18000000 }) do
      t:send(high_bits | 0x600 + t.node, "\x40\x00\x10\0\0\0\0\0", { extended = true })
      t:silence(0x580 + t.node, "the device answers a 29-bit frame")
    end
    sdo.expect_usable(t, "after a 29-bit frame")
  end,
}
