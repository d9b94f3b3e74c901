local kuebler = require("devices.families.kuebler")

local profile = kuebler.profile("kuebler-m36", "Kübler Sendix M3668")
profile.pdo.tpdo_types, profile.pdo.remote_requests = { "0-240", 254, 255 }, false
kuebler.add_wide_type(profile, "encoder.types.revolutions", "6502h has 32 bits", "5.5.42")
kuebler.add_wide_type(profile, "encoder.types.speed", "6030h:01 has 32 bits", "5.5.34")

local encoder = profile.encoder
-- A magnetic sensor, accurate to a degree (section 3.1).
encoder.tolerance_deg = 1
encoder.temperature = { object = 0x2150, per_degree = 10, update_ms = 360000 }
encoder.raw_position =
  { object = 0x600C, per_turn = 0x4000, range = 1 << 32, crc = 0x2162, crc_start = 0x1021 }
encoder.rates = {
  {
    kind = "speed",
    object = "6030:01",
    unit = "rpm",
    steps_when = { object = 0x6000, mask = 0x1000 },
    source = "6031:01",
    multiplier = "6031:03",
    divider = "6031:04",
  },
}

return profile
