local block = require("lib.block")
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local value = require("lib.value")

---Earlier blocks of a string or domain may already be written; a number may not be.
local function expect_number_unchanged(t, sink, cause)
  if sink.entry.size then
    sdo.expect_unchanged(t, sink.entry, value.decode(sink.entry, sink.before), cause, "SDO-13")
  end
end

case "sdo.block.download" {
  rules = { "BLK-03" },
  title = "A block download stores its data, with or without a size or a CRC",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20, true)
    local entry = sink.entry
    t:check(
      sink.block_size >= 1 and sink.block_size <= 127,
      "the block size is outside 1 to 127",
      { actual = sink.block_size }
    )
    for _, options in ipairs({ {}, { crc = false }, { sized = false } }) do
      options.mode = "block"
      t:write(entry.index, entry.sub, sink.before)
      local answer = t:download(entry.index, entry.sub, sink.payload, options)
      if options.sized == false and answer:aborted_with(table.unpack(sdo.LENGTH_ABORTS)) then
        answer:as("a block download without a size"):reject("success", "warn")
      else
        answer:succeeds()
        scratch.expect_stored(t, entry, sink.payload)
      end
    end
  end,
}

case "sdo.block.download-lengths" {
  rules = { "BLK-03" },
  title = "Every length around the segment size is stored, multiples of seven too",
  safety = "volatile",
  run = function(t)
    block.sink(t, 22)
    local entry = scratch.buffer(t, 22, true)
    for size = 22, 1, -1 do
      local payload = scratch.payload(entry, size, size)
      t:download(entry.index, entry.sub, payload, { mode = "block" }):succeeds()
      scratch.expect_stored(t, entry, payload)
    end
  end,
}

case "sdo.block.download-several-blocks" {
  rules = { "BLK-03" },
  title = "Data that fills one block exactly, or takes several, is stored",
  safety = "volatile",
  run = function(t)
    block.sink(t, 20, true)
    local entry = scratch.buffer(t, 1802, true)
    for _, size in ipairs({ 1802, 1778, 892, 889 }) do
      local payload = scratch.payload(entry, size, size)
      t:download(entry.index, entry.sub, payload, { mode = "block" }):succeeds()
      scratch.expect_stored(t, entry, payload)
    end
  end,
}

case "sdo.block.download-read-only" {
  rules = { "SDO-04", "SDO-13" },
  title = "A block download to a read-only entry is refused",
  safety = "volatile",
  run = function(t)
    block.sink(t, 20, true)
    t:download(0x1000, 0, t.device_type ~ 0x01000000, { size = 4, mode = "block" })
      :aborts(ABORT.READ_ONLY, ABORT.UNSUPPORTED_ACCESS, ABORT.GENERAL)
    sdo.expect_unchanged(t, sdo.DEVICE_TYPE, t.device_type, "the write", "SDO-13")
  end,
}

---Sends the whole payload, and returns the refusal or else the response to the end frame.
local function download(t, sink, command, stated, crc, unused)
  local start = t:initiate(command, sink.entry, stated)
  return not start.ok and start
    or block.send_rest(t, sink.payload, start:field(4))
    or block.end_download(t, sink.payload, crc, unused)
end

case "sdo.block.crc-not-agreed" {
  rules = { "BLK-04" },
  title = "The CRC field is ignored unless both sides have asked for a CRC",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20, true)
    local wrong = t.core.crc(sink.payload) ~ 0x5555
    download(t, sink, sink.has_crc and 0xC2 or 0xC6, #sink.payload, wrong):responds(0xA1, 0xE3)
    scratch.expect_stored(t, sink.entry, sink.payload)
  end,
}

case "sdo.block.wrong-crc" {
  rules = { "BLK-12", "SDO-13" },
  title = "A download with a wrong CRC is refused",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20, true)
    if not sink.has_crc then
      t:skip("the device checks no CRC")
    end
    for _, flipped in ipairs({ 0x0001, 0x8000 }) do
      download(t, sink, 0xC6, #sink.payload, t.core.crc(sink.payload) ~ flipped)
        :as("a wrong CRC")
        :aborts(ABORT.CRC, ABORT.GENERAL)
      expect_number_unchanged(t, sink, "a download with a wrong CRC")
    end
    sdo.expect_usable(t, "after a wrong CRC")
  end,
}

