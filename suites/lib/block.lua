-- The single steps of block transfers.
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")

local block = {}

---@param t Tester
---@param answer Answer to the start of a block transfer that is in order
---@param direction string
local function require_support(t, answer, direction)
  if not answer.ok then
    t:skip(("the device has no block %s"):format(direction))
  end
end

---@param t Tester
---@param entry Address|Entry
---@param block_size integer
---@param threshold? integer the size up to which the device may answer as to a normal upload
---@param command? integer A0h asks for no CRC
---@return Answer
function block.request_upload(t, entry, block_size, threshold, command)
  return t:initiate(command or 0xA4, entry, block_size | (threshold or 0) << 8)
end

---An entry to read in blocks, with its bytes. Skips the case on a device that has no block upload.
---@param t Tester
---@param least integer bytes
---@return Address|Entry entry
---@return string data
function block.source(t, least)
  local entry, data = scratch.find_long_value(t, 5)
  if not entry then
    sdo.needs_device_type(t)
    entry, data = sdo.DEVICE_TYPE, t:upload(0x1000, 0):succeeds().data
  end
  require_support(t, block.request_upload(t, entry, 127), "upload")
  t:abort_transfer(entry)
  if #data < least then
    t:skip(("no entry has a value of %d bytes or more"):format(least))
  end
  return entry, data
end

---Starts an upload, up to the point where segments flow.
---@param t Tester
---@param entry Address|Entry
---@param block_size integer
function block.start_upload(t, entry, block_size)
  block.request_upload(t, entry, block_size):responds(0xC0, 0xE1)
  t:tell(0xA3)
end

---Takes one block, checking that it is numbered from 1.
---@param t Tester
---@param block_size integer
---@return string[] segments of 7 bytes
---@return boolean last
function block.take(t, block_size)
  local segments = {}
  for number = 1, block_size do
    local segment = t:response(("waiting for segment %d"):format(number)):responds(number, 0x7F)
    segments[number] = segment.response:sub(2)
    if segment.command & 0x80 ~= 0 then
      return segments, true
    end
  end
  return segments, false
end

---Takes and acknowledges every block that is left, and ends the upload.
---@param t Tester
---@param block_size integer
---@param so_far? string what has been acknowledged already
---@return string data
---@return integer crc as the device gave it
function block.finish_upload(t, block_size, so_far)
  local data = so_far or ""
  repeat
    local segments, last = block.take(t, block_size)
    data = data .. table.concat(segments)
    t:tell(0xA2, { #segments, block_size })
  until last or #data > 1 << 20
  local ending = t:response("waiting for the end of the upload"):responds(0xC1, 0xE3)
  t:tell(0xA1)
  return data:sub(1, #data - (ending.command >> 2 & 7)), ending:field(1, 2)
end

---Finds out whether the device has block download. The transfer is carried to its end, since a
---device that overlooks an abort would hang in every case, and not just in the one about that.
---@param t Tester
---@param entry Entry
---@param data string what the entry holds
---@return Answer answer to the start
function block.try_download(t, entry, data)
  local answer = t:initiate(0xC6, entry, #data)
  local has_begun = answer.ok and answer.command & 0xE3 == 0xA0
  if has_begun and not block.send_rest(t, data, answer:field(4)) then
    block.end_download(t, data)
  else
    t:abort_transfer(entry)
  end
  return answer
end

---@class Sink
---@field entry Entry
---@field before string its bytes now
---@field payload string other bytes that it would take
---@field block_size integer the device's first
---@field has_crc boolean

---An entry to write in blocks: a buffer of `size` bytes, or else a number where any size will do.
---Skips the case on a device that has no block download.
---@param t Tester
---@param size integer
---@param number_will_do? boolean
---@return Sink
function block.sink(t, size, number_will_do)
  local entry = scratch.find_buffer(t, size)
  local payload = entry and scratch.payload(entry, size)
  if not entry then
    local number = scratch.number(t)
    entry, payload = number.entry, string.pack("<i8", number.values[1]):sub(1, number.entry.size)
  end
  local before = entry.size and t:upload(entry.index, entry.sub):succeeds().data
    or scratch.payload(entry, size, 9)
  local answer = block.try_download(t, entry, before)
  require_support(t, answer, "download")
  if entry.size and not number_will_do then
    entry = scratch.buffer(t, size)
  end
  return {
    entry = entry,
    before = before,
    payload = payload,
    block_size = answer:field(4),
    has_crc = answer.command & 4 ~= 0,
  }
end

---@param t Tester
---@param entry Entry
---@param size integer to announce
---@param command? integer C2h asks for no CRC
---@return integer block_size
function block.start_download(t, entry, size, command)
  return t:initiate(command or 0xC6, entry, size):responds(0xA0, 0xE3):field(4)
end

---Sends segment `position` of a payload under a sequence number.
---@param t Tester
---@param payload string
---@param position integer from 1
---@param number integer
function block.send_segment(t, payload, position, number)
  local last = position * 7 >= #payload
  t:tell((last and 0x80 or 0) | number, payload:sub(position * 7 - 6, position * 7))
end

---Sends the segments after the first `done`, block by block, as the device acknowledges them.
---@param t Tester
---@param payload string
---@param block_size integer
---@param done? integer
---@return Answer? refusal an abort, if one came in place of an acknowledge
function block.send_rest(t, payload, block_size, done)
  done = done or 0
  local total = (#payload + 6) // 7
  while done < total do
    local count = math.min(math.max(block_size, 1), total - done)
    for number = 1, count do
      block.send_segment(t, payload, done + number, number)
    end
    local acknowledge = t:response("the block")
    if acknowledge.abort then
      return acknowledge
    elseif
      not t:equal(acknowledge:responds(0xA2, 0xE3):field(1), count, "the acknowledged segment")
    then
      t:stop()
    end
    done, block_size = done + count, acknowledge:field(2)
  end
end

---@param t Tester
---@param payload string
---@param crc? integer instead of the right one
---@param unused? integer instead of the right count of unused bytes
---@return Answer
function block.end_download(t, payload, crc, unused)
  local command = 0xC1 | (unused or -#payload % 7) << 2
  return t:ask(command, string.pack("<I2", crc or t.core.crc(payload)))
    :as("the end of the download")
end

return block
