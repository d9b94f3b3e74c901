-- The reference device when it is built with legal quirks, which make it slower than its limits.
local profile = require("devices.reference")
profile.eds, profile.limits = "../../suites/devices/reference.eds", nil
return profile
