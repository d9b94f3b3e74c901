-- A PDO of the device: finding one, and setting it up by the standard procedure.
local cob_id = require("lib.cob_id")
local mapping = require("lib.mapping")
local start = require("lib.start")

local pdo = {}

---@type Direction[]
pdo.DIRECTIONS = { "TPDO", "RPDO" }
---Sub-indices of the communication parameter.
pdo.SUB = { cob_id = 1, type = 2, inhibit = 3, timer = 5, start = 6 }

local FIRST_INDEX = { RPDO = 0x1400, TPDO = 0x1800 }
local FIRST_ID = { RPDO = 0x200, TPDO = 0x180 }

---@class Pdo
---@field t Tester
---@field direction Direction
---@field name string "TPDO1"
---@field index integer of the communication parameter
---@field map integer index of the mapping parameter
---@field default_id? integer
---@field id integer once it is configured
---@field mapped Mapped[] once it is configured
local Pdo = {}
Pdo.__index = Pdo

---@class PdoSettings what is left out of the last three is set to 0
---@field type? integer
---@field mapping? Mapped[]
---@field remote? boolean clear or set bit 30
---@field id? integer
---@field inhibit? integer in 100 µs
---@field timer? integer in ms
---@field start? integer

---@param t Tester
---@param direction Direction
---@return Pdo[]
function pdo.all(t, direction)
  local list, first = {}, FIRST_INDEX[direction]
  for _, index in ipairs(t:indices(first, first + 0x1FF)) do
    local offset = index - first
    if t:has(index, 1) and t:has(index + 0x200, 0) then
      list[#list + 1] = setmetatable({
        t = t,
        direction = direction,
        name = direction .. offset + 1,
        index = index,
        map = index + 0x200,
        default_id = offset < 4 and FIRST_ID[direction] + offset * 0x100 + t.node or nil,
      }, Pdo)
    end
  end
  return list
end

