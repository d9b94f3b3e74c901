local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local sweep = require("lib.sweep")
local value = require("lib.value")

case "sdo.segmented.upload" {
  rules = { "SDO-15", "SDO-16" },
  title = "Each long value comes in segments that toggle and add up to the stated size",
  run = function(t)
    local count = 0
    for _, entry in ipairs(sweep.readable(t)) do
      local start = count < 20 and (entry.size or 5) > 4 and t:initiate(0x40, entry)
      if start and start.ok and start.command & 0xE2 == 0x40 then
        count = count + 1
        local data = sdo.take_segments(t:rule("SDO-15"))
        if start.command & 1 == 1 then
          t:rule("SDO-16")
            :equal(#data, start:field(4, 4), "the count of bytes from " .. entry.address)
        end
      end
    end
    if count == 0 then
      t:skip("no entry is uploaded in segments")
    end
  end,
}

case "sdo.segmented.slow-client" {
  rules = { "SDO-15" },
  title = "A slow but steady upload is not cut off",
  run = function(t)
    local entry, data = scratch.long_value(t, 8)
    -- Find a pause that the server bears once; it must then bear it at every step.
    local pause_ms = t.bus.virtual_time and 1600 or 200
    repeat
      pause_ms = pause_ms / 2
      sdo.start_upload(t, entry)
      local timed_out = t:receive(0x580 + t.node, pause_ms * 1.25 + t.timing.host_allowance_ms)
      t:abort_transfer(entry)
    until not timed_out or pause_ms < 20
    sdo.start_upload(t, entry)
    t:equal(sdo.take_segments(t, pause_ms), data, entry.address)
  end,
}

local function has_long_entry(t)
  for _, entry in ipairs(t:entries()) do
    if entry.writable and (entry.size or 5) > 4 then
      return true
    end
  end
  return false
end

case "sdo.segmented.small-download" {
  rules = { "SDO-17" },
  title = "A small number can be written in a segment",
  safety = "volatile",
  run = function(t)
    local number = scratch.number(t)
    local answer = t:download(number.index, number.sub, number.values[1], { mode = "segmented" })
    if answer.abort then
      local is_excused = answer:aborted_with(ABORT.UNSUPPORTED_ACCESS, ABORT.BAD_COMMAND)
        or not has_long_entry(t)
      answer
        :as("a segmented write to " .. number.entry.address)
        :reject("success", is_excused and "warn")
    else
      answer:succeeds()
      t:upload(number.index, number.sub):equals(number.values[1])
    end
  end,
}

case "sdo.segmented.download-lengths" {
  rules = { "SDO-03", "SDO-16" },
  title = "Values of every length around the segment size read back",
  safety = "volatile",
  run = function(t)
    local entry = scratch.buffer(t, 22, true)
    for size = 22, 1, -1 do
      local payload = scratch.payload(entry, size, size)
      t:download(entry.index, entry.sub, payload, { mode = "segmented" }):succeeds()
      scratch.expect_stored(t, entry, payload)
    end
  end,
}

case "sdo.segmented.download-alike" {
  rules = { "SDO-03" },
  title = "A value that differs from the old one only in its length or its last byte is stored",
  safety = "volatile",
  run = function(t)
    local entry = scratch.buffer(t, 22, true)
    local start = scratch.payload(entry, 9)
    for _, ending in ipairs({ "abc", "abb", "abc", "" }) do
      t:download(entry.index, entry.sub, start .. ending):succeeds()
      scratch.expect_stored(t, entry, start .. ending)
    end
  end,
}

case "sdo.segmented.partly-filled" {
  rules = { "SDO-16" },
  title = "Any segment of a download may be partly filled",
  safety = "volatile",
  run = function(t)
    local entry = scratch.buffer(t, 12)
    local payload = scratch.payload(entry, 12)
    sdo.start_download(t, entry, 12)
    for position, part in ipairs({ payload:sub(1, 3), payload:sub(4, 10), payload:sub(11) }) do
      local answer = sdo.download_segment(t, ~position & 1, part, position == 3)
      if not answer.ok then
        return answer
          :as("a partly filled segment")
          :reject("a confirmation", answer.abort and "warn")
      end
    end
    scratch.expect_stored(t, entry, payload)
  end,
}

case "sdo.segmented.download-without-size" {
  rules = { "SDO-18" },
  title = "A segmented write may leave its size open",
  safety = "volatile",
  run = function(t)
    local buffer = scratch.find_buffer(t, 10)
    local number = scratch.number(t)
    sdo.start_download(t, number, number.entry.size)
    t:abort_transfer(number)
    local writes = {
      { number.entry, value.pack(number.values[1], number.entry.size) },
      buffer and { buffer, scratch.payload(buffer, 10) },
    }
    for _, write in ipairs(writes) do
      local entry, written = table.unpack(write)
      local answer =
        t:download(entry.index, entry.sub, written, { mode = "segmented", sized = false })
      if answer.ok then
        scratch.expect_stored(t, entry, written)
      else
        answer:reject("success", answer:aborted_with(table.unpack(sdo.LENGTH_ABORTS)) and "warn")
      end
    end
  end,
}

case "sdo.segmented.upload-toggle" {
  rules = { "SDO-19" },
  title = "A wrong toggle in an upload is refused, in the first segment and in a later one",
  run = function(t)
    local entry, data = scratch.long_value(t, 5)
    sdo.start_upload(t, entry)
    sdo.upload_segment(t, 1):as("a first segment with toggle 1"):aborts(ABORT.TOGGLE)
    t:abort_transfer(entry)
    if #data > 7 then
      sdo.start_upload(t, entry)
      sdo.upload_segment(t, 0):responds(0x00, 0xF1)
      sdo.upload_segment(t, 0):as("a repeated toggle"):aborts(ABORT.TOGGLE)
    end
    sdo.expect_usable(t, "after a wrong toggle")
  end,
}

local function expect_toggle_refused(t, answer)
  if answer.silent then
    answer:reject("abort 05030000h", "warn")
  else
    answer:aborts(ABORT.TOGGLE)
  end
  t:abort_transfer()
end

case "sdo.segmented.download-toggle" {
  rules = { "SDO-20" },
  title = "A wrong toggle in a download is refused, and the value is not written",
  safety = "volatile",
  run = function(t)
    local number = scratch.number(t)
    local before, data =
      t:read(number.index, number.sub), value.pack(number.values[1], number.entry.size)
    sdo.start_download(t, number, #data)
    expect_toggle_refused(
      t,
      sdo.download_segment(t, 1, data, true):as("a first segment with toggle 1")
    )
    sdo.expect_unchanged(t, number, before, "a segment with the wrong toggle")
    local buffer = scratch.find_buffer(t, 10)
    if buffer then
      local payload = scratch.payload(buffer, 10)
      sdo.start_download(t, buffer, 10)
      sdo.download_segment(t, 0, payload:sub(1, 7)):responds(0x20, 0xF0)
      expect_toggle_refused(
        t,
        sdo.download_segment(t, 0, payload:sub(8), true):as("a repeated toggle")
      )
    end
    sdo.expect_usable(t, "after a wrong toggle")
  end,
}

for name, difference in pairs({ fewer = -1, more = 1 }) do
  case(("sdo.segmented.%s-bytes-than-stated"):format(name)) {
    rules = { "SDO-21" },
    title = ("A download with %s bytes than it stated is refused"):format(name),
    safety = "volatile",
    run = function(t)
      local buffer = scratch.find_buffer(t, 6)
      local entry = buffer or scratch.number(t, 2).entry
      local stated = buffer and 5 or 2
      local data = buffer and scratch.payload(buffer, 6)
        or t:upload(entry.index, entry.sub):succeeds().data .. "\0"
      sdo.start_download(t, entry, stated)
      sdo
        .download_segment(t, 0, data:sub(1, stated + difference), true)
        :as(("%d bytes after stating %d"):format(stated + difference, stated))
        :aborts(table.unpack(sdo.LENGTH_ABORTS))
      sdo.expect_usable(t, "after a wrong size")
    end,
  }
end

case "sdo.segmented.overlong-without-size" {
  rules = { "SDO-09", "SDO-13" },
  title = "Segments that go on past the end of a number are refused",
  safety = "volatile",
  run = function(t)
    local number = scratch.number(t)
    local before = t:read(number.index, number.sub)
    sdo.start_download(t, number)
    t:abort_transfer(number)
    local data = value.pack(number.values[1], number.entry.size) .. ("\0"):rep(60)
    t:download(number.index, number.sub, data, { sized = false })
      :as(("writing %d bytes to %s"):format(#data, number.entry.address))
      :aborts(ABORT.TOO_LONG, ABORT.LENGTH, ABORT.GENERAL)
    sdo.expect_unchanged(t, number, before, "an overlong write", "SDO-13")
  end,
}

case "sdo.segmented.huge-size" {
  rules = { "SDO-09" },
  title = "A stated size that only its low bytes make right is refused",
  safety = "volatile",
  run = function(t)
    local number = scratch.number(t)
    local size = number.entry.size
    sdo.start_download(t, number, size)
    t:abort_transfer(number)
    for _, stated in ipairs({ 0x100 + size, 0x10000 + size, 0xFF000000 + size }) do
      local answer = t:initiate(0x21, number, stated)
      if answer.ok then
        answer = sdo.download_segment(t, 0, value.pack(number.values[1], size), true)
        t:rule("SDO-21")
      end
      answer:as(("a download of %d bytes that stated %d"):format(size, stated))
      answer:aborts(ABORT.OUT_OF_MEMORY, table.unpack(sdo.LENGTH_ABORTS))
    end
    sdo.expect_usable(t, "after a huge size")
  end,
}
