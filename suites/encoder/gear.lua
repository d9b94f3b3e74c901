local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local GEAR = encoder.feature("gear", "electronic gear")

---A gear takes effect at a restart, so putting its values back is not enough.
local function restart_afterwards(t, gear)
  local enable, numerator, denominator =
    encoder.get(t, gear.enable), encoder.get(t, gear.numerator), encoder.get(t, gear.denominator)
  if not t.bus.simulation then
    t:clean_up(function()
      encoder.set(t, gear.enable, enable)
      encoder.set(t, gear.numerator, numerator)
      encoder.set(t, gear.denominator, denominator)
      encoder.save_and_restart(t)
    end)
  end
end

---Engages the manual's gear, with one turn of the output as the range.
local function engage_example(t)
  local gear = t.profile.encoder.gear
  local example = gear.example
  encoder.require_reset(t)
  zero_point.keep(t)
  restart_afterwards(t, gear)
  encoder.rescale(t, { per_turn = example.per_turn, range = example.per_turn }, true)
  encoder.try(t, gear.numerator, example.numerator):succeeds()
  encoder.try(t, gear.denominator, example.denominator):succeeds()
  encoder.try(t, gear.enable, (encoder.gear_values(t))):as("engaging the gear"):succeeds()
  encoder.save_and_restart(t)
  local ratio = example.numerator / example.denominator
  return { per_turn = example.per_turn / ratio, range = example.per_turn }, ratio
end

case "encoder.gear.example" {
  rules = { "DEV-01" },
  title = "Behind the manual's gear, the position is that of the driven side",
  safety = "persistent",
  needs = { GEAR, encoder.can_save, shaft.turns },
  run = function(t)
    shaft.take(t)
    local scale, ratio = engage_example(t)
    shaft.expect_counting(t, scale, encoder.sign(t), { ratio / 4, ratio, -ratio / 2 })
  end,
}

case "encoder.gear.other-coding" {
  rules = { "DEV-01" },
  title = "The gear works with the other coding of its enable entry",
  safety = "persistent",
  needs = { GEAR, encoder.can_save, shaft.simulated },
  run = function(t)
    local gear = t.profile.encoder.gear
    local switch = gear.plain_enable_when or t:skip("the gear has one coding")
    shaft.take(t)
    encoder.switch(t, switch, not encoder.is_on(t, switch))
    encoder.save_and_restart(t)
    encoder
      .try(t, gear.enable, select(2, encoder.gear_values(t)))
      :as("disengaging the gear")
      :succeeds()
    local scale, ratio = engage_example(t)
    shaft.expect_counting(t, scale, encoder.sign(t), { ratio / 4 })
  end,
}

case "encoder.gear.clears-the-offset" {
  rules = { "DEV-01" },
  title = "Engaging the gear clears the offset, and a preset works behind it",
  safety = "persistent",
  needs = { GEAR, encoder.can_save, 0x6509 },
  run = function(t)
    local scale, position = zero_point.keep(t)
    encoder.preset(t, (position + scale.range // 3) % scale.range)
    scale = engage_example(t)
    t:upload(0x6509, 0):as("after engaging the gear, 6509h"):equals(0)
    local wanted = (encoder.position(t) + scale.range // 3) % scale.range
    encoder.preset(t, wanted)
    encoder.expect_near(
      t,
      encoder.position(t),
      wanted,
      scale,
      "after a preset behind the gear the position"
    )
  end,
}

case "encoder.gear.limits" {
  rules = { "DEV-01" },
  title = "A gear value of 0 or beyond the highest is refused",
  safety = "persistent",
  needs = { GEAR },
  run = function(t)
    local gear = t.profile.encoder.gear
    for _, object in ipairs({ gear.numerator, gear.denominator }) do
      for _, number in ipairs({ 0, gear.highest + 1 }) do
        encoder
          .try(t, object, number)
          :as(("writing %d to %s"):format(number, encoder.name(object)))
          :aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.TOO_LOW, ABORT.GENERAL)
      end
    end
  end,
}

case "encoder.gear.disengaged" {
  rules = { "DEV-01" },
  title = "Only a change of the enable entry clears the offset, and a disengaged gear is none",
  safety = "persistent",
  needs = { GEAR, encoder.can_save, 0x6509, shaft.simulated },
  run = function(t)
    shaft.take(t)
    local gear, scale = t.profile.encoder.gear, engage_example(t)
    local on, off = encoder.gear_values(t)
    local wanted = (encoder.position(t) + scale.range // 3) % scale.range
    encoder.preset(t, wanted)
    encoder.try(t, gear.enable, on):succeeds()
    encoder.settle(t)
    encoder.expect_near(
      t,
      encoder.position(t),
      wanted,
      scale,
      "with the gear engaged again the position"
    )
    encoder.try(t, gear.enable, off):as("disengaging the gear"):succeeds()
    t:upload(0x6509, 0):as("after disengaging the gear, 6509h"):equals(0)
    encoder.save_and_restart(t)
    shaft.expect_counting(t, encoder.scale(t), encoder.sign(t), { 0.25, -0.5 })
  end,
}
