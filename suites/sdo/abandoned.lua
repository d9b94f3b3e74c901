-- Transfers that the client breaks off, mixes up or forgets.
local block = require("lib.block")
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local value = require("lib.value")

---Opens a download of a new value, and returns what is needed to finish or check it.
local function open_download(t)
  local number = scratch.number(t)
  local before = t:read(number.index, number.sub)
  sdo.start_download(t, number, number.entry.size)
  return number, before, value.pack(number.values[1], number.entry.size)
end

---Any abort or silence will do; data or a confirmation will not.
local function expect_not_served(t, answer, binding)
  t:check(not answer.ok, answer.what .. " was served", {
    expected = "abort 05040001h, another abort, or silence",
    actual = answer,
    binding = binding,
  })
end

case "sdo.client-abort.upload" {
  rules = { "SDO-22" },
  title = "A client abort ends an upload without a response",
  run = function(t)
    local entry, data = scratch.long_value(t, 5)
    sdo.start_upload(t, entry)
    t:abort_transfer(entry)
    t:silence(0x580 + t.node, "the device responds to an abort")
    expect_not_served(
      t,
      sdo.upload_segment(t, 0, sdo.optional_ms(t)):as("a segment request after the abort")
    )
    t:upload(entry.index, entry.sub):succeeds()
    t:equal(t:upload(entry.index, entry.sub):succeeds().data, data, entry.address)
  end,
}

case "sdo.client-abort.download" {
  rules = { "SDO-22" },
  title = "A client abort ends a download without a response or a write",
  safety = "volatile",
  run = function(t)
    local number, before, data = open_download(t)
    t:abort_transfer(number)
    t:silence(0x580 + t.node, "the device responds to an abort")
    expect_not_served(
      t,
      sdo.download_segment(t, 0, data, true, sdo.optional_ms(t)):as("a segment after the abort")
    )
    sdo.expect_unchanged(t, number, before, "an aborted download")
  end,
}

case "sdo.client-abort.idle" {
  rules = { "SDO-22" },
  title = "An abort with no transfer open gets no response",
  run = function(t)
    t:abort_transfer(sdo.DEVICE_TYPE)
    t:silence(0x580 + t.node, "the device responds to an abort")
    sdo.expect_device_type(t)
  end,
}

case "sdo.stray.upload-segment" {
  rules = { "SDO-23" },
  title = "A request for a segment with no transfer open gets no data",
  run = function(t)
    local entry = scratch.find_long_value(t, 5) or sdo.DEVICE_TYPE
    for toggle = 0, 1 do
      t:upload(entry.index, entry.sub)
      expect_not_served(
        t,
        sdo.upload_segment(t, toggle, sdo.optional_ms(t)):as("a segment request after the end")
      )
    end
    sdo.expect_usable(t, "after a stray segment request")
  end,
}

case "sdo.stray.after-server-abort" {
  rules = { "SDO-23" },
  title = "A transfer that the server has aborted does not go on",
  run = function(t)
    local entry = scratch.long_value(t, 5)
    sdo.start_upload(t, entry)
    if not sdo.upload_segment(t, 1).abort then
      t:abort_transfer(entry)
      t:skip("a wrong toggle does not make the server abort")
    end
    expect_not_served(
      t,
      sdo.upload_segment(t, 0, sdo.optional_ms(t)):as("a segment request after the server's abort")
    )
    sdo.expect_usable(t, "after the server's abort")
  end,
}

case "sdo.stray.download-segment" {
  rules = { "SDO-23" },
  title = "A segment with no transfer open writes nothing",
  safety = "volatile",
  run = function(t)
    local number = scratch.number(t)
    local data = value.pack(number.values[2], number.entry.size)
    for toggle = 0, 1 do
      -- The stray one follows a finished write, whose entry the server may still point at.
      if
        not t:download(
          number.index,
          number.sub,
          number.values[1],
          { mode = toggle == 1 and "segmented" or "normal" }
        ).ok
      then
        t:write(number.index, number.sub, number.values[1])
      end
      expect_not_served(
        t,
        sdo.download_segment(t, toggle, data, true, sdo.optional_ms(t)):as("a stray segment")
      )
      sdo.expect_unchanged(t, number, number.values[1], "a stray segment")
    end
  end,
}

