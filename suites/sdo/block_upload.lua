local block = require("lib.block")
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local sweep = require("lib.sweep")
local value = require("lib.value")

case "sdo.block.unsupported" {
  rules = { "BLK-01" },
  title = "A device without block transfer refuses it",
  safety = "volatile",
  needs = { sdo.needs_device_type },
  run = function(t)
    local number = scratch.find_number(t)
    local upload = block.request_upload(t, scratch.find_long_value(t, 5) or sdo.DEVICE_TYPE, 127)
    t:abort_transfer()
    local own = number and value.pack(t:read(number.index, number.sub), number.entry.size)
    local download = number and block.try_download(t, number.entry, own)
    if upload.ok and (not download or download.ok) then
      t:skip("the device has block transfer")
    end
    for _, answer in ipairs({ upload, download }) do
      if not answer.ok then
        answer:aborts(ABORT.BAD_COMMAND)
      end
    end
    sdo.expect_usable(t, "after a refused block transfer")
  end,
}

case "sdo.block.upload" {
  rules = { "BLK-02", "BLK-04" },
  title = "A block upload gives the bytes of a normal read, at any block size, with or without CRC",
  run = function(t)
    local entry, data = block.source(t, 1)
    for _, block_size in ipairs({ 127, 1, 2, (#data + 6) // 7 % 127 + 1 }) do
      for _, crc in ipairs({ true, false }) do
        local answer =
          t:upload(entry.index, entry.sub, { mode = "block", block_size = block_size, crc = crc })
        -- Every size is legal, but a server may want room for its whole buffer in a block.
        if block_size < 127 and answer.abort == ABORT.BLOCK_SIZE then
          answer:as("a block size of " .. block_size):reject("success", "warn")
        else
          t:equal(answer:succeeds().data, data, ("the value in blocks of %d"):format(block_size))
        end
      end
    end
  end,
}

case "sdo.block.upload-lengths" {
  rules = { "BLK-02" },
  title = "Values of every length around the segment and block sizes come whole",
  safety = "volatile",
  run = function(t)
    block.source(t, 1)
    local function expect_whole(entry, size)
      t:write(entry.index, entry.sub, scratch.payload(entry, size, size))
      local normal = t:read(entry.index, entry.sub)
      t:upload(entry.index, entry.sub, { mode = "block" }):equals(normal)
    end
    local entry = scratch.buffer(t, 22, true)
    for size = 22, 1, -1 do
      expect_whole(entry, size)
    end
    entry = scratch.find_buffer(t, 896, true)
    for _, size in ipairs(entry and { 882, 888, 889, 892, 896 } or {}) do
      expect_whole(entry, size)
    end
  end,
}

case "sdo.block.upload-refusals" {
  rules = { "BLK-02", "SDO-05", "SDO-06", "SDO-07" },
  title = "What a normal read is refused, a block upload is refused too",
  run = function(t)
    block.source(t, 1)
    local suspects = { { index = 0xFFFF, sub = 0 }, { index = 0x1018, sub = 5 } }
    for _, entry in ipairs(t:entries()) do
      suspects[#suspects + 1] = entry.access == "wo" and not entry.no_scan and entry or nil
    end
    for _, entry in ipairs(sweep.readable(t)) do
      suspects[#suspects + 1] = (entry.index >= 0x2000 or entry.index == 0x1003) and entry or nil
    end
    for _, entry in ipairs(suspects) do
      if t:upload(entry.index, entry.sub).abort then
        local answer = t:upload(entry.index, entry.sub, { mode = "block" })
        -- An empty value may be refused in one mode and have size 0 in the other.
        if answer.data ~= "" then
          answer:as(("a block upload of %04Xh:%02X"):format(entry.index, entry.sub)):aborts()
        end
      end
    end
  end,
}

case "sdo.block.upload-then-request" {
  rules = { "BLK-02" },
  title = "A request straight after the end of a block upload is served",
  run = function(t)
    local entry = block.source(t, 1)
    for _ = 1, 5 do
      t:upload(entry.index, entry.sub, { mode = "block" }):succeeds()
      sdo.expect_device_type(t)
    end
  end,
}

case "sdo.block.upload-bad-block-size" {
  rules = { "BLK-05" },
  title = "An upload that asks for blocks of 0 or more than 127 is refused",
  run = function(t)
    local entry = block.source(t, 1)
    for _, block_size in ipairs({ 0, 128, 255 }) do
      block
        .request_upload(t, entry, block_size)
        :as("a block size of " .. block_size)
        :aborts(ABORT.BLOCK_SIZE, ABORT.BAD_COMMAND, ABORT.GENERAL)
      t:abort_transfer(entry)
    end
  end,
}

---Starts an upload whose first block is not its last, and takes that block.
local function take_first_block(t, entry, block_size)
  local answer = block.request_upload(t, entry, block_size)
  if answer.abort == ABORT.BLOCK_SIZE then
    t:skip("the device refuses small blocks")
  end
  answer:responds(0xC0, 0xE1)
  t:tell(0xA3)
  return block.take(t, block_size)
end

case "sdo.block.upload-bad-next-block-size" {
  rules = { "BLK-06" },
  title = "An acknowledge that asks for blocks of 0 or more than 127 is refused",
  run = function(t)
    local entry = block.source(t, 8)
    for _, block_size in ipairs({ 0, 128 }) do
      take_first_block(t, entry, 1)
      t:ask(0xA2, { 1, block_size })
        :as("a next block size of " .. block_size)
        :aborts(ABORT.BLOCK_SIZE, ABORT.GENERAL)
      t:abort_transfer(entry)
      t:wait(t.timing.settle_ms)
    end
  end,
}

case "sdo.block.upload-acknowledge-too-high" {
  rules = { "BLK-07" },
  title = "An acknowledge for a segment that was never sent is refused",
  run = function(t)
    local entry = block.source(t, 1)
    for _, far in ipairs({ true, false }) do
      block.start_upload(t, entry, 127)
      local number = far and 128 or #block.take(t, 127) + 1
      if far then
        block.take(t, 127)
      end
      t:ask(0xA2, { number, 127 })
        :as("acknowledging segment " .. number)
        :aborts(ABORT.SEQUENCE, ABORT.BAD_COMMAND, ABORT.GENERAL)
      t:abort_transfer(entry)
      t:wait(t.timing.settle_ms)
    end
  end,
}

case "sdo.block.upload-resend" {
  rules = { "BLK-08" },
  title = "What is not acknowledged is sent again, numbered from 1",
  run = function(t)
    local entry, data = block.source(t, 1)
    for taken = 0, math.min((#data - 1) // 7, 2) do
      block.start_upload(t, entry, 127)
      local segments = block.take(t, 127)
      t:tell(0xA2, { taken, 127 })
      local whole = block.finish_upload(t, 127, table.concat(segments, "", 1, taken))
      t:equal(whole, data, ("the value, resent after segment %d,"):format(taken))
    end
  end,
}

case "sdo.block.upload-flow-control" {
  rules = { "BLK-09" },
  title = "The server waits for the start and for each acknowledge, and keeps to each block size",
  run = function(t)
    local entry, data = block.source(t, 8)
    local pause_ms = t.timing.settle_ms
    block.request_upload(t, entry, 127):responds(0xC0, 0xE1)
    t:silence(0x580 + t.node, "the server sends before the client has said start", pause_ms)
    t:abort_transfer(entry)
    local first = take_first_block(t, entry, 1)
    t:silence(0x580 + t.node, "the server sends past the end of a block", pause_ms)
    t:tell(0xA2, { 1, 2 })
    t:equal(block.finish_upload(t, 2, first[1]), data, "the value in blocks of 1, then 2")
    t:silence(0x580 + t.node, "the server responds to the end of the upload", pause_ms)
  end,
}

case "sdo.block.upload-no-switch" {
  rules = { "BLK-13" },
  title = "With a threshold of 0, even a small value comes as a block",
  run = function(t)
    block.source(t, 1)
    local answer = block.request_upload(t, sdo.DEVICE_TYPE, 127, 0)
    if answer.abort then
      t:skip("the device has no block upload for numbers")
    end
    answer:responds(0xC0, 0xE1)
    t:tell(0xA3)
    t:equal(block.finish_upload(t, 127), string.pack("<I4", t.device_type), "1000h")
  end,
}

case "sdo.block.upload-switch" {
  rules = { "BLK-14" },
  title = "Up to the threshold the server may answer as to a normal read; above it, it may not",
  run = function(t)
    local entry, data = block.source(t, 2)
    block.request_upload(t, entry, 127, math.min(#data - 1, 255)):responds(0xC0, 0xE1)
    t:abort_transfer(entry)
    local answer = block.request_upload(t, entry, 127, math.min(#data, 255)):succeeds()
    local delivered
    if answer.command & 0xE1 == 0xC0 then
      t:tell(0xA3)
      delivered = block.finish_upload(t, 127)
    elseif answer:responds(0x40, 0xE0).command & 2 == 0 then
      delivered = sdo.take_segments(t)
    else
      delivered = answer.response:sub(5, 4 + #data)
    end
    t:equal(delivered, data, "the value")
  end,
}

case "sdo.block.upload-abandoned" {
  rules = { "SDO-22" },
  title = "An abort at any step of a block upload ends it without a response",
  run = function(t)
    local entry = block.source(t, 1)
    for steps = 0, 2 do
      block.request_upload(t, entry, 127):responds(0xC0, 0xE1)
      if steps >= 1 then
        t:tell(0xA3)
        local segments, last = block.take(t, 127)
        if steps == 2 and last then
          t:ask(0xA2, { #segments, 127 }):responds(0xC1, 0xE3)
        end
      end
      t:abort_transfer(entry)
      t:silence(0x580 + t.node, "the device responds to an abort", t.timing.settle_ms)
      sdo.expect_device_type(t)
    end
  end,
}
