-- The single steps of segmented transfers, and what cases check after disturbing one.
local value = require("lib.value")

local sdo = {}

sdo.LENGTH_ABORTS = { ABORT.LENGTH, ABORT.TOO_LONG, ABORT.TOO_SHORT, ABORT.GENERAL }
sdo.DEVICE_TYPE = { index = 0x1000, sub = 0 }

---Starts an upload that has to go on in segments.
---@param t Tester
---@param entry Entry
---@return Answer
function sdo.start_upload(t, entry)
  return t:initiate(0x40, entry):responds(0x40, 0xE2)
end

---Starts a segmented download; skips the case on a device that has none.
---@param t Tester
---@param entry Address|Entry|Plaything
---@param size? integer nil leaves it open
function sdo.start_download(t, entry, size)
  local answer = t:initiate(size and 0x21 or 0x20, entry, size)
  if answer.abort then
    t:skip(("the device refuses a segmented download with %08Xh"):format(answer.abort))
  end
  answer:responds(0x60, 0xE0)
end

---@param t Tester
---@param toggle integer 0 or 1
---@param timeout_ms? number
---@return Answer
function sdo.upload_segment(t, toggle, timeout_ms)
  return t:ask(0x60 | toggle << 4, nil, timeout_ms):as("the request for a segment")
end

---@param t Tester
---@param toggle integer
---@param data string up to 7 bytes
---@param last? boolean
---@param timeout_ms? number
---@return Answer
function sdo.download_segment(t, toggle, data, last, timeout_ms)
  local command = toggle << 4 | (7 - #data) << 1 | (last and 1 or 0)
  return t:ask(command, data, timeout_ms):as("the segment")
end

---@param answer Answer to `upload_segment`
---@return string data
---@return boolean last
function sdo.segment_content(answer)
  return answer.response:sub(2, 8 - (answer.command >> 1 & 7)), answer.command & 1 == 1
end

---Takes the segments of an upload that has been started, checking each toggle.
---@param t Tester
---@param pause_ms? number before each
---@return string
function sdo.take_segments(t, pause_ms)
  local parts = {}
  for count = 0, 100000 do
    t:wait(pause_ms or 0)
    local toggle = count & 1
    local data, last =
      sdo.segment_content(sdo.upload_segment(t, toggle):responds(toggle << 4, 0xF0))
    parts[#parts + 1] = data
    if last then
      return table.concat(parts)
    end
  end
  t:fail("the upload does not end")
  t:stop()
  return ""
end

---How long to wait for a response that may legally never come.
---@param t Tester
---@return number
function sdo.optional_ms(t)
  return t.timing.quiet_ms + t.timing.host_allowance_ms
end

---Skips the case on a device that lacks 1000h, which is the fault of SDO-01 alone.
---@param t Tester
function sdo.needs_device_type(t)
  if not t.has_device_type then
    t:skip("1000h cannot be read")
  end
end

---An ordinary read, as a sign that the server is back to normal.
---@param t Tester
function sdo.expect_device_type(t)
  sdo.needs_device_type(t)
  t:upload(0x1000, 0):equals(t.device_type)
end

---Gives up whatever is open, and demands that an ordinary read works. A server that hangs is a
---failure under any rule.
---@param t Tester
---@param after string
function sdo.expect_usable(t, after)
  t:abort_transfer()
  local answer = t:upload(0x1000, 0)
  local as_before = answer.ok and answer:decoded() == t.device_type
    or answer.abort and not t.has_device_type
  t:check(as_before, "1000h cannot be read " .. after, {
    expected = "the value " .. value.show(t.device_type),
    actual = answer,
    binding = true,
    margin_ms = answer.silent and t.timing.sdo_timeout_ms or nil,
  })
end

---Demands that an entry still has its value. A stray write is a failure under any rule.
---@param t Tester
---@param entry Address|Entry|Plaything
---@param before Value
---@param cause string
---@param rule? string
---@return boolean
function sdo.expect_unchanged(t, entry, before, cause, rule)
  local now = t:read(entry.index, entry.sub)
  local message = ("%s changed %04Xh:%02X"):format(cause, entry.index, entry.sub)
  local evidence =
    { expected = value.show(before), actual = value.show(now), rule = rule, binding = true }
  return t:check(now == before or (now ~= now and before ~= before), message, evidence)
end

return sdo
