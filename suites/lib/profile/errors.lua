-- The profile's `errors`: what 1029h means on this device, and how to provoke its errors.
local schema = require("lib.profile.schema")

---@class ErrorClass
---@field name string
---@field default? integer what the sub-index holds as shipped, where the EDS does not say

---@class ProfileWrite
---@field object Address
---@field value integer

---@class Provocation
---@field name string
---@field class? integer the sub-index of 1029h that decides the reaction; none for a minor error
---@field raise ProfileWrite[]
---@field clear ProfileWrite[] empty: write back what `raise` overwrote
---@field needs_reset? boolean only reset node ends it, after `clear`
---@field code? integer of its EMCY
---@field register integer the bits of 1001h that it must set
---@field delay_ms number how long the device may take to notice it, or its end

---@class ErrorsProfile
---@field classes table<integer, ErrorClass> by sub-index of 1029h
---@field provocations Provocation[]
---@field trigger? "edge"|"level" level: a start falls back while the error stands. Absent: either
---@field operational_only? boolean 1029h does nothing to a pre-operational device
---@field life_guarding_reaction "required"|"optional"|"none"
---@field bus_off "reacts"|"restarts" restarts: the device boots instead of following 1029h
---@field bus_off_restarts_when? Switch chooses between those two
---@field bus_off_seconds? Address how long the device stays away after bus-off
---@field controller table<string, { register: integer, word: integer }> those that send an EMCY
---@field consumer_needs_reset? boolean 1016h takes effect only after a save and a reset

local writes = schema.list(schema.record({
  object = schema.required(schema.object),
  value = schema.required(schema.integer(-0x80000000, 0xFFFFFFFF)),
}))

return schema.record({
  classes = schema.map(
    schema.integer(1, 254),
    schema.record({ name = schema.required(schema.text), default = schema.integer(0, 255) })
  ),
  provocations = schema.list(schema.record({
    name = schema.required(schema.text),
    class = schema.integer(1, 254),
    raise = schema.required(writes),
    clear = writes,
    needs_reset = schema.boolean,
    code = schema.integer(1, 0xFFFF),
    register = schema.default(schema.integer(0, 0xFF), 0),
    delay_ms = schema.default(schema.number(0, 600000), 0),
  })),
  trigger = schema.one_of("edge", "level"),
  operational_only = schema.boolean,
  life_guarding_reaction = schema.default(
    schema.one_of("required", "optional", "none"),
    "required"
  ),
  bus_off = schema.default(schema.one_of("reacts", "restarts"), "reacts"),
  bus_off_restarts_when = schema.if_given(schema.switch),
  bus_off_seconds = schema.object,
  controller = schema.map(
    schema.one_of("passive", "overrun", "bus_off"),
    schema.record({
      register = schema.required(schema.integer(0, 0xFF)),
      word = schema.default(schema.integer(0, 0xFFFFFFFF), 0),
    })
  ),
  consumer_needs_reset = schema.boolean,
})
