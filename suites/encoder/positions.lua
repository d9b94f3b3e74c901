-- The positions besides 6004h: 64 bits wide, raw, inverted and under a checksum.
local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local LONG, LONG_PRESET = { index = 0x6008 }, { index = 0x6009 }
local RAW = encoder.feature("raw_position", "raw position")

---What each of three quarter turns moves an output by, in rising order. At most one of them wraps
---at a range that is not known, so the middle one counts.
local function quarter_turns(t, object, range)
  local counted = {}
  for position = 1, 3 do
    local before = encoder.get(t, object)
    shaft.turn(t, 0.25)
    counted[position] = encoder.distance(before, encoder.get(t, object), range)
  end
  table.sort(counted)
  return counted[2],
    ("a quarter turn clockwise moves %s by %d"):format(encoder.name(object), counted[2])
end

local function expect_following(t, object, scale, sign)
  local counted, message = quarter_turns(t, object, scale.range)
  local expected, tolerance = math.floor(sign * scale.per_turn / 4), shaft.tolerance(t, scale)
  t:check(
    math.abs(counted - expected) <= tolerance,
    message,
    { expected = ("%d, give or take %d"):format(expected, tolerance), actual = counted }
  )
end

case "encoder.long-position.counts" {
  rules = { "ENC-07" },
  title = "The 64-bit position follows the shaft in the counting direction",
  safety = "volatile",
  needs = { encoder.rotary, 0x6008, shaft.turns },
  run = function(t)
    shaft.take(t)
    t:equal(#t:upload(0x6008, 0):succeeds().data, 8, "the size of 6008h")
    if t.profile.encoder.long_position then
      expect_following(t, LONG, t.profile.encoder.long_position, encoder.sign(t))
    else
      -- Whether scaling applies to it is the vendor's choice.
      local counted, message = quarter_turns(t, LONG, 1 << 62)
      t:check(counted * encoder.sign(t) > 0, message)
    end
  end,
}

case "encoder.long-position.preset" {
  rules = { "ENC-11" },
  title = "Writing 6009h makes the 64-bit position take that value",
  safety = "persistent",
  needs = { encoder.present, 0x6000, 0x6008, "6009:00 writable" },
  run = function(t)
    local scale = zero_point.keep(t)
    scale = t.profile.encoder.long_position or scale
    local before = encoder.get(t, LONG)
    local wanted = (before + scale.range // 3) % scale.range
    encoder.set(t, LONG_PRESET, wanted)
    -- It may have an offset of its own, which putting 6004h back would not reach.
    t:clean_up(function()
      encoder.set(t, LONG_PRESET, before)
    end)
    encoder.settle(t)
    encoder.expect_near(t, encoder.get(t, LONG), wanted, scale, "after a preset 6008h")
  end,
}

case "encoder.raw-position.counts" {
  rules = { "DEV-01" },
  title = "The raw position counts the sensor's steps clockwise",
  safety = "volatile",
  needs = { RAW, shaft.turns },
  run = function(t)
    local raw = t.profile.encoder.raw_position
    shaft.take(t)
    expect_following(t, raw.object, raw, 1)
  end,
}

case "encoder.raw-position.untouched" {
  rules = { "DEV-01" },
  title = "Scaling and preset leave the raw position alone",
  safety = "persistent",
  needs = { RAW, encoder.rotary },
  run = function(t)
    local raw = t.profile.encoder.raw_position
    zero_point.keep(t)
    local before = encoder.get(t, raw.object)
    local scale = encoder.rescale(t, encoder.scale_within(t, 256, 4))
    encoder.expect_near(
      t,
      encoder.get(t, raw.object),
      before,
      raw,
      "after scaling the raw position"
    )
    encoder.preset(t, (encoder.position(t) + scale.range // 3) % scale.range)
    encoder.expect_near(
      t,
      encoder.get(t, raw.object),
      before,
      raw,
      "after a preset the raw position"
    )
  end,
}

---CRC-16 with the polynomial 1021h.
local function crc_of(data, crc)
  for position = 1, #data do
    crc = crc ~ data:byte(position) << 8
    for _ = 1, 8 do
      crc = (crc & 0x8000 ~= 0 and crc << 1 ~ 0x1021 or crc << 1) & 0xFFFF
    end
  end
  return crc
end

---Judges a value that is derived from the raw position, at several angles where the shaft is
---simulated. The last bit may flicker between two reads, so one match at an angle is enough.
local function expect_derived(t, key, what, derive)
  local raw = t.profile.encoder.raw_position
  local object = raw[key] or t:skip("the profile describes no " .. what)
  for _, angle in ipairs(shaft.is_simulated(t) and { 0, 1.234, 2047.9 } or { 0 }) do
    shaft.take(t, angle)
    local position, actual, accepted, matches, steady = 0, 0, {}, false, true
    for _ = 1, 8 do
      position, actual = encoder.get(t, raw.object), encoder.get(t, object)
      steady = steady and encoder.get(t, raw.object) == position
      accepted = { derive(position, raw) }
      matches = actual == accepted[1] or actual == accepted[2]
      if matches then
        break
      end
    end
    local message = ("the %s is %Xh for the raw position %08Xh"):format(what, actual, position)
    if matches or steady then
      t:check(
        matches,
        message,
        { expected = ("%Xh"):format(accepted[1]), actual = ("%Xh"):format(actual) }
      )
    else
      t:inconclusive(message .. ", which changes between reads")
    end
  end
end

case "encoder.raw-position.inverse" {
  rules = { "DEV-01" },
  title = "The inverted raw position is its complement",
  needs = { RAW },
  run = function(t)
    expect_derived(t, "inverse", "inverted position", function(position)
      return ~position & 0xFFFFFFFF
    end)
  end,
}

case "encoder.raw-position.crc" {
  rules = { "DEV-01" },
  title = "The position's CRC is that of the raw position, in either byte order",
  needs = { RAW },
  run = function(t)
    expect_derived(t, "crc", "position CRC", function(position, raw)
      local bytes = string.pack("<I4", position)
      return crc_of(bytes, raw.crc_start), crc_of(bytes:reverse(), raw.crc_start)
    end)
  end,
}

case "encoder.raw-position.long" {
  rules = { "DEV-01" },
  title = "600Bh is the raw position in 64 bits",
  needs = { RAW, 0x600B },
  run = function(t)
    local raw = t.profile.encoder.raw_position
    shaft.take(t)
    encoder.position_at_rest(t, encoder.scale(t))
    local long = encoder.get(t, { index = 0x600B }) % raw.range
    encoder.expect_near(t, long, encoder.get(t, raw.object), raw, "600Bh")
  end,
}
