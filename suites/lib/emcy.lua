-- Listening for the device's EMCY frames. They are told apart by their code, since others may come
-- at any time.
local cob_id = require("lib.cob_id")

local emcy = { ALL_CLEAR = 0x0000, ERROR_CONTROL = 0x8130 }

---@class Listener
---@field t Tester
---@field id integer
---@field is_on boolean the device has an EMCY producer, and it is valid
local Listener = {}
Listener.__index = Listener

---Writes a value unless the entry is missing, read-only or holds it already.
---@param t Tester
---@param index integer
---@param sub integer
---@param wanted integer
---@return boolean holds
function emcy.set_if_able(t, index, sub, wanted)
  local present = t:has(index, sub) and t:upload(index, sub)
  return present and present.ok and present:decoded() == wanted
    or t:writable(index, sub) and t:download(index, sub, wanted).ok
end

---Sets every sub-index of 1029h to "no change", so that errors leave the NMT state alone.
---@param t Tester
function emcy.calm(t)
  for _, entry in ipairs(t:entries(0x1029, 0x1029)) do
    if entry.sub > 0 then
      emcy.set_if_able(t, 0x1029, entry.sub, 1)
    end
  end
end

---Switches the producer on and its inhibit time off, as far as the device lets it, and calms 1029h.
---@param t Tester
---@return Listener
function emcy.find(t)
  local self = setmetatable({ t = t, id = 0x080 + t.node, is_on = false }, Listener)
  if t:has(0x1014, 0) then
    local cob = t:read(0x1014, 0)
    self.is_on = cob & cob_id.INVALID == 0
    if self.is_on then
      self.id = cob_id.identifier(t, cob)
    else
      self.is_on = emcy.set_if_able(t, 0x1014, 0, self.id)
    end
  end
  emcy.set_if_able(t, 0x1015, 0, 0)
  emcy.calm(t)
  self:flush()
  return self
end

---The same, but skips the case on a device that sends no EMCY.
---@param t Tester
---@return Listener
function emcy.listen(t)
  local self = emcy.find(t)
  return self.is_on and self or t:skip("the device has no EMCY producer (1014h)")
end

---@param frame Frame
---@return integer
function emcy.code(frame)
  return frame:number(0, 2)
end

---@param t Tester
---@return integer 1001h
function emcy.register(t)
  return t:read(0x1001, 0) & 0xFF
end

function Listener:flush()
  self.t:flush(self.id)
end

---Takes frames up to the first one with a code.
---@param code? integer nil is any error, but not the all-clear
---@param timeout_ms number
---@return Frame?
---@return Frame? other the last one that was passed over
function Listener:await(code, timeout_ms)
  local t, other = self.t, nil
  local deadline = t:now() + timeout_ms
  repeat
    local frame = t:receive(self.id, math.max(deadline - t:now(), 0))
    if frame and (emcy.code(frame) == code or not code and emcy.code(frame) ~= emcy.ALL_CLEAR) then
      return frame
    end
    other = frame or other
  until not frame or frame.time > deadline
  return nil, other
end

---Fails and ends the case unless the EMCY comes.
---@param code? integer
---@param cause string
---@param due_ms number when it is due; the device has its time to react on top
---@return Frame
function Listener:expect(code, cause, due_ms)
  local t = self.t
  local timeout_ms = due_ms + t.timing.sdo_timeout_ms
  local frame, other = self:await(code, timeout_ms)
  local name = code and ("EMCY %04Xh"):format(code) or "EMCY"
  local evidence = {
    expected = ("%s on %03Xh within %g ms"):format(name, self.id, timeout_ms),
    actual = other or "nothing",
    margin_ms = t.timing.sdo_timeout_ms,
  }
  if not t:check(frame, ("no %s follows %s"):format(name, cause), evidence) then
    t:stop()
  end
  return frame --[[@as Frame]]
end

---Fails if the EMCY is waiting or comes; the case goes on.
---@param code? integer
---@param complaint string
---@param duration_ms number
---@param options? { margin_ms?: number, only_warn?: boolean }
---@return boolean silent
function Listener:expect_none(code, complaint, duration_ms, options)
  options = options or {}
  local t, frame = self.t, self:await(code, duration_ms)
  return t[options.only_warn and "should" or "check"](t, not frame, complaint, {
    expected = ("no such EMCY for %g ms"):format(duration_ms),
    actual = frame,
    margin_ms = options.margin_ms,
  })
end

return emcy