case "sdo.mixed.download-segment-in-upload" {
  rules = { "SDO-24" },
  title = "A download segment in the middle of an upload is refused",
  safety = "volatile",
  run = function(t)
    local entry, data = scratch.long_value(t, 5)
    sdo.start_upload(t, entry)
    -- Its own first bytes, in case the device takes them.
    sdo
      .download_segment(t, 0, data:sub(1, 7), #data <= 7)
      :as("a download segment in an upload")
      :aborts()
    sdo.expect_usable(t, "after a segment of the wrong direction")
    sdo.expect_unchanged(t, entry, value.decode(entry, data), "a download segment in an upload")
  end,
}

case "sdo.mixed.upload-segment-in-download" {
  rules = { "SDO-24" },
  title = "A request for a segment in the middle of a download is refused",
  safety = "volatile",
  run = function(t)
    local number, before = open_download(t)
    sdo.upload_segment(t, 0):as("a segment request in a download"):aborts()
    sdo.expect_usable(t, "after a segment of the wrong direction")
    sdo.expect_unchanged(t, number, before, "an unfinished download")
  end,
}

---A read of 1000h in mid-transfer is served or refused, and a retry works.
local function expect_restart(t)
  local first = t:initiate(0x40, sdo.DEVICE_TYPE):as("a new request in mid-transfer")
  if first.ok then
    local is_segmented = first.command & 0xE2 == 0x40
    local data = is_segmented and sdo.take_segments(t) or first.response:sub(5)
    local is_right = first.command & 0xE0 == 0x40
      and first:field(1, 3) == 0x1000
      and data == string.pack("<I4", t.device_type)
    t:check(is_right, "a new request is answered from the old transfer", {
      expected = "the value of 1000h, or an abort",
      actual = first,
      binding = true,
    })
  else
    first:aborts(ABORT.BAD_COMMAND)
  end
  local retry = t:upload(0x1000, 0)
  t:check(
    retry.ok and retry:decoded() == t.device_type,
    "the retry does not give the value of 1000h",
    {
      expected = value.show(t.device_type),
      actual = retry,
    }
  )
end

case "sdo.restart.during-upload" {
  rules = { "SDO-25" },
  title = "A new request in the middle of an upload is served or refused, and a retry works",
  run = function(t)
    local entry, data = scratch.long_value(t, 5)
    for segments = 0, #data > 7 and 1 or 0 do
      sdo.start_upload(t, entry)
      if segments == 1 then
        sdo.upload_segment(t, 0):responds(0x00, 0xF1)
      end
      expect_restart(t)
      t:abort_transfer()
      local again = t:upload(entry.index, entry.sub)
      t:check(
        again.data == data,
        entry.address .. " reads differently after an abandoned upload",
        {
          expected = value.show(data),
          actual = again,
          binding = true,
        }
      )
    end
  end,
}

case "sdo.restart.during-download" {
  rules = { "SDO-25" },
  title = "A new request in the middle of a download is served or refused, and nothing is written",
  safety = "volatile",
  run = function(t)
    local number, before = open_download(t)
    expect_restart(t)
    t:abort_transfer()
    sdo.expect_unchanged(t, number, before, "an abandoned download")
  end,
}

case "sdo.restart.during-block-upload" {
  rules = { "SDO-25" },
  title = "A new request in place of a block's acknowledge is served or refused, and a retry works",
  run = function(t)
    block.start_upload(t, block.source(t, 1), 127)
    block.take(t, 127)
    expect_restart(t)
  end,
}

---Waits for the server to give up, which it need not do.
local function sit_out(t, entry)
  local answer = t:response("going silent in mid-transfer", t.bus.virtual_time and 30000 or 1500)
  if answer.silent then
    t:note("The server did not time out.")
  elseif answer:aborts(ABORT.TIMEOUT) then
    t:should(
      answer:field(1, 3) == entry.index | entry.sub << 16,
      "the timeout abort names another entry",
      { actual = answer }
    )
    t:silence(
      0x580 + t.node,
      "the server aborts more than once",
      t.bus.virtual_time and 30000 or nil
    )
  end
  sdo.expect_usable(t, "after the client went silent")
end

case "sdo.timeout.upload" {
  rules = { "SDO-26" },
  title = "A server whose client goes silent in an upload stays usable",
  run = function(t)
    local entry, data = scratch.long_value(t, 5)
    sdo.start_upload(t, entry)
    if #data > 7 then
      sdo.upload_segment(t, 0):responds(0x00, 0xF1)
    end
    sit_out(t, entry)
    sdo.expect_unchanged(t, entry, value.decode(entry, data), "an abandoned upload")
  end,
}

case "sdo.timeout.download" {
  rules = { "SDO-26" },
  title = "A server whose client goes silent in a download stays usable and writes nothing",
  safety = "volatile",
  run = function(t)
    local number, before = open_download(t)
    sit_out(t, number)
    sdo.expect_unchanged(t, number, before, "an abandoned download")
  end,
}

case "sdo.timeout.not-after-the-end" {
  rules = { "SDO-26" },
  title = "No timeout follows a transfer that has ended",
  run = function(t)
    local entry = scratch.find_long_value(t, 5) or sdo.DEVICE_TYPE
    local patience_ms = t.bus.virtual_time and 30000 or 1200
    t:upload(entry.index, entry.sub):succeeds()
    t:silence(0x580 + t.node, "the server aborts a finished transfer", patience_ms)
    if t:upload(entry.index, entry.sub, { mode = "block" }).ok then
      t:silence(0x580 + t.node, "the server aborts a finished block upload", patience_ms)
    end
  end,
}
