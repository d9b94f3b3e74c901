-- Frames that cases receive.
local value = require("lib.value")

---@class Frame
---@field id integer
---@field dlc integer
---@field data string
---@field remote? boolean
---@field extended? boolean
---@field time number ms on the bus clock, at the frame's end
local Frame = {}
Frame.__index = Frame

---@param offset integer from 0, as the standards count
---@return integer? nil past the end
function Frame:byte(offset)
  return self.data:byte(offset + 1)
end

---@param offset integer
---@param count integer
---@return integer little-endian; missing bytes count as 0
function Frame:number(offset, count)
  return value.unsigned(self.data:sub(offset + 1, offset + count))
end

---@return string
function Frame:__tostring()
  local data = self.remote and "R" .. self.dlc or value.hex(self.data):gsub(" ", "")
  return (self.extended and "%08X#%s" or "%03X#%s"):format(self.id, data)
end

return Frame
