-- A vendor's fault injection, as a table. docs/encoders.md describes each key.
local schema = require("lib.profile.schema")

---@class Fault
---@field code integer what is written to inject it
---@field name string the same for the start-up and the run-time code of one source
---@field appears "run time"|"start-up"
---@field clears "run time"|"reboot"|"never"
---@field emcy integer
---@field register integer the bits of 1001h
---@field register_may integer further bits that 1001h may show
---@field alarms integer
---@field warnings integer
---@field word integer
---@field behavior? integer the sub-index of 1029h that it obeys

local required = schema.required
local code = schema.integer(0, 0xFFFFFFFF)
local byte = schema.default(schema.integer(0, 0xFF), 0)
local word = schema.default(schema.integer(0, 0xFFFF), 0)

local section = schema.record({
  inject = schema.object,
  end_code = code,
  unknown_code = code,
  position_offset = schema.object,
  word = schema.object,
  emcy_alarms_at = schema.integer(3, 6),
  emcy_warnings_at = schema.integer(3, 6),
  start_falls_back = schema.boolean,
  faults = schema.list(schema.record({
    code = required(code),
    name = required(schema.text),
    appears = schema.default(schema.one_of("run time", "start-up"), "run time"),
    clears = required(schema.one_of("run time", "reboot", "never")),
    emcy = required(schema.integer(1, 0xFFFF)),
    register = byte,
    register_may = byte,
    alarms = word,
    warnings = word,
    word = word,
    behavior = schema.integer(1, 254),
  })),
})

---@type Schema
return function(written, path)
  local resolved, seen = section(written, path), {}
  for position, fault in ipairs(resolved.faults) do
    local place = ("%s.faults[%d]"):format(path, position)
    if not resolved.inject then
      error(("%s needs %s.inject, the object that takes its code"):format(place, path), 0)
    elseif fault.clears == "run time" and not resolved.end_code then
      error(("%s clears at run time, which needs %s.end_code"):format(place, path), 0)
    elseif seen[fault.code] or fault.code == resolved.unknown_code then
      error(("%s: the code %08Xh is given twice"):format(place, fault.code), 0)
    end
    seen[fault.code] = true
  end
  return resolved
end
