-- What the bus itself adds to a time, and background load.
local cob_id = require("lib.cob_id")

local wire = {}

---The shares of the bus that the cases under load take.
wire.LOADS = { 0.5, 0.9 }

local ASSUMED_BITRATE, RESERVED_ID = 125000, 0x7AA
-- Alternating bits need no stuffing, so the length is known to within a few bits.
local LOAD_DATA, LOAD_BITS = ("\x55"):rep(8), 113

---@param t Tester
---@return integer
function wire.bitrate(t)
  return t.bus.bitrate or t.profile.bitrate or ASSUMED_BITRATE
end

---The longest that a frame can take, with stuff bits and the pause after it.
---@param t Tester
---@param size? integer data bytes; 8 by default
---@return number ms
function wire.frame_ms(t, size)
  local takes_time = t.bus.wire_time or t.bus.hardware
  return takes_time and (55 + 10 * (size or 8)) * 1000 / wire.bitrate(t) or 0
end

---How long a frame may wait for the bus: for one that has begun, and under load for the backlog
---that an earlier frame caused.
---@param t Tester
---@param load? number
---@return number ms
function wire.delay_ms(t, load)
  return wire.frame_ms(t) * (load and 1 + 1 / (1 - load) or 1)
end

---Fills a share of the bus with frames that mean nothing to the device, until it is stopped or the
---case ends. The case must be `exclusive`.
---@param t Tester
---@param load number
---@param across_resets? boolean use a reserved identifier, which no restart can make an RPDO's
---@return Repeater
function wire.load(t, load, across_resets)
  if t.bus.kind == "slcan" or t.bus.kind == "socketcand" then
    t:cannot("load would queue up in the adapter and spoil the time stamps", "use SocketCAN")
  elseif t.bus.hardware and not t.bus.bitrate then
    t:cannot("the bit rate is unknown, and so is the load", "give it with --bitrate")
  end
  local period_ms = LOAD_BITS * 1000 / wire.bitrate(t) / load
  local repeater =
    t:every(period_ms, across_resets and RESERVED_ID or cob_id.free(t, 0x6C0), LOAD_DATA)
  t:clean_up(function()
    repeater:stop()
  end)
  return repeater
end

return wire
