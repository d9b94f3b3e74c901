-- Speed, acceleration and jerk. Without a unit in the profile, signs and proportions are judged.
local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local STANDARD = { speed = 0x6030, acceleration = 0x6040, jerk = 0x6050 }
local FASTEST = 200 -- turns a second that a simulated shaft is given

---The outputs of a kind that the device has: the profile's, and else the standard one.
local function outputs(t, kind)
  local found = {}
  for _, rate in ipairs(t.profile.encoder.rates) do
    found[#found + 1] = rate.kind == kind and encoder.has(t, rate.object) and rate or nil
  end
  if #found == 0 and t:has(STANDARD[kind], 1) then
    found[1] = { kind = kind, object = { index = STANDARD[kind], sub = 1 } }
  end
  return #found > 0 and found or t:skip("the encoder has no " .. kind)
end

local function needing(kind, ...)
  return {
    encoder.rotary,
    function(t)
      outputs(t, kind)
    end,
    ...,
  }
end

local function setting(t, object)
  return encoder.has(t, object) and math.max(encoder.get(t, object), 1) or 1
end

local function counts_steps(t, rate)
  return rate.unit == "steps" or encoder.is_on(t, rate.steps_when)
end

---What the output reads for one turn a second (squared), or nil if the profile gives no unit.
local function unit_of(t, rate)
  if not counts_steps(t, rate) then
    return rate.unit and 60
  end
  local raw = t.profile.encoder.raw_position or encoder.physical_scale(t)
  local scale = setting(t, rate.source) == 2 and raw or encoder.scale(t)
  return scale.per_turn * setting(t, rate.multiplier) / setting(t, rate.divider)
end

---A motion that the output can show with room to spare.
local function fitting(t, rate, wanted)
  local _, highest = encoder.get_signed(t, rate.object)
  local unit = unit_of(t, rate)
  return math.min(wanted, 0.4 * highest / (unit or encoder.physical_scale(t).per_turn))
end

local function expect_about(t, rate, expected, when)
  local actual = encoder.get_signed(t, rate.object)
  local tolerance = math.ceil(math.abs(expected) * (shaft.is_simulated(t) and 0.03 or 0.1)) + 1
  t:check(
    math.abs(actual - expected) <= tolerance,
    ("%s %s is %d, not %.0f"):format(when, encoder.name(rate.object), actual, expected),
    { expected = ("%.0f, give or take %d"):format(expected, tolerance), actual = actual }
  )
end

---With no unit known, looks for a motion that the output neither loses in rounding nor overflows.
local function legible_amount(t, rate, amount, most, move)
  for _ = 1, 3 do
    move(amount)
    local reading, highest = encoder.get_signed(t, rate.object)
    if math.abs(reading) > 0.45 * highest then
      amount = amount / 10
    elseif math.abs(reading) < 10 and amount < most then
      amount = math.min(amount * 10, most)
    else
      break
    end
  end
  return amount
end

---Moves the shaft up to `most`, twice that, and backwards. Whether reversed counting reverses the
---output is the vendor's choice, so then the first reading gives the sign.
local function expect_proportional(t, rate, most, move, unit_name)
  local unit, amount = unit_of(t, rate), fitting(t, rate, most)
  amount = unit and amount or legible_amount(t, rate, amount, most, move)
  move(amount)
  local first = encoder.get_signed(t, rate.object)
  local when = ("at %.3g %s"):format(amount, unit_name)
  local sign = encoder.sign(t) < 0 and first < 0 and -1 or 1
  if unit then
    expect_about(t, rate, sign * unit * amount, when)
  elseif
    not t:check(
      first * sign > 0,
      ("%s clockwise %s is %d"):format(when, encoder.name(rate.object), first)
    )
  then
    return
  end
  for _, factor in ipairs({ 2, -2 }) do
    move(amount * factor)
    local shown = encoder.is_on(t, rate.absolute) and math.abs(factor) or factor
    expect_about(
      t,
      rate,
      (unit and sign * unit * amount or first) * shown,
      ("at %.3g %s"):format(amount * factor, unit_name)
    )
  end
end

local function expect_speed(t, rate)
  expect_proportional(t, rate, 1, function(speed)
    shaft.spin(t, speed)
  end, "turns a second")
end

case "encoder.speed.at-rest" {
  rules = { "ENC-23" },
  title = "The speed of a shaft at rest is about zero",
  needs = needing("speed"),
  run = function(t)
    local scale = encoder.scale(t)
    encoder.position_at_rest(t, scale)
    for _, rate in ipairs(outputs(t, "speed")) do
      -- Noise of the tolerance within a tenth of a second.
      local unit = unit_of(t, rate) or encoder.physical_scale(t).per_turn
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
  needs = needing("speed", shaft.spins),
  run = function(t)
    for _, rate in ipairs(outputs(t, "speed")) do
      expect_speed(t, rate)
    end
  end,
}

---Calls `visit` for the speed outputs that have the key; skips the case if none has.
local function each_with(t, key, what, visit)
  local visited = false
  for _, rate in ipairs(outputs(t, "speed")) do
    if rate[key] then
      visited = true
      visit(rate)
    end
  end
  if not visited then
    t:skip(
      "the profile describes no " .. what,
      ("if there is one, give `%s` in encoder.rates"):format(key)
    )
  end
end

case "encoder.speed.unit" {
  rules = { "ENC-23" },
  title = "The unit switch changes the speed between turns a minute and steps a second",
  safety = "persistent",
  needs = needing("speed", shaft.spins),
  run = function(t)
    each_with(t, "steps_when", "switch for the speed's unit", function(rate)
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
  needs = needing("speed", shaft.spins),
  run = function(t)
    each_with(t, "multiplier", "speed factor", function(rate)
      if rate.steps_when then
        zero_point.keep(t)
        encoder.switch(t, rate.steps_when, true)
      end
      if encoder.has(t, rate.source) then
        encoder.set(t, rate.source, 3 - setting(t, rate.source))
      end
      encoder.set(t, rate.multiplier, 3)
      encoder.set(t, rate.divider, 20)
      expect_speed(t, rate)
    end)
  end,
}

case "encoder.speed.direction" {
  rules = { "ENC-23" },
  title = "Reversed counting reverses the speed, unless it is set to ignore that",
  safety = "persistent",
  needs = needing("speed", shaft.simulated),
  run = function(t)
    each_with(t, "ignores_direction", "switch for the speed's sign", function(rate)
      local speed = fitting(t, rate, 1)
      encoder.switch(t, encoder.parameter(encoder.COUNTER_CLOCKWISE), true)
      for _, sign in ipairs({ -1, 1 }) do
        encoder.switch(t, rate.ignores_direction, sign > 0)
        shaft.spin(t, speed)
        local when = sign > 0 and "with the direction ignored" or "with reversed counting"
        expect_about(
          t,
          rate,
          sign * speed * (unit_of(t, rate) or t:skip("the speed has no unit")),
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
  needs = needing("speed", shaft.spins),
  run = function(t)
    each_with(t, "absolute", "switch for an absolute speed", function(rate)
      encoder.switch(t, rate.absolute, not encoder.is_on(t, rate.absolute))
      expect_speed(t, rate)
    end)
  end,
}

case "encoder.speed.direction-flag" {
  rules = { "ENC-23" },
  title = "The direction flag is 1 for a positive speed, or the reverse if it is inverted",
  safety = "persistent",
  needs = needing("speed", encoder.feature("direction_flag", "direction flag"), shaft.spins),
  run = function(t)
    local flag, rate = t.profile.encoder.direction_flag, outputs(t, "speed")[1]
    for _, direction in ipairs({ 1, -1 }) do
      shaft.spin(t, direction * fitting(t, rate, 1))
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
  needs = needing("speed", shaft.simulated),
  run = function(t)
    local tried = false
    each_with(t, "saturates", "speed that saturates", function(rate)
      local _, highest = encoder.get_signed(t, rate.object)
      if rate.multiplier and highest > FASTEST / 2 * (unit_of(t, rate) or highest) then
        encoder.set(t, rate.multiplier, 0x7FFF)
      end
      local speed = 1.5 * highest / (unit_of(t, rate) or 1)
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

case "encoder.acceleration.value" {
  rules = { "ENC-23" },
  title = "The acceleration follows the shaft in size and sign",
  needs = needing("acceleration", shaft.simulated),
  run = function(t)
    for _, rate in ipairs(outputs(t, "acceleration")) do
      expect_proportional(t, rate, 20, function(acceleration)
        shaft.spin(t, 0)
        shaft.stimulate(t, "acceleration", acceleration)
        t:wait(t.profile.encoder.filter_ms)
      end, "turns a second squared")
    end
  end,
}

---The reading furthest from zero while a step of the acceleration passes the filters.
local function peak_after_step(t, rate, acceleration)
  local peak, ends = 0, t:now() + t.profile.encoder.filter_ms
  shaft.stimulate(t, "acceleration", acceleration)
  repeat
    local jerk = encoder.get_signed(t, rate.object)
    peak = math.abs(jerk) > math.abs(peak) and jerk or peak
    t:wait(50)
  until t:now() > ends
  return peak
end

case "encoder.jerk.value" {
  rules = { "ENC-23" },
  title = "The jerk shows a change of acceleration with its sign, and then dies away",
  needs = needing("jerk", shaft.simulated),
  run = function(t)
    for _, rate in ipairs(outputs(t, "jerk")) do
      local name, rising = encoder.name(rate.object), peak_after_step(t, rate, 0.1)
      t:wait(t.profile.encoder.filter_ms)
      local steady = encoder.get_signed(t, rate.object)
      local falling = peak_after_step(t, rate, -0.1)
      t:check(
        rising * falling < 0 and (rising > 0 or encoder.sign(t) < 0),
        ("%s peaks at %d as the acceleration rises, and at %d as it falls"):format(
          name,
          rising,
          falling
        )
      )
      t:check(
        math.abs(steady) <= math.abs(rising) // 4,
        ("%s stays at %d under a steady acceleration"):format(name, steady)
      )
    end
  end,
}
