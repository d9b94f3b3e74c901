-- The TIME service and its COB-ID in 1012h.
local cob_id = require("lib.cob_id")

local time_stamp = {}

---@param cob integer
---@return integer cob neither consumed nor produced
function time_stamp.idle(cob)
  return cob & ~cob_id.FLAGS
end

---Gives the device one role. Skips the case if it cannot have it.
---@param t Tester
---@param role integer cob_id.CONSUMER or cob_id.PRODUCER
---@return integer id
function time_stamp.take_role(t, role)
  local cob = t:read(0x1012)
  if cob & cob_id.FLAGS ~= role and not t:download(0x1012, 0, time_stamp.idle(cob) | role).ok then
    t:skip(
      ("the device cannot %s TIME"):format(role == cob_id.PRODUCER and "produce" or "consume")
    )
  end
  return cob_id.identifier(t, cob)
end

---Makes the device the producer and waits for a frame; no rule says how often one is due. Skips the
---case if none comes. The case must be `exclusive`.
---@param t Tester
---@return Frame first
---@return number patience_ms
function time_stamp.produce(t)
  local patience_ms = t.bus.virtual_time and 65000 or 2500
  local id = time_stamp.take_role(t, cob_id.PRODUCER)
  local first = t:receive(id, patience_ms)
  return first or t:skip(("the device sends no TIME within %g s"):format(patience_ms / 1000)),
    patience_ms
end

return time_stamp