---Finishes a download from the acknowledge that a disturbed block got.
local function resume(t, sink, acknowledge, good)
  if not t:equal(acknowledge:responds(0xA2, 0xE3):field(1), good, "the last good segment") then
    t:stop()
  end
  t:wait(t.timing.settle_ms)
  t:flush(0x580 + t.node)
  local ending = block.send_rest(t, sink.payload, acknowledge:field(2), good)
    or block.end_download(t, sink.payload)
  ending:responds(0xA1, 0xE3)
  scratch.expect_stored(t, sink.entry, sink.payload)
end

---Sends a block with these { position, number } pairs, as far as the server lets it get.
local function disturbed_block(t, sink, segments)
  if block.start_download(t, sink.entry, #sink.payload) < #segments + 1 then
    t:skip("the device's blocks are too small to lose a segment in")
  end
  for _, segment in ipairs(segments) do
    block.send_segment(t, sink.payload, segment[1], segment[2])
    local early = t:response("the disturbed block", t.timing.settle_ms)
    if not early.silent then
      return early
    end
  end
  return t:response("the disturbed block")
end

case "sdo.block.lost-segment" {
  rules = { "BLK-10" },
  title = "After a lost segment the server acknowledges the last good one, and takes the rest",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 26)
    local answer = disturbed_block(t, sink, { { 1, 1 }, { 3, 3 }, { 4, 4 } })
    if answer.abort then
      answer:reject("an acknowledge for segment 1", "warn")
    else
      resume(t, sink, answer, 1)
    end
  end,
}

case "sdo.block.bad-sequence-number" {
  rules = { "BLK-11" },
  title = "A segment numbered 0 is never stored",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20)
    if block.start_download(t, sink.entry, #sink.payload) < 3 then
      t:skip("the device's blocks are too small to add a segment to")
    end
    block.send_segment(t, sink.payload, 1, 1)
    t:tell(0x00, "STRAY!!")
    local answer = t:response("a segment numbered 0", t.timing.settle_ms)
    if answer.abort then
      answer:aborts(ABORT.SEQUENCE)
    elseif answer.ok then
      resume(t, sink, answer, 1)
    else
      block.send_segment(t, sink.payload, 2, 2)
      block.send_segment(t, sink.payload, 3, 3)
      answer = t:response("the block"):succeeds()
      resume(t, sink, answer, answer:field(1) == 3 and 3 or 1)
    end
  end,
}

case "sdo.block.size-mismatch" {
  rules = { "BLK-15", "SDO-13" },
  title = "A download whose data is longer or shorter than stated is refused",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20, true)
    local size, unused = #sink.payload, -#sink.payload % 7
    local faults = {
      { "one byte more than stated", size - 1, unused },
      { "one byte less than stated", size, unused + 1 },
      size > 7 and { "a segment more than stated", size - 7, unused } or nil,
    }
    for _, fault in ipairs(faults) do
      if fault[2] > 0 then
        download(t, sink, 0xC2, fault[2], 0, fault[3])
          :as(fault[1])
          :aborts(ABORT.BAD_COMMAND, table.unpack(sdo.LENGTH_ABORTS))
      end
      sdo.expect_usable(t, "after a wrong size")
      expect_number_unchanged(t, sink, "a download of the wrong size")
    end
  end,
}

case "sdo.block.download-abandoned" {
  rules = { "SDO-22" },
  title = "Segments get no response of their own, and an abort at any step ends the download",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20, true)
    for steps = 0, 2 do
      local block_size = block.start_download(t, sink.entry, #sink.payload)
      if steps == 1 and #sink.payload > 7 and block_size > 1 then
        block.send_segment(t, sink.payload, 1, 1)
        t:silence(
          0x580 + t.node,
          "the device responds to a segment inside a block",
          t.timing.settle_ms
        )
      elseif steps == 2 then
        block.send_rest(t, sink.payload, block_size)
      end
      t:abort_transfer(sink.entry)
      t:silence(0x580 + t.node, "the device responds to an abort", t.timing.settle_ms)
      sdo.expect_device_type(t)
    end
  end,
}
