local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local SCALES = { binary = { 1024, 4 }, ["non-binary"] = { 360, 3 } }
local SCALABLE = { encoder.rotary, "6001:00 writable", "6002:00 writable" }
local TURNABLE = { shaft.turns, table.unpack(SCALABLE) }

local function expect_in_range(t, scale)
  local position = encoder.position(t)
  return t:check(
    position < scale.range,
    ("the position %d is outside the range of %d"):format(position, scale.range),
    { expected = ("0 to %d"):format(scale.range - 1), actual = position }
  )
end

---Presets the position to an eighth of a turn before the end of the range, in the counting
---direction. Without a preset, the shaft goes all the way.
local function steps_across_the_end(t, scale, sign)
  if not t:writable(0x6003) then
    return { 0.25 * sign, scale.range / scale.per_turn * sign, -0.5 * sign }
  end
  encoder.preset(t, scale.range - math.max(scale.per_turn // 8, 1))
  return { 0.25 * sign, sign, -1.25 * sign }
end

case "encoder.position.in-range" {
  rules = { "ENC-08" },
  title = "The position is below the measuring range",
  needs = { encoder.rotary },
  run = function(t)
    local scale = encoder.scale(t)
    expect_in_range(t, scale)
    t:summary(("%g steps a turn over a range of %d"):format(scale.per_turn, scale.range))
  end,
}

for name, wanted in pairs(SCALES) do
  case("encoder.scaling.at-rest." .. name) {
    rules = { "ENC-08" },
    title = ("A %s scale is kept, and holds the position"):format(name),
    safety = "persistent",
    needs = SCALABLE,
    run = function(t)
      zero_point.keep(t)
      for _, turns in ipairs({ wanted[2], 1 }) do
        local scale = encoder.rescale(t, encoder.scale_within(t, wanted[1], turns))
        t:upload(0x6001, 0):equals(scale.per_turn)
        t:upload(0x6002, 0):equals(scale.range)
        expect_in_range(t, scale)
      end
    end,
  }

  case("encoder.scaling.across-the-end." .. name) {
    rules = { "ENC-08" },
    title = ("With a %s scale a turn counts 6001h steps, and the position wraps at 6002h"):format(
      name
    ),
    safety = "persistent",
    needs = TURNABLE,
    run = function(t)
      shaft.take(t)
      zero_point.keep(t)
      local scale, sign =
        encoder.rescale(t, encoder.scale_within(t, table.unpack(wanted))), encoder.sign(t)
      shaft.expect_counting(t, scale, sign, steps_across_the_end(t, scale, sign))
    end,
  }
end

case "encoder.scaling.proportional" {
  rules = { "ENC-08" },
  title = "With no offset, a quarter of the steps a turn gives a quarter of the angle",
  safety = "persistent",
  needs = { 0x6509, table.unpack(SCALABLE) },
  run = function(t)
    zero_point.keep(t)
    local function position_with(scale)
      encoder.rescale(t, scale)
      if t:read(0x6509) ~= 0 or t:has(0x650A, 1) and t:read(0x650A, 1) ~= 0 then
        t:skip("the encoder has an offset, and how that is scaled is the vendor's choice")
      end
      return encoder.position(t)
    end
    local fine = encoder.scale_within(t, 1024, 1)
    local coarse = { per_turn = fine.per_turn // 4, range = fine.range // 4 }
    local fine_position = position_with(fine)
    local position = position_with(coarse)
    local missed = math.abs(encoder.distance(fine_position // 4, position, coarse.range))
    t:should(
      missed <= encoder.tolerance(t, coarse) + 1,
      ("the position is %d of %d steps, but %d of %d"):format(
        fine_position,
        fine.range,
        position,
        coarse.range
      )
    )
  end,
}

---Scales down to a quarter. Where 6501h follows that, only the profile knows the sensor.
local function scale_down(t)
  local physical, before = encoder.physical_scale(t), t:read(0x6501)
  encoder.rescale(t, encoder.scale_within(t, physical.per_turn // 4, 8))
  if t:read(0x6501) ~= before and not t.profile.encoder.unscaled then
    t:cannot(
      "6501h follows the scaling, and so does not describe the sensor",
      "give encoder.unscaled and encoder.most_per_turn in the profile"
    )
  end
  return physical
end

case "encoder.scaling.off" {
  rules = { "ENC-08", "ENC-10" },
  title = "With scaling off, a turn counts the physical steps",
  safety = "persistent",
  needs = TURNABLE,
  run = function(t)
    shaft.take(t)
    zero_point.keep(t)
    local physical = scale_down(t)
    encoder.switch(t, encoder.parameter(encoder.SCALING), false)
    encoder.settle(t)
    shaft.expect_counting(t, physical, encoder.sign(t), { 0.25, 0.5, -0.75 })
  end,
}

local function expect_refused(t, index, number, why)
  local before = t:read(index)
  local answer = encoder
    .try(t, { index = index }, number)
    :as(("writing %d to %04Xh, %s,"):format(number, index, why))
  if answer:aborts(table.unpack(encoder.REFUSALS)) then
    t:equal(t:read(index), before, ("after a refused write, %04Xh"):format(index))
  end
end

case "encoder.scaling.beyond-the-sensor" {
  rules = { "ENC-09" },
  title = "More steps or turns than the sensor has are refused",
  safety = "persistent",
  needs = SCALABLE,
  run = function(t)
    zero_point.keep(t)
    local physical = scale_down(t)
    local most = t.profile.encoder.most_per_turn or physical.per_turn
    encoder.rescale(t, encoder.scale_within(t, physical.per_turn, 4))
    expect_refused(t, 0x6001, math.min(most + 1, 0xFFFFFFFF), ("with %d steps a turn"):format(most))
    local whole = most * (physical.range // physical.per_turn)
    if whole < 1 << 31 then
      expect_refused(t, 0x6002, whole + 1, ("with %d steps in all"):format(whole))
    end
  end,
}

case "encoder.scaling.range-below-a-turn" {
  rules = { "DEV-01" },
  title = "A range shorter than one turn is refused, whichever value is written",
  safety = "persistent",
  needs = { encoder.feature("range_holds_a_turn", "shortest range"), table.unpack(SCALABLE) },
  run = function(t)
    zero_point.keep(t)
    local scale = encoder.rescale(t, encoder.scale_within(t, 1024, 1))
    expect_refused(t, 0x6002, scale.range - 1, ("with %d steps a turn"):format(scale.per_turn))
    expect_refused(t, 0x6001, scale.range + 1, ("with a range of %d"):format(scale.range))
  end,
}

case "encoder.scaling.resolution-objects" {
  rules = { "ENC-10" },
  title = "6501h and 6502h keep the physical values under scaling, or both follow it",
  safety = "persistent",
  needs = { 0x6502, table.unpack(SCALABLE) },
  run = function(t)
    zero_point.keep(t)
    local before = ("%d and %d"):format(t:read(0x6501), encoder.turns(t))
    local scale = encoder.rescale(t, encoder.scale_within(t, 256, 8))
    local following = ("%d and %d"):format(scale.per_turn, scale.range // scale.per_turn)
    local now = ("%d and %d"):format(t:read(0x6501), encoder.turns(t))
    local follows = t.profile.encoder.resolution_follows_scaling
    local holds = follows ~= true and now == before or follows ~= false and now == following
    t:check(
      holds,
      "after scaling, 6501h and 6502h are " .. now,
      { expected = follows and following or before, actual = now }
    )
  end,
}

case "encoder.scaling.examples" {
  rules = { "ENC-08", "ENC-10" },
  title = "The scales that the manual shows are taken, and count as it says",
  safety = "persistent",
  needs = SCALABLE,
  run = function(t)
    if #t.profile.encoder.scaling_examples == 0 then
      t:skip("the profile has no scaling examples", "give encoder.scaling_examples")
    end
    shaft.take(t)
    zero_point.keep(t)
    for _, example in ipairs(t.profile.encoder.scaling_examples) do
      encoder.rescale(t, example, true)
      expect_in_range(t, example)
      if example.revolutions then
        t:equal(encoder.turns(t), example.revolutions, "6502h")
      end
      if shaft.is_simulated(t) then
        local sign = encoder.sign(t)
        shaft.expect_counting(t, example, sign, steps_across_the_end(t, example, sign))
      end
    end
  end,
}

---Sets a range that does not divide the sensor's, with the shaft just past the sensor's zero.
local function start_endless(t)
  local endless = t.profile.encoder.endless
  shaft.take(t, 0.375)
  zero_point.keep(t)
  if endless.when then
    encoder.switch(t, endless.when, true)
  end
  return encoder.rescale(t, { per_turn = 3600, range = 100000 }, true)
end

local ENDLESS =
  { encoder.feature("endless", "endless mode"), shaft.simulated, table.unpack(SCALABLE) }

case "encoder.endless.across-the-sensors-end" {
  rules = { "ENC-08" },
  title = "A range that does not divide the sensor's does not jump where the sensor wraps",
  safety = "persistent",
  needs = ENDLESS,
  run = function(t)
    shaft.expect_counting(t, start_endless(t), encoder.sign(t), { -0.25, -0.25, -1, 1.5 })
  end,
}

case "encoder.endless.power-cycle" {
  rules = { "ENC-08" },
  title = "The position in endless mode survives a power cycle after the sensor has wrapped",
  safety = "persistent",
  needs = { "power", encoder.can_save, table.unpack(ENDLESS) },
  run = function(t)
    local scale = start_endless(t)
    encoder.save_and_restart(t)
    shaft.turn(t, -0.75)
    local before = encoder.position(t)
    t:power_cycle()
    encoder.settle(t)
    encoder.expect_near(t, encoder.position(t), before, scale, "after a power cycle the position")
  end,
}
