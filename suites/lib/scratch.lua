-- Finds entries that a case may play with, and values to play with.
local address = require("lib.address")
local value = require("lib.value")

local scratch = {}

local HINT = "list such an entry under `scratch` in the profile"

---@class Plaything
---@field entry Entry
---@field index integer
---@field sub integer
---@field values integer[] two legal values, neither of them the present one
---@field trusted boolean it is known to do nothing but hold its value

---Standard entries whose values do nothing that a case would notice. Round numbers, since devices
---may round to their tick.
local STANDARD = {
  { 0x1017, 0, { 30000, 20000, 10000 } },
  { 0x100C, 0, { 30000, 20000, 10000 } },
  { 0x100D, 0, { 30, 20, 10 } },
  { 0x1007, 0, { 3000000, 2000000, 1000000 } },
  { 0x1015, 0, { 300, 200, 100 } },
  { 0x1800, 5, { 30000, 20000, 10000 } },
}

---The entries that the profile offers and that this run may write.
---@param t Tester
---@return Entry[]
function scratch.declared(t)
  local entries = {}
  for _, listed in ipairs(t.profile.scratch) do
    for _, entry in ipairs(t:entries(listed.index, listed.index)) do
      if
        (listed.sub or entry.sub) == entry.sub
        and entry.writable
        and t:may_write(entry.index, entry.sub)
      then
        entries[#entries + 1] = entry
      end
    end
  end
  return entries
end

---@param entry Entry
---@return boolean
function scratch.is_integer(entry)
  return entry.kind == "unsigned" or entry.kind == "signed"
end

---Values that differ in every byte where the limits let them.
---@param entry Entry
---@return integer[]
local function candidates_for(entry)
  if entry.low or entry.high then
    local low = entry.low or entry.high - 2
    return { low, low + 1, low + 2 }
  end
  local shift = 64 - entry.size * 8
  return { 0x1122334455667758 >> shift, 0x6E5D4C3B2A190807 >> shift, 0x3546576879112233 >> shift }
end

---@param t Tester
---@param entry Entry
---@param candidates integer[]
---@param trusted boolean
---@return Plaything?
local function plaything(t, entry, candidates, trusted)
  local present, values = t:upload(entry.index, entry.sub), {}
  for _, number in ipairs(present.ok and candidates or {}) do
    local legal = number >= (entry.low or 0) and number <= (entry.high or number)
    if legal and number ~= present:decoded() then
      values[#values + 1] = number
    end
  end
  -- What the EDS does not vouch for has to show that it takes a write.
  if
    #values < 2 or not (entry.access or t:download(entry.index, entry.sub, present:decoded()).ok)
  then
    return nil
  end
  return { entry = entry, index = entry.index, sub = entry.sub, values = values, trusted = trusted }
end

---@param t Tester
---@param wanted fun(entry: Entry): any
---@return Plaything?
local function declared_number(t, wanted)
  for _, entry in ipairs(scratch.declared(t)) do
    local fits = scratch.is_integer(entry) and entry.readable and wanted(entry)
    local found = fits and plaything(t, entry, candidates_for(entry), true)
    if found then
      return found
    end
  end
end

---Every standard communication entry that is safe to change.
---@param t Tester
---@param limit? integer stop after so many
---@param size? integer
---@return Plaything[]
function scratch.standard_numbers(t, limit, size)
  local found = {}
  for _, known in ipairs(STANDARD) do
    local entry = t:entry(known[1], known[2])
    local fits = entry
      and entry.writable
      and scratch.is_integer(entry)
      and (size or entry.size) == entry.size
    if fits and #found ~= limit and t:may_write(entry.index, entry.sub) then
      found[#found + 1] = plaything(t, entry, known[3], true)
    end
  end
  return found
end

---A whole number that may be changed, or nil.
---@param t Tester
---@param size? integer exactly so many bytes; otherwise up to 4
---@return Plaything?
function scratch.find_number(t, size)
  return scratch.standard_numbers(t, 1, size)[1]
    or declared_number(t, function(entry)
      return entry.size == size or not size and entry.size <= 4
    end)
end

---The same, but skips the case if there is none.
---@param t Tester
---@param size? integer
---@return Plaything
function scratch.number(t, size)
  local what = size and ("number of %d bytes"):format(size) or "number"
  return scratch.find_number(t, size)
    or t:cannot(("no %s is known to be safe to write"):format(what), HINT)
end

---Whether entries that the profile does not name may be tried. Never on a bench: there is no
---telling what they do.
---@param t Tester
---@param entry Entry
---@return boolean
local function may_try(t, entry)
  return not t.on_bench
    and entry.readable
    and entry.writable
    and not t:is_command(entry)
    and t:may_write(entry.index, entry.sub)
end

---@param t Tester
---@param entry Entry
---@param data Value
---@return boolean
local function holds(t, entry, data)
  local back = t:download(entry.index, entry.sub, data).ok and t:upload(entry.index, entry.sub)
  return back and back.ok and back:decoded() == data
end

---A whole number from 2000h up, which a reset of communication leaves alone. Skips if there is
---none.
---@param t Tester
---@return Plaything
function scratch.application_number(t)
  local found = declared_number(t, function(entry)
    return entry.index >= 0x2000
  end)
  -- Process data is neither an address nor a command.
  for _, entry in ipairs(not found and t.bus.simulation and t:entries(0x2000, 0x5FFF) or {}) do
    if not found and entry.mappable and scratch.is_integer(entry) and may_try(t, entry) then
      local tried = plaything(t, entry, candidates_for(entry), false)
      found = tried and holds(t, entry, tried.values[2]) and tried or nil
    end
  end
  return found or t:cannot("no application object is known to be safe to write", HINT)
end

---Bytes to write into a buffer; the same `variant` gives the same ones.
---@param entry Entry
---@param size integer
---@param variant? integer
---@return string
function scratch.payload(entry, size, variant)
  local bytes = {}
  for position = 0, size - 1 do
    local mixed = position * 7 + position // 11 + (variant or 0) * 5
    bytes[position + 1] = string.char(
      entry.type_name == "VISIBLE_STRING" and 97 + mixed % 26 or (mixed * 37 + 1) & 0xFF
    )
  end
  -- From number 32 on, a block segment looks like the start of a download. These name the buffer
  -- itself, so a device that has left the transfer cannot take them for a write elsewhere.
  local own_address = string.pack("<I2I1", entry.index, entry.sub)
  for position = 31 * 7, size - 1 do
    local byte = own_address:sub(position % 7 + 1, position % 7 + 1)
    bytes[position + 1] = byte ~= "" and byte or bytes[position + 1]
  end
  assert(
    size <= 31 * 7 or size % 7 == 0 or size % 7 >= 3,
    "the last segment cannot name the buffer"
  )
  return table.concat(bytes)
end

---@param entry Entry
---@param size integer
---@return boolean
local function is_buffer(entry, size)
  local takes_any_bytes = entry.kind == "domain" or entry.type_name == "OCTET_STRING"
  return takes_any_bytes or entry.type_name == "VISIBLE_STRING" and size <= 31 * 7
end

---A string or domain that holds `size` bytes, and holds `scratch.payload(entry, size, 9)` now; or
---nil.
---@param t Tester
---@param size integer
---@param any_length? boolean it must also give back just what a shorter write put there
---@return Entry?
function scratch.find_buffer(t, size, any_length)
  local candidates = scratch.declared(t)
  local declared_count = #candidates
  for position = 1, math.huge do
    if position == declared_count + 1 and not t.on_bench then
      local others = t:entries(0x2000, 0x5FFF)
      table.move(others, 1, #others, position, candidates)
    end
    local entry = candidates[position]
    if not entry then
      return nil
    end
    local is_declared = position <= declared_count
    if entry.readable and is_buffer(entry, size) and (is_declared or may_try(t, entry)) then
      local payload = scratch.payload(entry, size, 9)
      local fits = not any_length
        or entry.kind == "domain" and is_declared
        or holds(t, entry, payload:sub(1, 5))
      -- The profile's word stands: what such an entry does with the bytes is for the case to judge.
      if
        fits
        and (
          is_declared and not t:download(entry.index, entry.sub, payload).abort
          or holds(t, entry, payload)
        )
      then
        return entry
      end
    end
  end
end

---The same, but skips the case if there is none.
---@param t Tester
---@param size integer
---@param any_length? boolean
---@return Entry
function scratch.buffer(t, size, any_length)
  return scratch.find_buffer(t, size, any_length)
    or t:cannot(
      ("no string or domain of %d bytes is known to be safe to write"):format(size),
      HINT
    )
end

---Whether a domain is a window on a memory, whose length no write changes. This overwrites it.
---@param t Tester
---@param entry Entry
---@param size integer
---@return boolean
local function has_fixed_size(t, entry, size)
  for _, written in ipairs({ 9, 1 }) do
    t:download(entry.index, entry.sub, scratch.payload(entry, written))
    if #(t:upload(entry.index, entry.sub).data or "") ~= size then
      return false
    end
  end
  return true
end

---Drops from an upload the rest of a domain of fixed size, beyond the bytes that were written.
---@param answer Answer
---@param size integer of the last write
---@return Answer
function scratch.written_part(answer, size)
  local t, data = answer.t, answer.data or ""
  local entry = t:entry(answer.index, answer.sub)
  if entry.kind == "domain" and #data > size and has_fixed_size(t, entry, #data) then
    answer.data = data:sub(1, size)
  end
  return answer
end

---Expects an entry to give back the bytes that were just written to it. The case goes on.
---@param t Tester
---@param entry Entry
---@param payload string
function scratch.expect_stored(t, entry, payload)
  local answer = t:upload(entry.index, entry.sub)
  scratch.written_part(answer, #payload):equals(value.decode(entry, payload))
end

---The longest value that stays the same and is harmless to read, if it has `least` bytes.
---@param t Tester
---@param least integer
---@return Entry? entry
---@return string data
function scratch.find_long_value(t, least)
  local best, best_data, tried = nil, "", 0
  for _, entry in ipairs(t:entries()) do
    local is_steady = entry.access == "const"
      or entry.index <= 0x100A
      or entry.writable and not entry.mappable
    local is_long = entry.kind == "string" or (entry.size or 0) > 4
    if
      is_long
      and is_steady
      and entry.readable
      and not t:is_command(entry)
      and not address.listed(t.profile.live, entry.index, entry.sub)
    then
      local answer = t:upload(entry.index, entry.sub)
      if answer.ok and #answer.data > #best_data then
        best, best_data = entry, answer.data
      end
      tried = tried + 1
    end
    if #best_data > 28 or tried == 12 then
      break
    end
  end
  return #best_data >= least and best or nil, best_data
end

---The same, but skips the case if there is none.
---@param t Tester
---@param least integer
---@return Entry entry
---@return string data
function scratch.long_value(t, least)
  local entry, data = scratch.find_long_value(t, least)
  return entry or t:skip(("no entry has a value of %d bytes or more"):format(least)), data
end

return scratch
