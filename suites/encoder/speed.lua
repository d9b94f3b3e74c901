local encoder = require("lib.encoder")
local rates = require("lib.rates")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local FASTEST = 200 -- turns a second that a simulated shaft is given

local function expect_speed(t, rate, most)
  rates.expect_proportional(t, rate, most or 1, function(speed)
    shaft.spin(t, speed)
  end, "turns a second")
end

case "encoder.speed.at-rest" {
  rules = { "ENC-23" },
  title = "The speed of a shaft at rest is about zero",
  needs = rates.needing("speed"),
  run = function(t)
    local scale = encoder.scale(t)
    encoder.position_at_rest(t, scale)
    for _, rate in ipairs(rates.outputs(t, "speed")) do
      -- Noise of the tolerance within a tenth of a second.
      local unit = rates.unit_of(t, rate) or encoder.physical_scale(t).per_turn
      local allowed = math.ceil(unit * t.profile.encoder.tolerance_deg / 36)
      local speed = encoder.get_signed(t, rate.object)
      t:should(
        math.abs(speed) <= allowed,
        ("at rest %s is %d"):format(encoder.name(rate.object), speed),
        { expected = ("0, give or take %d"):format(allowed), actual = speed }
      )
    end
  end,
}

case "encoder.speed.value" {
  rules = { "ENC-23" },
  title = "The speed follows the shaft in size and sign",
  safety = "volatile",
  needs = rates.needing("speed", shaft.spins),
  run = function(t)
    for _, rate in ipairs(rates.outputs(t, "speed")) do
      expect_speed(t, rate)
    end
  end,
}

case "encoder.speed.unit" {
  rules = { "ENC-23" },
  title = "The unit switch changes the speed between turns a minute and steps a second",
  safety = "persistent",
  needs = rates.needing("speed", shaft.spins),
  run = function(t)
    rates.each_with(t, "speed", "steps_when", "switch for the speed's unit", function(rate)
      zero_point.keep(t)
      encoder.switch(t, rate.steps_when, not encoder.is_on(t, rate.steps_when))
      expect_speed(t, rate)
    end)
  end,
}

case "encoder.speed.factor" {
  rules = { "ENC-23" },
  title = "The speed is scaled by its multiplier and divider, from either source",
  safety = "persistent",
  needs = rates.needing("speed", shaft.spins),
  run = function(t)
    rates.each_with(t, "speed", "multiplier", "speed factor", function(rate)
      if rate.steps_when then
        zero_point.keep(t)
        encoder.switch(t, rate.steps_when, true)
      end
      rates.set_factor(t, rate, 3, 20)
      expect_speed(t, rate)
      -- Large factors at a high speed overflow a product that is too narrow.
      if shaft.is_simulated(t) then
        rates.set_factor(t, rate, 1000, 27307)
        expect_speed(t, rate, FASTEST / 4)
        rates.set_factor(t, rate, 30000, 32767)
        expect_speed(t, rate, FASTEST / 4)
      end
    end)
  end,
}

case "encoder.speed.direction" {
  rules = { "ENC-23" },
  title = "Reversed counting reverses the speed, unless it is set to ignore that",
  safety = "persistent",
  needs = rates.needing("speed", shaft.simulated),
  run = function(t)
    rates.each_with(t, "speed", "ignores_direction", "switch for the speed's sign", function(rate)
      local speed = rates.fitting(t, rate, 1)
      encoder.switch(t, encoder.parameter(encoder.COUNTER_CLOCKWISE), true)
      for step, sign in ipairs({ -1, 1, -1 }) do
        encoder.switch(t, rate.ignores_direction, sign > 0)
        if step == 3 and encoder.has(t, rate.source) then
          rates.set_factor(t, rate, 1, 20)
        end
        shaft.spin(t, speed)
        local when = sign > 0 and "with the direction ignored" or "with reversed counting"
        rates.expect_about(
          t,
          rate,
          sign * speed * (rates.unit_of(t, rate) or t:skip("the speed has no unit")),
          when
        )
      end
    end)
  end,
}

