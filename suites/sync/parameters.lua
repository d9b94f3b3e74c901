local cob_id = require("lib.cob_id")
local refusal = require("lib.refusal")
local sync = require("lib.sync")

local COB_ID = { index = 0x1005, sub = 0 }

local function consuming(cob)
  return cob & ~cob_id.PRODUCER
end

case "sync.cob-id.default" {
  rules = { "SYN-01" },
  title = "The SYNC identifier defaults to 080h",
  needs = { "1005:00" },
  run = function(t)
    local entry = t:entry(0x1005, 0)
    local cob = t.fresh and not entry.configured and t:read(0x1005)
      or entry.default
      or t:cannot("the default of 1005h is unknown", "give the EDS with --eds")
    t:equal(cob & ~cob_id.FLAGS, 0x080, "the default SYNC identifier")
  end,
}

case "sync.cob-id.unsupported-bits" {
  rules = { "SYN-03" },
  title = "Bits 29 and 30 of 1005h are refused, or else they work",
  safety = "volatile",
  exclusive = true,
  needs = { "1005:00 writable" },
  run = function(t)
    local cob = sync.rest(t)
    local id = cob_id.identifier(t, cob)
    for _, flag in ipairs({ 0, cob_id.EXTENDED }) do
      local answer = t:download(0x1005, 0, cob | flag | cob_id.PRODUCER)
      if not answer.ok then
        refusal.expect(
          answer,
          cob | flag | cob_id.PRODUCER,
          { ABORT.INVALID_VALUE, ABORT.GENERAL }
        )
        t:upload(0x1005, 0):equals(cob)
      elseif t:check(t:has(0x1006), "1005h takes bit 30, but there is no 1006h") then
        t:flush()
        t:write(0x1006, 0, 50000)
        local is_sent = false
        for _, frame in ipairs(t:collect(nil, 150 + t.timing.host_allowance_ms)) do
          is_sent = is_sent or frame.id == id and (frame.extended or false) == (flag ~= 0)
        end
        t:check(
          is_sent,
          ("1005h takes %08Xh, but no such SYNC is sent"):format(cob | flag | cob_id.PRODUCER),
          { margin_ms = 100 }
        )
        sync.rest(t)
      end
      t:download(0x1005, 0, cob)
    end
  end,
}

case "sync.cob-id.change-while-producing" {
  rules = { "SYN-04" },
  title = "The identifier cannot change while the device is the producer",
  safety = "volatile",
  exclusive = true,
  needs = { "1005:00 writable" },
  run = function(t)
    local id, other = sync.produce(t), cob_id.free(t)
    t:write(0x1006, 0, 50000)
    if
      cob_id.expect_refused(t, COB_ID, cob_id.PRODUCER | other, "another identifier", consuming)
    then
      t:flush(id)
      t:expect(id, "a SYNC with the old identifier")
    end
    t:download(0x1005, 0, id):succeeds()
    t:download(0x1005, 0, other):succeeds()
    t:download(0x1005, 0, cob_id.PRODUCER | other):succeeds()
    t:expect(other, "a SYNC with the new identifier")
    t:flush(id)
    t:silence(id, "SYNC is still sent with the old identifier")
    t:download(0x1005, 0, other):succeeds()
    local answer = t:download(0x1005, 0, cob_id.PRODUCER | id)
    t:should(answer.ok, "a consumer cannot move as it becomes the producer", { actual = answer })
  end,
}

case "sync.cob-id.restricted" {
  rules = { "PDO-04" },
  title = "A restricted identifier is refused for SYNC",
  safety = "volatile",
  exclusive = true,
  needs = { "1005:00 writable" },
  run = function(t)
    sync.rest(t)
    cob_id.expect_restricted_refused(t, COB_ID, 0, consuming)
  end,
}

case "sync.counter.reserved-values" {
  rules = { "SYN-07" },
  title = "1019h refuses 1 and 241 to 255, and takes 0, 2 and 240",
  safety = "volatile",
  needs = { "1019:00 writable" },
  run = function(t)
    sync.switch_off(t, 0x1006)
    local before = t:read(0x1019)
    for step = 0, 15 do
      local reserved = step == 0 and 1 or 240 + step
      local answer = t:download(0x1019, 0, reserved):as(("writing %d to 1019h"):format(reserved))
      if not refusal.expect(answer, reserved, { ABORT.INVALID_VALUE }) then
        return
      end
    end
    t:upload(0x1019, 0):equals(before)
    for _, overflow in ipairs({ 2, math.min(240, t:entry(0x1019).high or 240), 0 }) do
      t:download(0x1019, 0, overflow):succeeds()
      t:upload(0x1019, 0):equals(overflow)
    end
  end,
}

case "sync.counter.change-while-running" {
  rules = { "SYN-08" },
  title = "1019h changes only while 1006h is 0",
  safety = "volatile",
  needs = { "1019:00 writable", "1006:00 writable" },
  run = function(t)
    sync.rest(t)
    t:write(0x1019, 0, 3)
    t:write(0x1006, 0, 10000000)
    for _, overflow in ipairs({ 4, 0 }) do
      if
        not t:download(0x1019, 0, overflow)
          :as("changing 1019h while 1006h is not 0")
          :aborts(ABORT.DEVICE_STATE)
      then
        return
      end
      t:upload(0x1019, 0):equals(3)
    end
    t:write(0x1006, 0, 0)
    t:download(0x1019, 0, 4):succeeds()
  end,
}
