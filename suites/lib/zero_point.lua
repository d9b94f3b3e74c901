-- Puts an encoder's zero point back after a case has scaled or preset it. The runner cannot: it
-- never replays a preset.
local encoder = require("lib.encoder")
local shaft = require("lib.shaft")

local zero_point = {}

---@class ZeroPoint
---@field parameters integer 6000h
---@field written? Scale 6001h and 6002h
---@field scale Scale
---@field position integer
---@field offset? integer 6509h

---@param t Tester
---@return integer?
local function offset_of(t)
  local answer = t:has(0x6509, 0) and t:upload(0x6509, 0)
  return answer and answer.ok and answer:decoded() or nil
end

---After motion the old position says nothing, but the old offset does. Its sign is the vendor's.
---@param t Tester
---@param found ZeroPoint
---@return boolean restored
local function restore_offset(t, found)
  local range = found.scale.range
  for _, sign in ipairs({ 0, 1, -1 }) do
    if sign ~= 0 and t:writable(0x6003) then
      encoder.preset(t, (encoder.position(t) + sign * (found.offset - offset_of(t))) % range)
    end
    local missed = math.abs(encoder.distance(found.offset, offset_of(t), range))
    if missed <= (sign == 0 and 0 or encoder.tolerance(t, found.scale)) then
      return true
    end
  end
  return false
end

---@param t Tester
---@param found ZeroPoint
---@return boolean restored
local function restore_position(t, found)
  local function missed_by()
    return math.abs(encoder.distance(found.position, encoder.position(t), found.scale.range))
  end
  local tolerance = encoder.tolerance(t, found.scale)
  local is_unchanged = offset_of(t) == found.offset
    and missed_by() <= (found.offset and tolerance or 0)
  if not is_unchanged and t:writable(0x6003) then
    encoder.preset(t, found.position)
  end
  return missed_by() <= tolerance
end

---@param t Tester
---@param found ZeroPoint
local function restore(t, found)
  if found.written then
    encoder.write_scale(t, found.written)
  end
  if t:read(0x6000) ~= found.parameters then
    t:write(0x6000, 0, found.parameters)
    -- Some encoders take a scale only while scaling is on.
    if found.written then
      encoder.write_scale(t, found.written)
    end
  end
  encoder.settle(t)
  local restored
  if shaft.has_moved() then
    restored = found.offset and restore_offset(t, found)
  else
    restored = restore_position(t, found)
  end
  if not restored then
    t:warn(
      ("the zero point could not be put back (the position was %d): reference it again"):format(
        found.position
      ),
      { frames = false }
    )
  end
end

---Call it before anything that may move the zero point. Skips the case unless the shaft rests.
---@param t Tester
---@return Scale scale as it is now
---@return integer position
function zero_point.keep(t)
  local scale = encoder.scale(t)
  local found = { scale = scale, position = encoder.position_at_rest(t, scale) }
  if not t.bus.simulation then
    found.parameters, found.offset = t:read(0x6000), offset_of(t)
    if t:writable(0x6001) and t:writable(0x6002) then
      found.written = { per_turn = t:read(0x6001), range = t:read(0x6002) }
    end
    t:clean_up(function()
      restore(t, found)
    end)
  end
  return scale, found.position
end

return zero_point
