-- The `pdo` section: what an EDS cannot say about a device's PDOs.
local schema = require("lib.profile.schema")

---@class PdoProfile
---@field tpdo_types? table<integer, true> absent: whatever the device accepts
---@field rpdo_types? table<integer, true>
---@field timer_types table<integer, true> types that the event timer drives
---@field on_change_types? table<integer, true> types that a change of the data triggers
---@field remote_requests? boolean whether TPDOs can be asked for by remote frames
---@field placed { object: Address, bit: integer }[] each maps only at that bit of a full PDO
---@field remap_while_valid boolean the mapping may change while bit 31 of the COB-ID is clear

---A transmission type or a range of them, as its first and last.
---@type Schema
local function type_range(written, path)
  local first, last = tostring(written):match("^%s*(%d%d?%d?)%s*%-%s*(%d%d?%d?)%s*$")
  local one_type = schema.integer(0, 255)
  local range = { one_type(tonumber(first) or written, path) }
  range[2] = one_type(tonumber(last) or written, path)
  if range[1] > range[2] then
    error(("%s must run upwards, as in '1-240', not '%s'"):format(path, written), 0)
  end
  return range
end

---`{ "1-240", 254 }` as a set.
local types = schema.if_given(function(written, path)
  local set = {}
  for _, range in ipairs(schema.list(type_range)(written, path)) do
    for number = range[1], range[2] do
      set[number] = true
    end
  end
  return set
end)

return schema.record({
  tpdo_types = types,
  rpdo_types = types,
  timer_types = schema.default(types, { 254, 255 }),
  on_change_types = types,
  remote_requests = schema.boolean,
  placed = schema.list(schema.record({
    object = schema.required(schema.object),
    bit = schema.required(schema.integer(0, 63)),
  })),
  remap_while_valid = schema.default(schema.boolean, false),
})
