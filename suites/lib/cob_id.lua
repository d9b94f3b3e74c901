-- COB-IDs: their flags, identifiers that are free, and the refusals that all such entries share.
local address = require("lib.address")
local refusal = require("lib.refusal")

local cob_id = {
  INVALID = 0x80000000, -- PDO, EMCY and SDO
  CONSUMER = 0x80000000, -- TIME
  PRODUCER = 0x40000000, -- SYNC and TIME
  NO_REMOTE = 0x40000000, -- TPDO
  EXTENDED = 0x20000000,
  FLAGS = 0xC0000000,
}

local RESTRICTED = {
  { 0x000, 0x07F },
  { 0x101, 0x180 },
  { 0x581, 0x5FF },
  { 0x601, 0x67F },
  { 0x6E0, 0x6FF },
  { 0x701, 0x7FF },
}
local LIFT_PROFILE, LIFT_IDENTIFIER = 417, 0x180

---The 11-bit identifier. Skips the case if the entry is set to 29 bits.
---@param t Tester
---@param cob integer
---@return integer
function cob_id.identifier(t, cob)
  if cob & cob_id.EXTENDED ~= 0 then
    t:cannot(("the COB-ID %08Xh has 29 bits"):format(cob), "configure an 11-bit identifier")
  end
  return cob & 0x7FF
end

---@param id integer
---@return boolean
function cob_id.is_restricted(id)
  for _, range in ipairs(RESTRICTED) do
    if id >= range[1] and id <= range[2] then
      return true
    end
  end
  return false
end

---The identifiers that the device's entries name now, valid or not.
---@param t Tester
---@return table<integer, true>
function cob_id.in_use(t)
  local used = {}
  local function add(index, sub)
    local answer = t:has(index, sub) and t:upload(index, sub)
    if answer and answer.ok then
      used[answer:decoded() & 0x7FF] = true
    end
  end
  add(0x1005, 0)
  add(0x1012, 0)
  add(0x1014, 0)
  for _, index in ipairs(t:indices(0x1201, 0x19FF)) do
    if index < 0x1600 or index >= 0x1800 then
      add(index, 1)
    end
    if index < 0x1300 then
      add(index, 2)
    end
  end
  return used
end

---An identifier that is neither restricted nor named by the device. Using it needs `exclusive`.
---@param t Tester
---@param from? integer the search goes up from here
---@return integer
function cob_id.free(t, from)
  local used = cob_id.in_use(t)
  for id = from or 0x456, 0x6DF do
    if not used[id] and not cob_id.is_restricted(id) then
      return id
    end
  end
  return t:skip("the device leaves no identifier free")
end

---Writes a COB-ID that must be refused and change nothing. One that is taken is undone at once.
---@param t Tester
---@param entry Address|Entry
---@param cob integer
---@param what string such as "a restricted identifier"
---@param off? fun(cob: integer): integer the same COB-ID, switched off; sets bit 31 by default
---@return boolean refused
function cob_id.expect_refused(t, entry, cob, what, off)
  local index, sub = entry.index, entry.sub or 0
  local name, before = address.name(index, sub), t:read(index, sub)
  local answer = t:download(index, sub, cob)
    :as(("writing %s, %08Xh, to %s"):format(what, cob, name))
  local refused = refusal.expect(answer, cob, { ABORT.INVALID_VALUE, ABORT.GENERAL })
  if refused then
    local after = t:read(index, sub)
    t:check(after == before, ("%s changes although the write is refused"):format(name), {
      expected = ("%08Xh"):format(before),
      actual = ("%08Xh"):format(after),
      binding = true,
    })
  else
    t:download(index, sub, off and off(cob) or cob | cob_id.INVALID)
    t:download(index, sub, before)
  end
  return refused
end

---Tries both ends of every restricted range, up to the first that is taken. The entry must be
---switched off, and the case `exclusive`.
---@param t Tester
---@param entry Address|Entry
---@param flags integer bits 30 and 31 that switch it on
---@param off? fun(cob: integer): integer
function cob_id.expect_restricted_refused(t, entry, flags, off)
  -- A device that took its own SDO identifiers could not be told to give them up.
  local spared = { [0x580 + t.node] = true, [0x600 + t.node] = true }
  spared[LIFT_IDENTIFIER] = t.device_type & 0xFFFF == LIFT_PROFILE
  for position = #RESTRICTED, 1, -1 do
    for side, edge in ipairs(RESTRICTED[position]) do
      local id = spared[edge] and edge + (side == 1 and 1 or -1) or edge
      if not cob_id.expect_refused(t, entry, flags | id, "a restricted identifier", off) then
        return
      end
    end
  end
end

return cob_id
