local kuebler = require("devices.families.kuebler")

local profile = kuebler.profile("kuebler-58xx", "Kübler Sendix 5868")
kuebler.add_temperature_limits(profile)
profile.scratch = { 0x2140 }

local encoder = profile.encoder
encoder.endless = { when = { object = 0x6000, mask = 0x1000 } }
encoder.rates = {
  {
    kind = "speed",
    object = "6030:01",
    unit = "rpm",
    steps_when = { object = 0x6000, mask = 0x2000 },
    multiplier = "2130:01",
    divider = "2130:02",
  },
}

return profile
