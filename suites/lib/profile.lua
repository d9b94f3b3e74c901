-- Checks a device profile and fills in its defaults.
local schema = require("lib.profile.schema")

local profile = {}

---@class Timing
---@field sdo_timeout_ms number also how long any other reaction may take
---@field store_timeout_ms number
---@field boot_timeout_ms number
---@field settle_ms number after an NMT command
---@field quiet_ms number how long a silence is listened to
---@field host_allowance_ms number added to waits in real time; 0 in virtual time

---@class Profile
---@field title? string
---@field eds? string
---@field model? string
---@field node? integer
---@field bitrate? integer
---@field automatic_bitrate? boolean
---@field identity { vendor: integer[], product: integer[], revision: integer[] }
---@field timing Timing
---@field scratch Address[]
---@field writes { object: Address, value?: integer, class: string }[]
---@field commands Address[]
---@field live Address[]
---@field stored_on_write Address[]
---@field deviations { case?: string, rule?: string, reason: string, source: string }[]
---@field self_start? { object: Address, mask: integer }[] every bit that makes it start itself
---@field retyped { object: Address, type: string, when: Switch }[] types that a setting changes
---@field must_run string[] globs of the cases that the device has all it takes for
---@field full_scan? boolean
---@field simulation table<string, string|integer|boolean>
---@field [string] table the sections of the areas, each described in lib/profile/

---Each has a file of that name in lib/profile/.
local SECTIONS = { "limits", "pdo", "errors", "store", "lss", "encoder", "diagnostics", "bench" }

local unsigned32 = schema.integer(0, 0xFFFFFFFF)
local write_class = schema.one_of("volatile", "persistent", "address", "vendor", "irreversible")
local objects = schema.list(schema.object)

---@param default_ms number
---@return Schema
local function duration(default_ms)
  return schema.default(schema.number(1, 600000), default_ms)
end

local FIELDS = {
  format = schema.integer(1, 1),
  title = schema.text,
  eds = schema.text,
  model = schema.text,
  node = schema.integer(1, 127),
  bitrate = schema.integer(5000, 1000000),
  automatic_bitrate = schema.boolean,
  identity = schema.record({
    vendor = schema.list(unsigned32),
    product = schema.list(unsigned32),
    revision = schema.list(unsigned32),
  }),
  timing = schema.record({
    sdo_timeout_ms = duration(500),
    store_timeout_ms = duration(5000),
    boot_timeout_ms = duration(5000),
    settle_ms = duration(20),
    quiet_ms = duration(100),
    host_allowance_ms = schema.default(schema.number(0, 10000), 20),
  }),
  scratch = objects,
  writes = schema.list(schema.record({
    object = schema.required(schema.object),
    value = unsigned32,
    class = schema.required(write_class),
  })),
  commands = objects,
  live = objects,
  stored_on_write = objects,
  deviations = schema.list(schema.record({
    case = schema.text,
    rule = schema.text,
    reason = schema.required(schema.text),
    source = schema.required(schema.text),
  })),
  self_start = schema.if_given(schema.list(schema.switch)),
  retyped = schema.list(schema.record({
    object = schema.required(schema.object),
    type = schema.required(
      schema.one_of("INTEGER8", "INTEGER16", "INTEGER32", "UNSIGNED8", "UNSIGNED16", "UNSIGNED32")
    ),
    when = schema.required(schema.switch),
  })),
  must_run = schema.list(schema.text),
  full_scan = schema.boolean,
  simulation = schema.map(schema.text, function(setting)
    return setting
  end),
}

---@param written any what the profile's file returned
---@return Profile
function profile.resolve(written)
  if type(written) ~= "table" then
    error("a profile must return a table", 0)
  end
  for _, section in ipairs(SECTIONS) do
    FIELDS[section] = require("lib.profile." .. section)
  end
  local resolved = schema.record(FIELDS)(written, "")
  for position, deviation in ipairs(resolved.deviations) do
    if not deviation.case and not deviation.rule then
      error(("deviations[%d] needs a case or a rule"):format(position), 0)
    end
  end
  return resolved
end

return profile
