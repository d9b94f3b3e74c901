-- Steps of a block transfer that come at the wrong time.
local block = require("lib.block")
local sdo = require("lib.sdo")

local END_UPLOAD, ACKNOWLEDGE, START_UPLOAD, END_DOWNLOAD = 0xA1, 0xA2, 0xA3, 0xC1

local function expect_not_served(t, command, when)
  local answer = t:ask(command, command == ACKNOWLEDGE and { 0, 127 } or nil, sdo.optional_ms(t))
  t:check(not answer.ok, ("the command %02Xh %s was served"):format(command, when), {
    expected = "abort 05040001h, another abort, or silence",
    actual = answer,
  })
  t:abort_transfer()
  t:wait(t.timing.settle_ms)
end

case "sdo.block.stray-upload-step" {
  rules = { "SDO-23" },
  title = "A step of a block upload that has ended gets no data",
  run = function(t)
    local entry = block.source(t, 1)
    for _, command in ipairs({ START_UPLOAD, ACKNOWLEDGE, END_UPLOAD }) do
      t:upload(entry.index, entry.sub, { mode = "block" }):succeeds()
      t:wait(t.timing.settle_ms)
      expect_not_served(t, command, "after the end")
    end
    sdo.expect_usable(t, "after a stray step of a block upload")
  end,
}

case "sdo.block.stray-download-end" {
  rules = { "SDO-23" },
  title = "The end of a block download that was aborted is not confirmed",
  safety = "volatile",
  run = function(t)
    local sink = block.sink(t, 20, true)
    local entry, size = sink.entry, #sink.payload
    block.send_rest(t, sink.payload, block.start_download(t, entry, size, 0xC2))
    t:abort_transfer(entry)
    t:wait(t.timing.settle_ms)
    expect_not_served(t, END_DOWNLOAD | -size % 7 << 2, "after an abort")
    sdo.expect_usable(t, "after a stray end of a block download")
  end,
}

case "sdo.block.upload-out-of-order" {
  rules = { "SDO-24" },
  title = "Neither an acknowledge nor an end frame takes the place of the start",
  run = function(t)
    local entry = block.source(t, 1)
    for _, command in ipairs({ ACKNOWLEDGE, END_UPLOAD }) do
      block.request_upload(t, entry, 127):responds(0xC0, 0xE1)
      expect_not_served(t, command, "before the start")
    end
    sdo.expect_usable(t, "after a step out of order")
  end,
}
