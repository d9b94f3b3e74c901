local encoder = require("lib.encoder")
local shaft = require("lib.shaft")

local SENSOR = encoder.feature("temperature", "temperature sensor")
local TEMPERATURE_CODE, MARGIN_DEGREES = 0x4200, 10

local function reading(t, sensor, key)
  local object = sensor[key or "object"]
  return sensor.zero > 0 and encoder.get(t, object) or (encoder.get_signed(t, object))
end

case "encoder.temperature.value" {
  rules = { "DEV-01" },
  title = "The temperature follows the sensor, below zero too",
  needs = { SENSOR, shaft.simulated },
  budget_s = 3600,
  run = function(t)
    local sensor = t.profile.encoder.temperature
    for _, degrees in ipairs({ 60, -20 }) do
      shaft.stimulate(t, "temperature", degrees)
      t:wait(sensor.update_ms + t.profile.encoder.update_ms)
      local shown = (reading(t, sensor) - sensor.zero) / sensor.per_degree
      t:check(
        math.abs(shown - degrees) <= 2,
        ("at %d degrees %s shows %g"):format(degrees, encoder.name(sensor.object), shown)
      )
    end
    for key, degrees in pairs({ highest = 60, lowest = -20 }) do
      if encoder.has(t, sensor[key]) then
        local shown = (reading(t, sensor, key) - sensor.zero) / sensor.per_degree
        t:check(
          math.abs(shown - degrees) <= 2,
          ("the %s temperature so far shows %g, not %d"):format(key, shown, degrees)
        )
      end
    end
  end,
}

local function expect_flags(t, sensor, signal, raised, when)
  local register = t:upload(0x1001, 0):value()
  if raised then
    t:equal(register & sensor.register, sensor.register, when .. " the temperature bits of 1001h")
  else
    t:equal(register & 0x08, 0, when .. " the temperature bit of 1001h")
  end
  local warning = signal.warning and t:has(0x6506, 0) and signal.warning & t:read(0x6506) or 0
  if warning ~= 0 then
    t:equal(
      t:upload(0x6505, 0):value() & warning,
      raised and warning or 0,
      when .. " the temperature bit of 6505h"
    )
  end
end

local function expect_limit(t, key, signal_key, direction)
  local sensor = t.profile.encoder.temperature
  local limit, signal =
    sensor[key] or t:skip("the sensor has no such limit"), sensor[signal_key] or {}
  local cob_id = t:has(0x1014, 0) and t:read(0x1014) or 0x80 + t.node
  if cob_id & 0xA0000000 ~= 0 or t:read(0x1001) & 0x08 ~= 0 then
    t:skip("EMCY is switched off, or a temperature error stands already")
  end
  local id, patience_ms = cob_id & 0x7FF, sensor.update_ms + t.timing.sdo_timeout_ms
  local before = encoder.get(t, limit)
  t:flush(id)
  encoder.set(t, limit, reading(t, sensor) - direction * MARGIN_DEGREES * sensor.per_degree)
  local emcy = t:expect(id, "the EMCY for a temperature past its limit", patience_ms)
  t:equal(emcy:number(0, 2), TEMPERATURE_CODE, "the EMCY code")
  if signal.emcy_byte_3 then
    t:equal(emcy:byte(3), signal.emcy_byte_3, "byte 3 of the EMCY")
  end
  for shown, offset in pairs(sensor.emcy_bytes) do
    local message = ("byte %d of the EMCY is not %s"):format(offset, encoder.name(sensor[shown]))
    t:should(
      math.abs((emcy:byte(offset) or 0) - reading(t, sensor, shown)) <= 1,
      message,
      { actual = emcy }
    )
  end
  expect_flags(t, sensor, signal, true, "past the limit,")
  if encoder.has(t, sensor.history) then
    t:equal(
      encoder.get(t, sensor.history) & 0xFFFF,
      TEMPERATURE_CODE,
      "the newest entry of the history"
    )
  end
  encoder.set(t, limit, before)
  local ending = t:receive(id, patience_ms)
  t:should(
    ending and ending:number(0, 2) == 0,
    "no EMCY 0000h follows once the limit is back",
    { rule = "EMC-05", actual = ending }
  )
  expect_flags(t, sensor, signal, false, "with the limit back,")
end

for _, side in ipairs({ { "high", "too_hot", 1 }, { "low", "too_cold", -1 } }) do
  case(("encoder.temperature.%s-limit"):format(side[1])) {
    rules = { "DEV-01", "EMC-05" },
    title = ("A temperature past the %s limit is signalled until the limit is put back"):format(
      side[1]
    ),
    safety = "persistent",
    needs = { SENSOR },
    run = function(t)
      expect_limit(t, side[1] .. "_limit", side[2], side[3])
    end,
  }
end

---The temperatures at which the device must be content, and must complain.
local function probes(t, side, direction)
  local sensor, fixed = t.profile.encoder.temperature, t.profile.encoder.rated_degrees
  local limit = fixed and fixed[side]
  if not limit and sensor and encoder.has(t, sensor[side .. "_limit"]) then
    limit = (reading(t, sensor, side .. "_limit") - sensor.zero) / sensor.per_degree
  end
  local margin = fixed and fixed.margin or 2
  if limit then
    return limit - direction * (margin - 1), limit + direction * margin
  end
end

case "encoder.temperature.crossing" {
  rules = { "DEV-01" },
  title = "Heat and cold are signalled just beyond their limits, and not just within",
  safety = "volatile",
  needs = { encoder.present, shaft.simulated },
  budget_s = 3600,
  run = function(t)
    local sensor, tried =
      t.profile.encoder.temperature or { update_ms = 1000, register = 0x09 }, false
    for side, direction in pairs({ high = 1, low = -1 }) do
      local within, beyond = probes(t, side, direction)
      local signal = sensor[direction > 0 and "too_hot" or "too_cold"] or {}
      for _, degrees in ipairs({ within, beyond, within }) do
        shaft.stimulate(t, "temperature", degrees)
        t:wait(sensor.update_ms + t.timing.quiet_ms)
        t:enter("pre-operational")
        expect_flags(t, sensor, signal, degrees == beyond, ("at %g degrees,"):format(degrees))
        tried = true
      end
    end
    if not tried then
      t:skip(
        "the profile gives no limits of temperature",
        "if there are any, give encoder.rated_degrees"
      )
    end
  end,
}
