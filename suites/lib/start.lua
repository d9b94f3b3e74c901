-- Some devices ignore NMT start while 1001h shows any error. `nmt.state.transitions` warns of that,
-- and the cases that need the operational state give way.
local start = {}

local has_started = false

---Explains a start that had no effect.
---@param t Tester
---@return string? reason nil if no error stands
function start.obstacle(t)
  local answer = t:has(0x1001, 0) and t:upload(0x1001, 0)
  local bits = answer and answer.ok and answer.data:byte() or 0
  return bits ~= 0 and ("the device ignores NMT start while 1001h is %02Xh"):format(bits) or nil
end

---Starts a device that is not stopped, and skips the case if an error holds it back. Only then is
---its state looked at.
---@param t Tester
function start.unless_held_back(t)
  t:enter("operational")
  local obstacle = start.obstacle(t)
  if not obstacle then
    return
  end
  local heartbeat_ms = not t.state_source and t:writable(0x1017) and t:read(0x1017)
  if t:state() == "pre-operational" then
    t:cannot(obstacle, "end that error")
  elseif heartbeat_ms then
    t:write(0x1017, 0, heartbeat_ms)
    t.state_source = nil
  end
end

---The same as a trial, once per case, on a pre-operational device that has nothing set up yet.
---@param t Tester
function start.require(t)
  if not has_started and start.obstacle(t) then
    start.unless_held_back(t)
    t:enter("pre-operational")
    t:flush()
  end
  has_started = true
end

return start
