-- Frames and time. Times are milliseconds on the bus clock. Frames wait in an inbox from the start
-- of the case until they are received or flushed.
local Frame = require("lib.frame")
local value = require("lib.value")

---@class Tester
local Tester = require("lib.tester.class")

---@alias Identifiers integer|integer[]|nil nil matches every frame

local EXTENDED, REMOTE = 1, 2

---@param ids Identifiers
---@return string
local function name_of(ids)
  if type(ids) ~= "table" then
    return ids and ("on %03Xh"):format(ids) or "at all"
  end
  return "on " .. ("%03Xh "):rep(#ids):format(table.unpack(ids)):sub(1, -2)
end

---Sends a frame: `t:send(0x201, { 1, 2 })` or `t:send("201#0102")`.
---@param id integer|string
---@param bytes? Bytes
---@param options? { extended?: boolean }
---@return number time when it was on the wire
function Tester:send(id, bytes, options)
  if type(id) == "string" then
    local frame = self.core.parse(id)
    local flags = (frame.extended and EXTENDED or 0) | (frame.remote and REMOTE or 0)
    return self.core.send(frame.id, frame.remote and ("\0"):rep(frame.dlc) or frame.data, flags)
  end
  local flags = options and options.extended and EXTENDED or 0
  return self.core.send(id, value.bytes(bytes or ""), flags)
end

---@param id integer
---@param dlc? integer
---@return number time
function Tester:remote(id, dlc)
  return self.core.send(id, ("\0"):rep(dlc or 0), REMOTE)
end

---@class Repeater
---@field stop fun(self: Repeater): number returns when the last frame was due

---Sends a frame now, and again every period whenever the case waits, until it is stopped.
---@param period_ms number
---@param id integer
---@param bytes? Bytes
---@param options? { remote?: boolean } a remote frame's DLC is the length of `bytes`
---@return Repeater
function Tester:every(period_ms, id, bytes, options)
  local flags = options and options.remote and REMOTE or 0
  local slot = self.core.start_repeating(period_ms, id, value.bytes(bytes or ""), flags)
  local last_ms
  return {
    stop = function()
      last_ms = last_ms or self.core.stop_repeating(slot)
      return last_ms
    end,
  }
end

---@return number
function Tester:now()
  return self.core.now()
end

---@param ms number
function Tester:wait(ms)
  self.core.wait(ms)
end

---The worst delay on the tester's side since the case began. 0 in virtual time.
---@param restart? boolean count afresh from now
---@return number
function Tester:jitter_ms(restart)
  return self.core.jitter(restart)
end

---Drops the frames that have arrived so far.
---@param ids Identifiers
function Tester:flush(ids)
  self.core.flush(ids)
end

---The oldest waiting frame, or the next one to come.
---@param ids Identifiers
---@param timeout_ms? number `sdo_timeout_ms` by default
---@return Frame?
function Tester:receive(ids, timeout_ms)
  local frame = self.core.receive(ids, timeout_ms or self.timing.sdo_timeout_ms)
  return frame and setmetatable(frame, Frame)
end

---Like `receive`, but fails and ends the case if nothing comes.
---@param ids Identifiers
---@param what string such as "a heartbeat"
---@param timeout_ms? number
---@return Frame
function Tester:expect(ids, what, timeout_ms)
  timeout_ms = timeout_ms or self.timing.sdo_timeout_ms
  local frame = self:receive(ids, timeout_ms)
  if not frame then
    self:fail(("%s did not come"):format(what), {
      expected = ("%s %s within %g ms"):format(what, name_of(ids), timeout_ms),
      actual = "nothing",
      margin_ms = math.min(timeout_ms, self.timing.sdo_timeout_ms),
    })
    self:stop()
  end
  self.core.checked()
  return frame --[[@as Frame]]
end

---Fails if a frame is waiting or comes; the case goes on. Flush before the stimulus.
---@param ids Identifiers
---@param complaint string what it means if one does
---@param duration_ms? number `quiet_ms` by default
---@return boolean silent
function Tester:silence(ids, complaint, duration_ms)
  duration_ms = duration_ms or self.timing.quiet_ms
  local frame = self:receive(ids, duration_ms)
  local meaning = frame and self.core.describe(frame.id, frame.data, frame.extended and 1 or 0)
  return self:check(not frame, complaint, frame and {
    expected = ("no frame %s for %g ms"):format(name_of(ids), duration_ms),
    actual = ("%s: %s"):format(frame, meaning),
    margin_ms = self.timing.settle_ms,
  })
end

---The frames that are waiting, and those that come within the time.
---@param ids Identifiers
---@param duration_ms number
---@return Frame[]
function Tester:collect(ids, duration_ms)
  local frames, deadline = {}, self:now() + duration_ms
  repeat
    local frame = self:receive(ids, deadline - self:now())
    frames[#frames + 1] = frame
  until not frame or frame.time > deadline
  return frames
end

return Tester
