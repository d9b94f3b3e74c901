-- The `t` that a case is given. Its methods are in lib/tester/, a file per topic.
local Tester = require("lib.tester.class")
require("lib.tester.verdicts")
require("lib.tester.frames")
require("lib.tester.dictionary")
require("lib.tester.sdo")
require("lib.tester.nmt")
require("lib.tester.world")

local tester = {}

---@param core Core
---@param profile Profile
---@param rule? string
---@return Tester
function tester.new(core, profile, rule)
  local facts = core.facts()
  local timing = profile.timing
  -- The runner has added the allowance for real time to these.
  for _, key in ipairs({ "sdo_timeout_ms", "store_timeout_ms", "boot_timeout_ms", "settle_ms" }) do
    timing[key] = facts[key]
  end
  if facts.bus.virtual_time then
    timing.host_allowance_ms = 0
  end
  return setmetatable({
    core = core,
    profile = profile,
    timing = timing,
    node = facts.node,
    bus = facts.bus,
    fresh = facts.fresh,
    must_run = facts.must_run,
    on_bench = facts.on_bench,
    identity = facts.identity,
    device_type = facts.device_type,
    has_device_type = facts.has_device_type,
    eds = core.eds_info(),
    current_rule = rule,
    known_entries = {},
    clean_ups = {},
  }, Tester)
end

return tester
