-- An RPDO that is safe to send to, and the check of what it did.
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")
local value = require("lib.value")

local rpdo = {}

---@class Sink an RPDO that maps only variables and dummies. They hold variant 0 at first.
---@field t Tester
---@field pdo Pdo
---@field id integer
local Sink = {}
Sink.__index = Sink

local HINT = "list a mappable entry under `scratch` in the profile"
local LAST_DUMMY = 0x1F

---@param t Tester
---@param candidate Pdo
---@return boolean
local function maps_only_variables(t, candidate)
  local list = candidate:mapping()
  for _, mapped in ipairs(list) do
    local entry = t:entry(mapped.index, mapped.sub)
    if not (mapping.is_variable(t, entry) and entry.bits == mapped.bits) then
      return false
    end
  end
  return #list > 0
end

---Keeps an error from ending the operational state, where the device lets it.
---@param t Tester
function rpdo.ignore_errors(t)
  if t:writable(0x1029, 1) then
    t:download(0x1029, 1, 1)
  end
end

---The type for an RPDO that acts at once.
---@param t Tester
---@return integer
function rpdo.event_type(t)
  local is_254 = t:read(pdo.find(t, "RPDO").index, pdo.SUB.type) == 254
  return (is_254 or not pdo.may_have_type(t, "RPDO", 255)) and 254 or 255
end

---@class SinkOptions
---@field room? integer the most bits to map
---@field other_than? Sink take another RPDO, and leave that one valid

---Sets up an RPDO and makes the others invalid; the device is not started. Skips the case if none
---is safe to send to.
---@param t Tester
---@param settings? PdoSettings a `mapping` must hold only variables and dummies
---@param options? SinkOptions
---@return Sink
function rpdo.sink(t, settings, options)
  settings, options = settings or {}, options or {}
  settings.type = settings.type or rpdo.event_type(t)
  local taken = options.other_than and options.other_than.pdo.index
  local variables, found_one =
    settings.mapping or mapping.variables(t, "RPDO", 3, options.room), false
  for _, candidate in ipairs(pdo.all(t, "RPDO")) do
    if candidate.index ~= taken and candidate:can_take(settings) then
      found_one = true
      if not settings.mapping and #variables > 0 and candidate:is_remappable() then
        settings.mapping =
          table.move(variables, 1, math.min(#variables, candidate:capacity()), 1, {})
      end
      if settings.mapping or maps_only_variables(t, candidate) then
        if not taken then
          pdo.invalidate_all(t, "RPDO")
        end
        local sink =
          setmetatable({ t = t, pdo = candidate:configure(settings), id = candidate.id }, Sink)
        sink:preset(0)
        return sink
      end
    end
  end
  if found_one then
    t:cannot("nothing that an RPDO can carry is known to be safe to write", HINT)
  end
  return t:skip(
    ("the device has no %sRPDO that can be set up for this"):format(taken and "second " or "")
  )
end

---@param variant integer 0 to 3
---@return integer[] numbers one for each mapped entry
function Sink:numbers(variant)
  local numbers = {}
  for position, mapped in ipairs(self.pdo.mapped) do
    local entry = mapped.index > LAST_DUMMY and self.t:entry(mapped.index, mapped.sub)
    numbers[position] = entry and mapping.sample(entry, variant, position) or -1
  end
  return numbers
end

---@param variant integer
---@return string data
function Sink:payload(variant)
  return mapping.pack(self.pdo.mapped, self:numbers(variant))
end

---Writes the variables by SDO.
---@param variant integer
function Sink:preset(variant)
  for position, number in ipairs(self:numbers(variant)) do
    local mapped = self.pdo.mapped[position]
    if mapped.index > LAST_DUMMY then
      self.t:write(mapped.index, mapped.sub, number)
    end
  end
end

---Starts the device and its first SYNC cycle. The variables hold variant 0 after that.
---@param source SyncSource
function Sink:start_cycle(source)
  tpdo.start(self.t, self.id)
  source:pulse()
  self:preset(0)
end

---Sends the RPDO and lets the device act on it. The device must not be stopped.
---@param variant integer|string a string is the data itself
---@return number time
function Sink:send(variant)
  local time = self.t:send(self.id, type(variant) == "string" and variant or self:payload(variant))
  timing.let_react(self.t)
  return time
end

---@return string data what the variables hold, laid out as in the RPDO
function Sink:held()
  local numbers = {}
  for position, mapped in ipairs(self.pdo.mapped) do
    numbers[position] = mapped.index > LAST_DUMMY and self.t:read(mapped.index, mapped.sub) or -1
  end
  return mapping.pack(self.pdo.mapped, numbers)
end

---Fails unless the variables hold a variant; the case goes on.
---@param variant integer
---@param complaint string
---@return boolean
function Sink:expect(variant, complaint)
  local expected, actual = self:payload(variant), self:held()
  return self.t:check(actual == expected, complaint, {
    expected = "the mapped objects hold " .. value.hex(expected),
    actual = value.hex(actual),
  })
end

return rpdo
