-- PDOs as a reset leaves them. The other cases write a PDO's parameters before they use it.
local address = require("lib.address")
local cob_id = require("lib.cob_id")
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local start = require("lib.start")
local sync = require("lib.sync")
local tpdo = require("lib.tpdo")

local LONGEST_CYCLE = 10

case "pdo.boot.synchronous" {
  rules = { "TPD-02", "TPD-01" },
  title = "A TPDO that is synchronous from boot is sent with no parameter written",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    t:reset("communication")
    local chosen = pdo.find(t, "TPDO", "that is synchronous from boot", function(each)
      local cycle = t:has(each.index, pdo.SUB.type) and t:read(each.index, pdo.SUB.type) or 0
      local waits = t:has(each.index, pdo.SUB.start) and t:read(each.index, pdo.SUB.start) > 0
      local is_cyclic = cycle >= 1 and cycle <= LONGEST_CYCLE and not waits
      return is_cyclic and each:is_valid() and #each:mapping() > 0
    end)
    local source, id = sync.source(t), cob_id.identifier(t, chosen:cob())
    start.require(t)
    tpdo.start(t, id)
    for _ = 1, t:read(chosen.index, pdo.SUB.type) do
      source:pulse()
    end
    local frame = t:expect(id, chosen.name)
    t:rule("TPD-01")
      :equal(frame.dlc, (mapping.bits(chosen:mapping()) + 7) // 8, "the length of " .. chosen.name)
  end,
}

case "pdo.boot.forgets-identifier" {
  rules = { "NMT-12" },
  title = "After reset communication a TPDO is no longer sent on an identifier that was not stored",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local id = cob_id.free(t)
    local chosen = tpdo.only(t, { type = 1, id = id })
    if address.listed(t.profile.stored_on_write, chosen.index, 1) then
      t:skip("the device stores what is written")
    end
    t:reset("communication")
    if chosen:cob() & 0x7FF == id then
      t:skip("the device keeps the COB-ID")
    end
    local source = sync.source(t)
    tpdo.start(t, id)
    source:pulse()
    t:silence(id, "the TPDO is sent as before the reset, although its COB-ID reads otherwise")
  end,
}
