local address = require("lib.address")
local sdo = require("lib.sdo")

local MANDATORY = { { 0x1000, 0, 4 }, { 0x1001, 0, 1 }, { 0x1018, 0, 1 }, { 0x1018, 1, 4 } }

case "od.mandatory.present" {
  rules = { "OD-01", "OD-03" },
  title = "1000h, 1001h and 1018h exist with their sizes",
  run = function(t)
    for _, required in ipairs(MANDATORY) do
      local index, sub, size = table.unpack(required)
      local answer = t:rule("OD-01"):upload(index, sub)
      if not answer.ok then
        answer:reject("a value")
      elseif not answer.size_open then
        t:rule("OD-03"):equal(#answer.data, size, "the length of " .. address.name(index, sub))
      end
    end
    local count = t:rule("OD-01"):upload(0x1018, 0):succeeds().data:byte() or 0
    t:check(
      count >= 1 and count <= 4,
      "1018h:00 is outside 1 to 4",
      { expected = "1 to 4", actual = count }
    )
  end,
}

case "od.mandatory.read-only" {
  rules = { "OD-01" },
  title = "1000h, 1001h and 1018h refuse writes",
  safety = "volatile",
  run = function(t)
    for _, required in ipairs(MANDATORY) do
      local index, sub, size = table.unpack(required)
      local present = t:upload(index, sub)
      if present.ok then
        t:download(index, sub, present.data:sub(1, size))
          :aborts(ABORT.READ_ONLY, ABORT.UNSUPPORTED_ACCESS, ABORT.GENERAL)
      end
    end
    sdo.expect_usable(t, "after the refused writes")
  end,
}
