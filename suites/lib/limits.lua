-- Values just outside an entry's limits, and the check that they are refused.
local sdo = require("lib.sdo")
local sweep = require("lib.sweep")
local value = require("lib.value")

local limits = {}

---@param entry Entry a whole number
---@return integer least
---@return integer greatest
function limits.of_type(entry)
  local all_ones = -1 >> (64 - entry.size * 8)
  local greatest = entry.kind == "signed" and all_ones >> 1 or all_ones
  return entry.kind == "signed" and ~greatest or 0, greatest
end

---The nearest value past a limit, or nil if the type has none.
---@param entry Entry
---@param side "low"|"high"
---@return string? bytes
function limits.beyond(entry, side)
  local limit, step = entry[side], side == "high" and 1 or -1
  if not limit or not entry.size then
    return nil
  elseif entry.kind == "real" then
    return math.abs(limit) < 1e30
        and value.encode(entry, limit + step * math.max(1, math.abs(limit)))
      or nil
  elseif entry.kind ~= "signed" and entry.kind ~= "unsigned" then
    return nil
  end
  local least, greatest = limits.of_type(entry)
  return limit ~= (side == "high" and greatest or least) and value.pack(limit + step, entry.size)
    or nil
end

---Writes a value past a limit. It must be refused and change nothing.
---@param t Tester
---@param entry Entry
---@param side "low"|"high"
---@return boolean tried
function limits.expect_enforced(t, entry, side)
  local data = limits.beyond(entry, side)
  if not data or sweep.is_locked(t, entry) then
    return false
  end
  local before = sweep.own_bytes(t, entry)
  local answer = sweep.try_write(t, entry, data)
  if not answer then
    return false
  end
  local shown = value.show(value.decode(entry, data))
  answer:as(("writing %s to %s, past its %s limit,"):format(shown, entry.address, side))
  local code = side == "high" and ABORT.TOO_HIGH or ABORT.TOO_LOW
  -- The mapping rules have refusals of their own.
  local refused = sweep.is_mapping(entry.index) and answer.abort and answer:aborts()
    or answer:aborts(code, ABORT.INVALID_VALUE, ABORT.GENERAL)
  if before and answer.ok then
    t:download(entry.index, entry.sub, before)
  elseif before and refused and not entry.mappable then
    sdo.expect_unchanged(t, entry, value.decode(entry, before), "a refused write", "SDO-13")
  end
  return true
end

return limits
