-- The profile's `store`: what 1010h and 1011h do on this device beyond the standard.
local schema = require("lib.profile.schema")

---@class StoreGroup
---@field name? string
---@field first? integer the indices that it covers; without them nothing is expected of it
---@field last? integer

---@class StoreProfile
---@field groups table<integer, StoreGroup> by sub-index; 1 to 3 are the standard's unless given
---@field samples Address[] stored numbers from 2000h up that are harmless to change by 10 or 20
---@field not_stored Address[] writable, but 1010h does not keep them
---@field restore_keeps Address[] 1011h leaves them alone
---@field restore_address? "kept"|"factory" node-ID and bit rate after 1011h. Absent: unknown
---@field restore_at_once? boolean the defaults apply without a reset
---@field restore_needs_save? boolean 1011h leaves the memory alone until the next save
---@field keeps_scratch? boolean a save keeps every entry under `scratch`
---@field cob_ids table<string, "follows"|"stays"> what a saved identifier does at a new node-ID
---@field starts_all_nodes? integer the value of 1F80h that makes the device do so
---@field factory_node? integer where "factory" puts the device
---@field factory_bitrate? integer

local index = schema.integer(0x1000, 0xFFFF)

return schema.record({
  groups = schema.map(
    schema.integer(1, 127),
    schema.record({ name = schema.text, first = index, last = index })
  ),
  samples = schema.list(schema.object),
  not_stored = schema.list(schema.object),
  restore_keeps = schema.list(schema.object),
  restore_address = schema.one_of("kept", "factory"),
  restore_at_once = schema.boolean,
  restore_needs_save = schema.boolean,
  keeps_scratch = schema.boolean,
  cob_ids = schema.map(
    schema.one_of("default", "changed", "changed_emcy"),
    schema.one_of("follows", "stays")
  ),
  starts_all_nodes = schema.integer(1, 0xFFFFFFFF),
  factory_node = schema.integer(1, 127),
  factory_bitrate = schema.integer(5000, 1000000),
})