---The first PDO that `wanted` likes. Skips the case if there is none.
---@param t Tester
---@param direction Direction
---@param lack? string completes "the device has no TPDO"
---@param wanted? fun(candidate: Pdo): any
---@return Pdo
function pdo.find(t, direction, lack, wanted)
  local all = pdo.all(t, direction)
  for _, candidate in ipairs(all) do
    if not wanted or wanted(candidate) then
      return candidate
    end
  end
  return t:skip(("the device has no %s%s"):format(direction, #all > 0 and " " .. lack or ""))
end

---@param t Tester
---@param direction Direction
---@return Pdo
function pdo.remappable(t, direction)
  return pdo.find(t, direction, "whose mapping can be changed", Pdo.is_remappable)
end

---Makes every PDO of a direction invalid that can be, so that none disturbs a measurement. Skips
---the case if the device could not be started for that.
---@param t Tester
---@param direction Direction
function pdo.invalidate_all(t, direction)
  start.require(t)
  for _, each in ipairs(pdo.all(t, direction)) do
    each:invalidate()
  end
end

---Whether the profile leaves it open or says that the device has a transmission type.
---@param t Tester
---@param direction Direction
---@param number integer
---@return boolean
function pdo.may_have_type(t, direction, number)
  local listed = t.profile.pdo[direction:lower() .. "_types"]
  return not listed or listed[number] or false
end

---@return integer
function Pdo:cob()
  return self.t:read(self.index, 1)
end

---@return boolean
function Pdo:is_valid()
  return self:cob() & cob_id.INVALID == 0
end

---@return boolean
function Pdo:is_remappable()
  local t = self.t
  local can_be_opened = t:writable(self.index, 1) or t.profile.pdo.remap_while_valid
  return can_be_opened and t:writable(self.map, 0) and t:writable(self.map, 1)
end

---@return integer entries that the mapping parameter has room for
function Pdo:capacity()
  return #self.t:object(self.map).subs - 1
end

---@return Mapped[] without the empty entries that some devices pad a fixed count with
function Pdo:mapping()
  local list, count = {}, self.t:read(self.map, 0)
  for sub = 1, count <= 64 and count or 0 do
    local word = self.t:read(self.map, sub)
    list[#list + 1] = word ~= 0 and mapping.parse(word) or nil
  end
  return list
end

---Sets bit 31 and leaves the other bits alone.
---@return boolean is_invalid
function Pdo:invalidate()
  local t, cob = self.t, self:cob()
  return cob & cob_id.INVALID ~= 0
    or t:writable(self.index, 1) and t:download(self.index, 1, cob | cob_id.INVALID).ok
end

---Clears bit 31. A PDO that has no usable identifier gets its default one.
---@param settings? PdoSettings only `id` and `remote` count
function Pdo:validate(settings)
  local t, cob = self.t, self:cob()
  settings = settings or {}
  self.id = settings.id or cob_id.identifier(t, cob)
  if cob & cob_id.INVALID ~= 0 and cob_id.is_restricted(self.id) then
    self.id = self.default_id or cob_id.free(t)
  end
  local forbids_remote = settings.remote == false
    or settings.remote == nil and cob & cob_id.NO_REMOTE ~= 0
  local wanted = self.id | (forbids_remote and cob_id.NO_REMOTE or 0)
  if wanted ~= cob then
    local allowed, options = t:may_write(self.index, 1, wanted)
    if not allowed then
      t:not_allowed(options)
    end
    t:write(self.index, 1, wanted)
  end
end

---Writes the count 0, the entries and their count. The PDO should be invalid.
---@param list Mapped[]
---@return Answer answer the first refusal, or else the last success
function Pdo:try_mapping(list)
  local answer = self.t:download(self.map, 0, 0)
  for sub, mapped in ipairs(list) do
    answer = answer.ok and self.t:download(self.map, sub, mapping.word(mapped)) or answer
  end
  return answer.ok and #list > 0 and self.t:download(self.map, 0, #list) or answer
end

---The same as set-up: a refusal skips the case.
---@param list Mapped[]
function Pdo:remap(list)
  local answer = self:try_mapping(list)
  if answer.abort then
    self.t:skip(("%s refuses the mapping with %08Xh"):format(self.name, answer.abort))
  end
  answer:succeeds()
  self.mapped = list
end

---Whether the entries that the settings need exist, and are writable or already right.
---@param settings PdoSettings
---@return boolean
function Pdo:can_take(settings)
  local t = self.t
  for _, key in ipairs({ "type", "inhibit", "timer", "start" }) do
    local sub, wanted = pdo.SUB[key], settings[key]
    if wanted and not t:writable(self.index, sub) then
      if not t:has(self.index, sub) or key ~= "type" or t:read(self.index, sub) ~= wanted then
        return false
      end
    end
  end
  return (t:writable(self.index, 1) or self:is_valid() and not settings.id)
    and (not settings.mapping or self:is_remappable() and self:capacity() >= #settings.mapping)
end

---Makes the PDO invalid, applies the settings and makes it valid. A refusal skips the case.
---@param settings PdoSettings
---@return Pdo
function Pdo:configure(settings)
  local t = self.t
  if settings.type and not pdo.may_have_type(t, self.direction, settings.type) then
    t:skip(("the device has no %s type %d"):format(self.direction, settings.type))
  end
  self:invalidate()
  if settings.remote ~= nil then
    -- Some devices take the types 252 and 253 only once bit 30 is clear.
    t:download(self.index, 1, self:cob() & ~cob_id.NO_REMOTE)
  end
  if settings.mapping then
    self:remap(settings.mapping)
  end
  self.mapped = settings.mapping or self:mapping()
  for _, key in ipairs({ "type", "inhibit", "timer", "start" }) do
    local sub, wanted = pdo.SUB[key], settings[key] or key ~= "type" and 0
    if wanted and t:writable(self.index, sub) and t:read(self.index, sub) ~= wanted then
      t:write(self.index, sub, wanted)
    end
  end
  self:validate(settings)
  return self
end

return pdo
