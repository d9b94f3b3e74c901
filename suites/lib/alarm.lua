-- The EMCYs that PDO and SYNC cases provoke.
local cob_id = require("lib.cob_id")
local rpdo = require("lib.rpdo")
local sync = require("lib.sync")

local alarm = {}

---@class Alarms
---@field t Tester
---@field id integer
---@field is_on boolean the device has a valid EMCY
local Alarms = {}
Alarms.__index = Alarms

---Lets EMCYs out at once, and keeps errors from ending the operational state.
---@param t Tester
---@return Alarms
function alarm.watch(t)
  local cob = t:has(0x1014) and t:read(0x1014) or cob_id.INVALID | 0x080 + t.node
  sync.switch_off(t, 0x1015)
  rpdo.ignore_errors(t)
  local id = cob_id.identifier(t, cob)
  t:flush(id)
  return setmetatable({ t = t, id = id, is_on = cob & cob_id.INVALID == 0 }, Alarms)
end

---The next EMCY with one of the codes; others are dropped.
---@param timeout_ms number
---@param ... integer
---@return Frame?
function Alarms:next(timeout_ms, ...)
  local deadline = self.t:now() + timeout_ms
  repeat
    local frame = self.t:receive(self.id, deadline - self.t:now())
    for _, code in ipairs({ ... }) do
      if frame and frame:number(0, 2) == code then
        return frame
      end
    end
  until not frame or frame.time > deadline
end

---@return integer bits of 1001h that were not set in `before`
---@param before? integer
function Alarms:register(before)
  return self.t:read(0x1001) & ~(before or 0)
end

return alarm
