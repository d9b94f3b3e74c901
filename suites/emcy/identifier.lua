local cob_id = require("lib.cob_id")
local emcy = require("lib.emcy")
local fault = require("lib.fault")

local ENTRY, NEEDS = { index = 0x1014, sub = 0 }, { "1014:00 writable" }
local RESERVED = 0x40000000

local function invalidate(t, listener)
  t:write(0x1014, 0, listener.id | cob_id.INVALID)
end

case "emcy.cob-id.invalid" {
  rules = { "EMC-10" },
  title = "Bit 31 of 1014h silences EMCY until it is cleared again",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local listener, each = emcy.listen(t), fault.available(t)[1]
    each.prepare()
    for _ = 1, 2 do
      invalidate(t, listener)
      listener:flush()
      each.raise()
      local complaint = "an EMCY comes although 1014h is invalid"
      t:silence(listener.id, complaint, each.due_ms + t.timing.quiet_ms)
      each.clear()
      t:silence(listener.id, complaint, each.end_ms + t.timing.quiet_ms)
      t:download(0x1014, 0, listener.id):succeeds()
      -- Those that were held back may follow now.
      t:wait(t.timing.quiet_ms)
      fault.provoke(listener, each)
      fault.settle(listener, each)
    end
  end,
}

case "emcy.cob-id.moves" {
  rules = { "EMC-01", "EMC-11" },
  title = "EMCY moves to an identifier that is set while it is invalid",
  safety = "volatile",
  exclusive = true,
  needs = NEEDS,
  run = function(t)
    local listener, each = emcy.listen(t), fault.available(t)[1]
    local old, new = listener.id, cob_id.free(t)
    each.prepare()
    for _, id in ipairs({ new, old }) do
      invalidate(t, listener)
      t:write(0x1014, 0, id | cob_id.INVALID)
      t:write(0x1014, 0, id)
      t:flush(listener.id)
      local left = listener.id
      listener.id = id
      fault.provoke(listener, each)
      fault.settle(listener, each)
      t:silence(left, "an EMCY still comes on the former identifier", 0)
    end
  end,
}

case "emcy.cob-id.change-while-valid" {
  rules = { "EMC-11" },
  title = "The identifier in 1014h cannot change while it is valid",
  safety = "volatile",
  exclusive = true,
  needs = NEEDS,
  run = function(t)
    local id = emcy.listen(t).id
    local answer = t:download(0x1014, 0, cob_id.free(t)):as("a new identifier for a valid EMCY")
    if answer.ok then
      answer:reject("abort 06090030h", "warn")
    elseif answer:aborts(ABORT.INVALID_VALUE, ABORT.GENERAL) then
      t:upload(0x1014, 0):equals(id)
    end
  end,
}

case "emcy.cob-id.restricted" {
  rules = { "PDO-04" },
  title = "1014h refuses the restricted identifiers",
  safety = "volatile",
  exclusive = true,
  needs = NEEDS,
  run = function(t)
    invalidate(t, emcy.listen(t))
    cob_id.expect_restricted_refused(t, ENTRY, 0)
  end,
}

-- The sweep above stops short of this one on a device that takes any other, and rightly so on a
-- real bus, where every node would read the next EMCY as an NMT command.
case "emcy.cob-id.zero" {
  rules = { "PDO-04" },
  title = "1014h refuses the identifier of NMT",
  safety = "volatile",
  exclusive = true,
  needs = { "1014:00 writable", "simulation" },
  run = function(t)
    invalidate(t, emcy.listen(t))
    cob_id.expect_refused(t, ENTRY, 0, "the identifier of NMT")
  end,
}

case "emcy.cob-id.reserved-bit" {
  rules = { "EMC-12" },
  title = "1014h refuses bit 30",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local listener = emcy.listen(t)
    invalidate(t, listener)
    cob_id.expect_refused(t, ENTRY, listener.id | RESERVED, "the reserved bit 30")
  end,
}
