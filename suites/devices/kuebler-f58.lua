local kuebler = require("devices.families.kuebler")

local profile = kuebler.profile("kuebler-f58", "Kübler Sendix F5868")
kuebler.add_temperature_limits(profile)
profile.scratch = { 0x2140 }
kuebler.add_wide_type(profile, "encoder.types.revolutions", "6502h has 32 bits", "5.5.42")

local encoder = profile.encoder
encoder.endless = { when = { object = 0x6000, mask = 0x1000 } }
encoder.raw_position = {
  object = 0x2160,
  per_turn = 0x10000,
  range = 1 << 32,
  inverse = 0x2161,
  crc = 0x2162,
  crc_start = 0x1021,
}
encoder.rates = {
  {
    kind = "speed",
    object = "6030:01",
    unit = "rpm",
    steps_when = { object = 0x6000, mask = 0x2000 },
    source = "6031:01",
    multiplier = "6031:03",
    divider = "6031:04",
  },
}

return profile
