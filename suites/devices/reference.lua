-- canvet's own device: a multiturn encoder with every optional feature.
local profile = {
  title = "canvet reference encoder",
  eds = "reference.eds",
  model = "reference",
  node = 1,
  bitrate = 250000,
  identity = { vendor = 0x0C0FFEE0, product = 0x406 },
  self_start = { { object = 0x1F80, mask = 0x08 } },
  scratch = {},
  writes = { { object = 0x2200, class = "volatile" }, { object = 0x2F00, class = "volatile" } },
  commands = { 0x2200, 0x2F00 },
  live = { 0x2110 },
}

for _, range in ipairs({ { 0x2000, 0x2051 }, { 0x2100, 0x2101 } }) do
  for index = range[1], range[2] do
    profile.scratch[#profile.scratch + 1] = index
  end
end

for _, section in ipairs({ "limits", "pdo", "errors", "store", "lss", "encoder", "diagnostics" }) do
  profile[section] = require("devices.reference." .. section)
end

return profile
