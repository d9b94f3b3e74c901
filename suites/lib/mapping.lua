-- Mapping entries, the objects that a case may map, and the bytes that a mapping gives.
local scratch = require("lib.scratch")
local value = require("lib.value")

local mapping = {}

---@alias Direction "TPDO"|"RPDO"

---@class Mapped an Entry will do
---@field index integer
---@field sub integer
---@field bits integer

---The lengths of the dummies 0001h to 0007h.
mapping.DUMMY_BITS = { 1, 8, 16, 32, 8, 16, 32 }

local ENCODER_PROFILE = 406
local WRONG_WAY =
  { TPDO = { wo = true, rww = true }, RPDO = { ro = true, const = true, rwr = true } }

---@param mapped Mapped
---@return integer
function mapping.word(mapped)
  return mapped.index << 16 | mapped.sub << 8 | mapped.bits
end

---@param word integer
---@return Mapped
function mapping.parse(word)
  return { index = word >> 16, sub = word >> 8 & 0xFF, bits = word & 0xFF }
end

---@param list Mapped[]
---@return integer
function mapping.bits(list)
  local total = 0
  for _, mapped in ipairs(list) do
    total = total + mapped.bits
  end
  return total
end

---@param list Mapped[]
---@param numbers integer[]
---@return string data packed from the lowest bit
function mapping.pack(list, numbers)
  local packed, offset = 0, 0
  for position, mapped in ipairs(list) do
    packed = packed | (numbers[position] & -1 >> 64 - mapped.bits) << offset
    offset = offset + mapped.bits
  end
  return string.pack("<i8", packed):sub(1, (offset + 7) // 8)
end

---@param entry Entry
---@param direction Direction
---@return boolean
function mapping.is_wrong_way(entry, direction)
  return WRONG_WAY[direction][entry.access or ""] or false
end

---The first entry from 2000h up that is a whole number of bytes and that `wanted` likes.
---@param t Tester
---@param wanted fun(entry: Entry): any
---@return Entry?
function mapping.find(t, wanted)
  for _, index in ipairs(t:indices(0x2000, 0x9FFF)) do
    local object = t:object(index)
    for _, sub in ipairs(object.subs) do
      local entry = (sub > 0 or #object.subs == 1) and t:entry(index, sub)
      if entry and scratch.is_integer(entry) and wanted(entry) then
        return entry
      end
    end
  end
end

---@param t Tester
---@param entry Entry
---@return boolean
local function has_a_fixed_place(t, entry)
  for _, placed in ipairs(t.profile.pdo.placed) do
    if placed.object.index == entry.index and (placed.object.sub or 0) == entry.sub then
      return true
    end
  end
  return false
end

---An entry that the EDS offers for such a PDO. It is for mapping, not for sending data to.
---@param t Tester
---@param direction Direction
---@param wanted? fun(entry: Entry): any
---@return Entry?
function mapping.mappable(t, direction, wanted)
  return mapping.find(t, function(entry)
    return entry.mappable
      and not has_a_fixed_place(t, entry)
      and not mapping.is_wrong_way(entry, direction)
      and (not wanted or wanted(entry))
  end)
end

---A value within the entry's limits. Variants 0 to 3 differ from each other in every byte that the
---limits leave free.
---@param entry Entry
---@param variant integer
---@param position? integer makes it differ from its neighbours too
---@return integer
function mapping.sample(entry, variant, position)
  local ones = -1 >> 64 - entry.size * 8
  local number = (0x1827364554637211 + 0x0101010101010101 * (variant * 2 + (position or 1) * 9))
    & ones >> 1
  local low, high = entry.low or math.min(0, (entry.high or 3) - 3), entry.high or math.maxinteger
  local is_narrow = low > 0
    or entry.high and high >= 0 and high < ones >> 1
    or low < 0 and high < 0
  return is_narrow and math.max(low, math.min(0, high - 3)) + variant or number
end

---@param t Tester
---@param entry Entry
---@return boolean
local function holds_values(t, entry)
  local number = mapping.sample(entry, 0)
  local back = t:download(entry.index, entry.sub, number).ok and t:upload(entry.index, entry.sub)
  return back and back.ok and back:decoded() == number
end

---Whether a case may give an entry any value: the profile's scratch objects, and in a simulation
---also other process data that proves to keep what it is given.
---@param t Tester
---@param entry? Entry
---@return boolean
function mapping.is_variable(t, entry)
  local is_number = entry and scratch.is_integer(entry) and entry.readable and entry.writable
  if not is_number or entry.low and entry.high and math.ult(entry.high - entry.low, 3) then
    return false
  end
  for _, listed in ipairs(t.profile.scratch) do
    if listed.index == entry.index and (listed.sub or entry.sub) == entry.sub then
      return (t:may_write(entry.index, entry.sub))
    end
  end
  local is_setting = entry.index >= 0x6000 and t.device_type & 0xFFFF == ENCODER_PROFILE
  return t.bus.simulation
    and not (t.on_bench or is_setting or t:is_command(entry))
    and entry.mappable
    and t:may_write(entry.index, entry.sub)
    and holds_values(t, entry)
end

---Variables that fit one PDO together, the profile's if it has any.
---@param t Tester
---@param direction Direction
---@param most integer
---@param room? integer bits; 64 by default
---@return Entry[]
function mapping.variables(t, direction, most, room)
  local found, tries = {}, 0
  local function take(entry)
    local fits = #found < most
      and (entry.mappable or not entry.access)
      and entry.writable
      and not mapping.is_wrong_way(entry, direction)
      and mapping.bits(found) + (entry.bits or 64) <= (room or 64)
    tries = tries + (fits and 1 or 0)
    found[#found + 1] = fits and mapping.is_variable(t, entry) and entry or nil
    return #found == most or tries > 16
  end
  for _, entry in ipairs(scratch.declared(t)) do
    take(entry)
  end
  if #found == 0 and t.bus.simulation and not t.on_bench then
    mapping.find(t, take)
  end
  return found
end

---What a mapping's objects hold now, read by SDO.
---@param t Tester
---@param list Mapped[]
---@return string? data nil if one cannot be read
function mapping.read(t, list)
  local numbers = {}
  for position, mapped in ipairs(list) do
    local answer = mapped.index >= 0x1000 and t:upload(mapped.index, mapped.sub)
    if not (answer and answer.ok) then
      return nil
    end
    numbers[position] = value.unsigned(answer.data)
  end
  return mapping.pack(list, numbers)
end

return mapping
