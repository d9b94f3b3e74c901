-- canvet's own device: a multiturn encoder with every optional feature.
local profile = {
  title = "canvet reference encoder",
  eds = "reference.eds",
  model = "reference",
  node = 1,
  bitrate = 250000,
  self_start = { { object = 0x1F80, mask = 0x08 } },
}

for _, section in ipairs({ "limits", "pdo", "errors", "store", "lss", "encoder", "diagnostics" }) do
  profile[section] = require("devices.reference." .. section)
end

return profile
