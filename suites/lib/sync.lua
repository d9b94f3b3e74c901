-- The tester as SYNC producer, and the device as one.
local cob_id = require("lib.cob_id")
local timing = require("lib.timing")

local sync = {}

local IDLE_PERIOD_US = 5000000

---@class SyncSource
---@field t Tester
---@field id integer
---@field overflow integer 1019h
---@field counter integer the last one sent
local Source = {}
Source.__index = Source

---Writes 0 to an entry, if the device has it and it holds something else.
---@param t Tester
---@param index integer
---@param sub? integer
function sync.switch_off(t, index, sub)
  if t:writable(index, sub) and t:read(index, sub) ~= 0 then
    t:write(index, sub or 0, 0)
  end
end

---Stops the device's own SYNC, its watch for SYNC and its window.
---@param t Tester
---@return integer cob 1005h
function sync.rest(t)
  for _, index in ipairs({ 0x1005, 0x1006, 0x1007 }) do
    local entry = t:entry(index, 0)
    if entry and entry.size ~= 4 then
      t:cannot(entry.address .. " is not described as 32 bits", "correct its DataType in the EDS")
    end
  end
  sync.switch_off(t, 0x1006)
  sync.switch_off(t, 0x1007)
  local cob = t:has(0x1005) and t:read(0x1005) or 0x080
  if cob & cob_id.PRODUCER ~= 0 and t:writable(0x1005) then
    cob = cob & ~cob_id.PRODUCER
    t:write(0x1005, 0, cob)
  end
  return cob
end

---Makes the device a plain consumer of the tester's SYNC. The case must be `exclusive`.
---@param t Tester
---@param overflow? integer for 1019h; by default it stays
---@return SyncSource
function sync.source(t, overflow)
  local cob = sync.rest(t)
  if cob & cob_id.PRODUCER ~= 0 then
    t:skip("the device is always the SYNC producer")
  end
  local present = t:has(0x1019) and t:read(0x1019) or 0
  if overflow and overflow ~= present then
    t:write(0x1019, 0, overflow)
  end
  local id = cob_id.identifier(t, cob)
  return setmetatable({ t = t, id = id, overflow = overflow or present, counter = 0 }, Source)
end

---Sends the next SYNC, with a counter if the device expects one.
---@return number time
function Source:send()
  self.counter = self.overflow > 1 and self.counter % self.overflow + 1 or 0
  return self.t:send(self.id, self.counter > 0 and string.char(self.counter) or "")
end

---Sends a SYNC and lets the device act on it.
---@param ids? Identifiers
---@return Frame[] frames what has come on these identifiers by then
function Source:pulse(ids)
  self:send()
  timing.let_react(self.t)
  return ids and self.t:collect(ids, 0) or {}
end

---Sends SYNCs and notes which of them a frame follows.
---@param id integer
---@param count integer
---@return integer[] numbers from 1; twice where two frames followed
function Source:answered(id, count)
  local numbers = {}
  for number = 1, count do
    for _ = 1, #self:pulse(id) do
      numbers[#numbers + 1] = number
    end
  end
  return numbers
end

---Sets bit 30 on a device that wants a period first, and takes the period back if it can.
---@param t Tester
---@param cob integer
---@return boolean produces
local function produce_with_period(t, cob)
  local produces = t:download(0x1006, 0, IDLE_PERIOD_US).ok
    and t:download(0x1005, 0, cob | cob_id.PRODUCER).ok
  t:download(0x1006, 0, 0)
  t:flush(cob_id.identifier(t, cob))
  return produces
end

---Makes the device the producer, with no SYNC due. Skips the case if it cannot be one. The case
---must be `exclusive`.
---@param t Tester
---@param overflow? integer for 1019h
---@return integer id
function sync.produce(t, overflow)
  if not (t:has(0x1005) and t:writable(0x1006)) then
    t:skip("the device cannot produce SYNC: it needs 1005h and a writable 1006h")
  end
  local cob = sync.rest(t)
  if overflow then
    t:write(0x1019, 0, overflow)
  end
  local produces = cob & cob_id.PRODUCER ~= 0 or t:download(0x1005, 0, cob | cob_id.PRODUCER).ok
  if not (produces or produce_with_period(t, cob)) then
    t:skip("the device cannot produce SYNC")
  end
  return cob_id.identifier(t, cob)
end

return sync
