-- What the EDS, or discovery, says the device has; and what the run may do to it.
local address = require("lib.address")
local value = require("lib.value")

---@class Tester
local Tester = require("lib.tester.class")

---@class Entry
---@field index integer
---@field sub integer
---@field name string
---@field address string "1018h:01"
---@field type integer
---@field type_name string
---@field kind "unknown"|"boolean"|"unsigned"|"signed"|"real"|"time"|"string"|"domain"
---@field size? integer bytes; nil where the length is free
---@field bits? integer
---@field access? "ro"|"wo"|"rw"|"rwr"|"rww"|"const" nil if unknown; the next two then guess
---@field readable boolean
---@field writable boolean
---@field mappable boolean
---@field no_download? boolean
---@field no_scan? boolean
---@field follows_node? boolean the default is written with $NODEID
---@field default? Value
---@field configured? Value a DCF's ParameterValue
---@field low? Value
---@field high? Value
---@field default_data? string these four are the bytes of the four above
---@field configured_data? string
---@field low_data? string
---@field high_data? string

---@class Object
---@field index integer
---@field code integer 7 VAR, 8 ARRAY, 9 RECORD
---@field name string
---@field subs integer[]

---@param index integer
---@param sub? integer 0 by default
---@return Entry?
function Tester:entry(index, sub)
  sub = sub or 0
  local key = index << 8 | sub
  local entry = self.known_entries[key]
  if entry == nil then
    entry = self.core.entry(index, sub) or false
    self.known_entries[key] = entry
    if entry then
      entry.address = address.name(index, sub)
      entry.default = entry.default_data and value.decode(entry, entry.default_data)
      entry.configured = entry.configured_data and value.decode(entry, entry.configured_data)
      entry.low = entry.low_data and value.decode(entry, entry.low_data)
      entry.high = entry.high_data and value.decode(entry, entry.high_data)
    end
  end
  return entry or nil
end

---@param index integer
---@return Object?
function Tester:object(index)
  return self.core.object(index)
end

---@param index integer
---@param sub? integer without it, the object
---@return boolean
function Tester:has(index, sub)
  return (sub and self:entry(index, sub) or not sub and self:object(index)) and true or false
end

---@param index integer
---@param sub? integer
---@return boolean
function Tester:writable(index, sub)
  local entry = self:entry(index, sub)
  return entry ~= nil and entry.writable
end

---@param first? integer 1000h by default
---@param last? integer
---@return integer[]
function Tester:indices(first, last)
  return self.core.indices(first or 0x1000, last or 0xFFFF)
end

---@param first? integer 1000h by default
---@param last? integer
---@return Entry[]
function Tester:entries(first, last)
  local entries = {}
  for _, index in ipairs(self:indices(first, last)) do
    for _, sub in ipairs(self:object(index).subs) do
      entries[#entries + 1] = self:entry(index, sub)
    end
  end
  return entries
end

---Whether the run allows a class. A yes lets a case that writes go beyond what it has declared.
---@param class string a safety class, "exclusive", or "reset" for whatever a reset needs now
---@return boolean allowed
---@return string? options what it would take
function Tester:may(class)
  return self.core.may(class)
end

---The same for a write.
---@param index integer
---@param sub integer
---@param number? integer the value, where the class depends on it
---@return boolean allowed
---@return string? options
function Tester:may_write(index, sub, number)
  return self.core.may_write(index, sub, number)
end

---Whether writing an entry does something, rather than setting something: by the standards, by its
---ObjFlags or by the profile. No sweep writes such an entry.
---@param entry Entry
---@return boolean
function Tester:is_command(entry)
  local class, by_standard = self.core.write_class(entry.index, entry.sub)
  return by_standard
    or class == "address"
    or class == "irreversible"
    or entry.no_download
    or entry.no_scan
    or address.listed(self.profile.commands, entry.index, entry.sub)
end

return Tester
