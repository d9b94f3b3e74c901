-- The `limits` section: how well the device must keep time. CiA 301 sets no figures.
local schema = require("lib.profile.schema")

---@class Limits
---@field period_percent number how far a mean period may be off
---@field jitter_ms number how far a single gap may be off, on top of that
---@field tick_ms number the step of the device's timers
---@field shortest_period_ms number
---@field shortest_period_at table<integer, number> the same by bit rate
---@field sync_latency_ms number
---@field sdo_latency_ms number
---@field reset_node_ms? number this and the next two are `timing.boot_timeout_ms` by default
---@field reset_communication_ms? number
---@field power_on_ms? number
---@field stated table<string, boolean> the keys that the profile gave

local duration = schema.number(0.001, 600000)

local section = schema.record({
  period_percent = schema.default(schema.number(0, 100), 5),
  jitter_ms = schema.default(duration, 2),
  tick_ms = schema.default(schema.number(0.001, 1000), 1),
  shortest_period_ms = schema.default(duration, 1),
  shortest_period_at = schema.map(schema.integer(5000, 1000000), duration),
  sync_latency_ms = schema.default(duration, 15),
  sdo_latency_ms = schema.default(duration, 50),
  reset_node_ms = duration,
  reset_communication_ms = duration,
  power_on_ms = duration,
})

return function(written, path)
  local limits = section(written, path)
  limits.stated = {}
  for key in pairs(written or {}) do
    limits.stated[key] = true
  end
  return limits
end
