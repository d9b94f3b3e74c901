-- The profile's `lss`: when the device serves LSS, and which parts of it.
local schema = require("lib.profile.schema")

---@class LssServices true: it must work. false: it is absent. Left out: found by trying
---@field bit_timing? boolean
---@field store? boolean
---@field identify? boolean 46h to 4Bh
---@field identify_unconfigured? boolean 4Ch
---@field fastscan? boolean
---@field unconfigured? boolean it takes the node-ID FFh

---@class LssProfile
---@field supported? boolean instead of the EDS's LSS_Supported
---@field states State[] where LSS works; empty means pre-operational or stopped, found by trying
---@field services LssServices
---@field bitrates integer[] instead of the EDS's
---@field index_5_is_100k? boolean
---@field reboots_on_leaving? "changed"|"always" a switch from configuration to waiting restarts it

return schema.record({
  supported = schema.boolean,
  states = schema.list(schema.one_of("stopped", "pre-operational", "operational")),
  services = schema.record({
    bit_timing = schema.boolean,
    store = schema.boolean,
    identify = schema.boolean,
    identify_unconfigured = schema.boolean,
    fastscan = schema.boolean,
    unconfigured = schema.boolean,
  }),
  bitrates = schema.list(schema.integer(10000, 1000000)),
  index_5_is_100k = schema.boolean,
  reboots_on_leaving = schema.one_of("changed", "always"),
})
