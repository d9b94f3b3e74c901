---@class BusFacts
---@field kind string
---@field bitrate? integer
---@field virtual_time boolean
---@field simulation boolean virtual time, with the world turned back after each case
---@field hardware boolean
---@field remote_frames boolean
---@field bitrate_change boolean
---@field wire_time boolean
---@field power boolean
---@field stimulus boolean
---@field controller_state boolean

---@class EdsInfo
---@field vendor? integer
---@field product? integer
---@field revision? integer
---@field granularity? integer
---@field rpdo_count? integer
---@field tpdo_count? integer
---@field dummy_usage integer bit n: type n may be mapped as a dummy
---@field lss boolean
---@field bitrates integer[]

---@class Tester
---@field core Core
---@field node integer
---@field profile Profile
---@field timing Timing
---@field bus BusFacts
---@field eds? EdsInfo nil if the dictionary was discovered
---@field fresh boolean a simulated device with its factory settings
---@field on_bench boolean the safety rules for hardware are in force
---@field identity { vendor?: integer, product?: integer, revision?: integer, serial?: integer }
---@field device_type integer 1000h
---@field has_device_type boolean
---@field must_run boolean a skip for something that the device lacks is a failure
---@field current_rule? string
---@field known_entries table<integer, Entry|false>
---@field clean_ups fun()[]
---@field state_source? "heartbeat"|"guarding"
---@field heartbeat_ms? integer
local Tester = {}
Tester.__index = Tester

return Tester
