local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local PRESETTABLE = { encoder.present, "6003:00 writable", 0x6004, 0x6000 }

---A position a third of the range away, and one that a signed entry holds too.
local function far_from(position, scale)
  local range = math.min(scale.range, 1 << 30)
  return (position + range // 3) % range
end

local function expect_preset(t, scale, wanted)
  encoder.try(t, { index = 0x6003 }, wanted):as(("a preset to %d"):format(wanted)):succeeds()
  encoder.settle(t)
  return encoder.expect_near(t, encoder.position(t), wanted, scale, "after a preset the position")
end

---A linear encoder's range is not known, so its presets stay small.
local function first_target(t, position, scale)
  return encoder.is_linear(t) and 1000 or far_from(position, scale)
end

case "encoder.preset.sets-the-position" {
  rules = { "ENC-11" },
  title = "Writing 6003h makes the position take that value",
  safety = "persistent",
  needs = PRESETTABLE,
  run = function(t)
    local scale, position = zero_point.keep(t)
    expect_preset(t, scale, first_target(t, position, scale))
    encoder.expect_links(t)
    expect_preset(t, scale, 0)
  end,
}

case "encoder.preset.scaled-and-reversed" {
  rules = { "ENC-11", "ENC-08" },
  title = "A preset counts in scaled steps, up to the last one, in either direction",
  safety = "persistent",
  needs = { encoder.rotary, table.unpack(PRESETTABLE) },
  run = function(t)
    zero_point.keep(t)
    local scale = encoder.rescale(t, encoder.scale_within(t, 1024, 4))
    expect_preset(t, scale, scale.range - 1)
    encoder.switch(t, encoder.parameter(encoder.COUNTER_CLOCKWISE), encoder.sign(t) > 0)
    encoder.settle(t)
    expect_preset(t, scale, scale.range // 3)
  end,
}

case "encoder.preset.offset" {
  rules = { "ENC-11" },
  title = "6509h changes by what a preset moves the position",
  safety = "persistent",
  needs = { 0x6509, table.unpack(PRESETTABLE) },
  run = function(t)
    local scale, position = zero_point.keep(t)
    local before, wanted = t:read(0x6509), first_target(t, position, scale)
    encoder.preset(t, wanted)
    local change, moved = t:upload(0x6509, 0):value() - before, wanted - position
    if moved == 0 then
      t:skip("the position is at the preset value already")
    elseif
      t:check(
        change ~= 0,
        ("a preset moved the position by %d, and 6509h stays %d"):format(moved, before)
      )
    then
      -- The sign is the vendor's choice, and so is wrapping at the range or at 32 bits.
      local missed = math.maxinteger
      for _, candidate in ipairs({ change, change + (1 << 32), change - (1 << 32) }) do
        for sign = -1, 1, 2 do
          missed =
            math.min(missed, math.abs(encoder.distance(moved, sign * candidate, scale.range)))
        end
      end
      t:should(
        missed <= encoder.tolerance(t, scale),
        ("a preset moved the position by %d, and 6509h by %d"):format(moved, change)
      )
    end
  end,
}

case "encoder.preset.again" {
  rules = { "ENC-11" },
  title = "The position counts on from a preset, and writing the same preset again takes effect",
  safety = "persistent",
  needs = { encoder.rotary, shaft.turns, table.unpack(PRESETTABLE) },
  run = function(t)
    shaft.take(t)
    local scale, position = zero_point.keep(t)
    local wanted = far_from(position, scale)
    encoder.preset(t, wanted)
    shaft.expect_counting(t, scale, encoder.sign(t), { 0.25 })
    expect_preset(t, scale, wanted)
  end,
}

case "encoder.preset.out-of-range" {
  rules = { "ENC-12" },
  title = "A preset beyond the measuring range is refused and moves nothing",
  safety = "persistent",
  needs = { encoder.rotary, table.unpack(PRESETTABLE) },
  run = function(t)
    local scale = zero_point.keep(t)
    if scale.range > 1 << 30 then
      scale = encoder.rescale(t, encoder.scale_within(t, 1024, 4))
    end
    local before = encoder.position(t)
    for _, beyond in ipairs({ scale.range + far_from(before, scale), scale.range }) do
      local what = ("a preset to %d, in a range of %d,"):format(beyond, scale.range)
      local answer = encoder.try(t, { index = 0x6003 }, beyond):as(what)
      if not answer:aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.GENERAL) then
        return
      end
      encoder.settle(t)
      encoder.expect_near(
        t,
        encoder.position(t),
        before,
        scale,
        "after a refused preset the position"
      )
    end
  end,
}

case "encoder.preset.saved" {
  rules = { "ENC-11" },
  title = "A saved preset survives a reset and a power cycle",
  safety = "persistent",
  needs = { encoder.can_save, table.unpack(PRESETTABLE) },
  run = function(t)
    local scale, position = zero_point.keep(t)
    local wanted = first_target(t, position, scale)
    encoder.preset(t, wanted)
    encoder.save_and_restart(t)
    encoder.expect_near(
      t,
      encoder.position(t),
      wanted,
      scale,
      "after a save and a reset the position"
    )
    if t.bus.power then
      t:power_cycle()
      encoder.settle(t)
      encoder.expect_near(
        t,
        encoder.position(t),
        wanted,
        scale,
        "after a power cycle the position"
      )
    end
  end,
}

---Saves first, so that the preset is all that a reset can drop.
local function expect_storing(t, at_once)
  local scale, position = zero_point.keep(t)
  encoder.save_and_restart(t)
  local wanted = far_from(position, scale)
  encoder.preset(t, wanted)
  t:reset("node")
  encoder.settle(t)
  local what = at_once and "after a preset that is stored at once, and a reset, the position"
    or "after an unsaved preset and a reset the position"
  encoder.expect_near(t, encoder.position(t), at_once and wanted or position, scale, what)
end

local DESCRIBED = {
  encoder.feature("preset", "way of storing presets"),
  encoder.can_save,
  table.unpack(PRESETTABLE),
}

case "encoder.preset.unsaved" {
  rules = { "ENC-11" },
  title = "A reset keeps or drops an unsaved preset, as the profile says",
  safety = "persistent",
  needs = DESCRIBED,
  run = function(t)
    local preset = t.profile.encoder.preset
    expect_storing(t, preset.stored == "at once" or encoder.is_on(t, preset.at_once_when))
  end,
}

case "encoder.preset.save-switch" {
  rules = { "ENC-11" },
  title = "The switch for saving presets at once changes what a reset keeps",
  safety = "persistent",
  needs = DESCRIBED,
  run = function(t)
    local switch = t.profile.encoder.preset.at_once_when
      or t:skip("the encoder has no such switch")
    local on = not encoder.is_on(t, switch)
    encoder.switch(t, switch, on)
    expect_storing(t, on)
  end,
}
