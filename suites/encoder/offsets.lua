-- What a preset leaves behind: the offsets, over the whole range and across resets.
local encoder = require("lib.encoder")
local zero_point = require("lib.zero_point")

local LONG, LONG_PRESET = { index = 0x6008 }, { index = 0x6009 }
local PRESETTABLE = { encoder.rotary, "6003:00 writable" }
local OWN_LONG_OFFSET = {
  encoder.feature("long_position", "64-bit position with an offset of its own"),
  "6009:00 writable",
  encoder.can_save,
  table.unpack(PRESETTABLE),
}

case "encoder.preset.whole-range" {
  rules = { "ENC-11" },
  title = "A preset to the far end or the middle of the range holds, also once it is saved",
  safety = "persistent",
  needs = { encoder.can_save, "simulation", table.unpack(PRESETTABLE) },
  run = function(t)
    local scale, position = zero_point.keep(t)
    local range = t:entry(0x6003).kind == "signed" and math.min(scale.range, 1 << 31) or scale.range
    -- Offsets on either side of what a signed 32-bit number holds.
    for _, wanted in ipairs({ range - 1, (position + range // 2) % range, 1 }) do
      encoder.preset(t, wanted)
      encoder.expect_near(t, encoder.position(t), wanted, scale, "after a preset the position")
      local offset = t:has(0x6509, 0) and t:read(0x6509)
      encoder.save_and_restart(t)
      encoder.expect_near(t, encoder.position(t), wanted, scale, "after a reset the position")
      t:equal(offset and t:read(0x6509), offset, "after a save and a reset, 6509h")
      encoder.expect_links(t)
    end
  end,
}

case "encoder.preset.reset-communication" {
  rules = { "NMT-13" },
  title = "Reset communication leaves a preset position alone",
  safety = "persistent",
  needs = PRESETTABLE,
  run = function(t)
    encoder.require_reset(t)
    local scale, position = zero_point.keep(t)
    local wanted = (position + math.min(scale.range, 1 << 30) // 3) % scale.range
    encoder.preset(t, wanted)
    t:reset("communication")
    encoder.settle(t)
    encoder.expect_near(t, encoder.position(t), wanted, scale, "after the reset the position")
  end,
}

case "encoder.long-position.own-offset" {
  rules = { "DEV-01" },
  title = "The 64-bit position has its own offset, which is saved, and is not scaled",
  safety = "persistent",
  needs = { "simulation", table.unpack(OWN_LONG_OFFSET) },
  run = function(t)
    local long, scale, short = t.profile.encoder.long_position, zero_point.keep(t)
    local wanted = (encoder.get(t, LONG) + long.range // 3) % long.range
    local function expect_both(when)
      encoder.settle(t)
      encoder.expect_near(t, encoder.get(t, LONG), wanted, long, when .. " 6008h")
      encoder.expect_near(t, encoder.position(t), short, scale, when .. " 6004h")
    end
    encoder.set(t, LONG_PRESET, wanted)
    expect_both("after a write to 6009h,")
    scale = encoder.rescale(t, encoder.scale_within(t, 1024, 4))
    short = (encoder.position(t) + scale.range // 3) % scale.range
    encoder.preset(t, short)
    expect_both("after scaling and a write to 6003h,")
    encoder.save_and_restart(t)
    expect_both("after a save and a reset,")
    encoder
      .try(t, LONG_PRESET, long.range)
      :as("a write of the range to 6009h")
      :aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.GENERAL)
  end,
}
