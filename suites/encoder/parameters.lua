local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local PARAMETERS = { index = 0x6000 }
local MIRRORED = encoder.COUNTER_CLOCKWISE | encoder.SCALING
local RESERVED = 0x0FF0

local function expect_status(t, parameters)
  local status = t:upload(0x6500, 0):value()
  t:check(
    status & MIRRORED == parameters & MIRRORED,
    ("6500h is %04Xh while 6000h is %04Xh"):format(status, parameters),
    { rule = "ENC-06", expected = "the same bits 0 and 2", actual = ("%04Xh"):format(status) }
  )
end

case "encoder.status.matches" {
  rules = { "ENC-06", "ENC-05" },
  title = "6500h shows the direction and scaling of 6000h, whose reserved bits are clear",
  needs = { encoder.present, 0x6000, 0x6500 },
  run = function(t)
    local parameters = t:upload(0x6000, 0):value()
    expect_status(t, parameters)
    t:rule("ENC-05"):should(
      parameters & RESERVED == 0,
      ("6000h has the reserved bits %04Xh set"):format(parameters & RESERVED)
    )
  end,
}

case "encoder.status.follows" {
  rules = { "ENC-06", "ENC-05" },
  title = "6000h takes or refuses the direction and scaling bits, and 6500h follows",
  safety = "persistent",
  needs = { encoder.present, "6000:00 writable", 0x6500 },
  run = function(t)
    zero_point.keep(t)
    local found = t:read(0x6000)
    -- An encoder may ignore a bit that it has no use for.
    local judged = ~(encoder.is_linear(t) and encoder.COUNTER_CLOCKWISE or 0)
      & ~(t:has(0x6002) and 0 or encoder.SCALING)
    for _, flipped in ipairs({ encoder.COUNTER_CLOCKWISE, MIRRORED, encoder.SCALING, 0 }) do
      local before = t:read(0x6000)
      local answer = encoder.try(t, PARAMETERS, found ~ flipped)
      if not answer.abort then
        answer:succeeds()
      end
      encoder.settle(t)
      local now = t:read(0x6000)
      local what = answer.ok and "after a write, 6000h" or "after a refused write, 6000h"
      t:rule("ENC-05")
        :equal(now & judged, (answer.ok and found ~ flipped or before) & judged, what)
      expect_status(t, now)
    end
  end,
}

case "encoder.status.reserved-bits" {
  rules = { "ENC-05" },
  title = "6000h refuses or drops its reserved bits",
  safety = "persistent",
  needs = { encoder.present, "6000:00 writable" },
  run = function(t)
    -- A vendor may have given them a meaning all the same.
    if t.on_bench and not t:may("vendor") then
      t:not_allowed(select(2, t:may("vendor")))
    end
    zero_point.keep(t)
    encoder.try(t, PARAMETERS, t:read(0x6000) | RESERVED)
    local kept = t:upload(0x6000, 0):value() & RESERVED
    t:should(kept == 0, ("6000h keeps the reserved bits %04Xh"):format(kept))
  end,
}

case "encoder.motion.counts" {
  rules = { "ENC-08", "ENC-07" },
  title = "The position follows the shaft both ways, by the present settings",
  safety = "volatile",
  needs = { encoder.rotary, shaft.turns },
  run = function(t)
    shaft.take(t)
    local scale = encoder.scale(t)
    encoder.position_at_rest(t, scale)
    shaft.expect_counting(t, scale, encoder.sign(t), { 0.25, 1, -1.25 })
  end,
}

case "encoder.motion.direction" {
  rules = { "ENC-07" },
  title = "Bit 0 of 6000h reverses the counting direction",
  safety = "persistent",
  needs = { encoder.rotary, "6000:00 writable", shaft.turns },
  run = function(t)
    shaft.take(t)
    local scale = zero_point.keep(t)
    for _, sign in ipairs({ -1, 1 }) do
      encoder.switch(t, encoder.parameter(encoder.COUNTER_CLOCKWISE), sign < 0)
      encoder.settle(t)
      shaft.expect_counting(t, scale, sign, { 0.25, -0.25 })
    end
  end,
}