case "encoder.speed.absolute" {
  rules = { "ENC-23" },
  title = "A speed that is set to be absolute is positive both ways",
  safety = "persistent",
  needs = rates.needing("speed", shaft.spins),
  run = function(t)
    rates.each_with(t, "speed", "absolute", "switch for an absolute speed", function(rate)
      encoder.switch(t, rate.absolute, not encoder.is_on(t, rate.absolute))
      expect_speed(t, rate)
    end)
  end,
}

case "encoder.speed.direction-flag" {
  rules = { "ENC-23" },
  title = "The direction flag is 1 for a positive speed, or the reverse if it is inverted",
  safety = "persistent",
  needs = rates.needing("speed", encoder.feature("direction_flag", "direction flag"), shaft.spins),
  run = function(t)
    local flag, rate = t.profile.encoder.direction_flag, rates.outputs(t, "speed")[1]
    -- That another output is absolute must not matter.
    for _, other in ipairs(rates.outputs(t, "speed")) do
      if other.absolute and other ~= rate then
        encoder.switch(t, other.absolute, true)
      end
    end
    for _, direction in ipairs({ 1, -1 }) do
      shaft.spin(t, direction * rates.fitting(t, rate, 1))
      local positive = encoder.get_signed(t, rate.object) > 0
      for _, inverted in ipairs(flag.inverted and { true, false } or { false }) do
        if flag.inverted then
          encoder.switch(t, flag.inverted, inverted)
        end
        encoder.settle(t)
        local what = ("the %sflag for a %s speed"):format(
          inverted and "inverted " or "",
          positive and "positive" or "negative"
        )
        t:equal(encoder.get(t, flag.object), positive ~= inverted and 1 or 0, what)
      end
    end
  end,
}

case "encoder.speed.saturation" {
  rules = { "ENC-23" },
  title = "A speed beyond its type stays at the type's limit",
  safety = "persistent",
  needs = rates.needing("speed", shaft.simulated),
  run = function(t)
    local tried = false
    rates.each_with(t, "speed", "saturates", "speed that saturates", function(rate)
      local _, highest = encoder.get_signed(t, rate.object)
      if rate.multiplier and highest > FASTEST / 2 * (rates.unit_of(t, rate) or highest) then
        encoder.set(t, rate.multiplier, 0x7FFF)
      end
      local speed = 1.5 * highest / (rates.unit_of(t, rate) or 1)
      if speed <= FASTEST then
        tried = true
        shaft.spin(t, speed)
        local one_way = encoder.get_signed(t, rate.object)
        shaft.spin(t, -speed)
        local other_way = encoder.get_signed(t, rate.object)
        local high, low = math.max(one_way, other_way), math.min(one_way, other_way)
        local in_order = one_way > 0 or encoder.sign(t) < 0
        t:check(
          in_order and high == highest and low <= -highest,
          ("at %.3g turns a second either way %s is %d and %d"):format(
            speed,
            encoder.name(rate.object),
            one_way,
            other_way
          ),
          { expected = ("%d and %d"):format(highest, -highest - 1) }
        )
      end
    end)
    if not tried then
      t:skip("no plausible speed fills the type")
    end
  end,
}

case "encoder.speed.limit" {
  rules = { "ENC-23" },
  title = "A speed above the limit sets its warning, and one below does not",
  safety = "volatile",
  needs = { encoder.feature("speed_limit", "speed limit"), 0x6505, shaft.simulated },
  run = function(t)
    local limit = t.profile.encoder.speed_limit
    local speed = limit.turns_per_second or 42
    if limit.object then
      encoder.set(t, limit.object, math.floor(speed))
    end
    for _, factor in ipairs({ 0.9, 1.1, -0.9, -1.1, 0.5 }) do
      shaft.spin(t, speed * factor)
      local what = ("at %g turns a second, with a limit of %g, the warning"):format(
        speed * factor,
        speed
      )
      t:equal(
        t:upload(0x6505, 0):value() & limit.warning,
        math.abs(factor) > 1 and limit.warning or 0,
        what
      )
    end
  end,
}
