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
  -- All but the functions of vendors, which this profile does not describe.
  -- stylua: ignore
  must_run = {
    "*", "!sdo.block.unsupported", "!error-behavior.bus-off.restart-switch",
    "!error-behavior.bus-off.delay", "!store.start-up.starts-all", "!store.restore.leaves-alone",
    "!store.start-up.vendor-switch",
    "!encoder.*", "encoder.objects.*", "encoder.types.*", "encoder.status.*", "encoder.motion.*",
    "encoder.scaling.*", "!encoder.scaling.examples", "encoder.preset.*",
    "!encoder.preset.save-switch", "encoder.endless.*", "encoder.cyclic-timer.*", "encoder.tpdo.*",
    "encoder.cams.*", "!encoder.cams.example", "encoder.work-area", "encoder.operating-time",
    "encoder.speed.factor", "encoder.speed.saturation", "encoder.acceleration.*",
    "encoder.long-position.preset", "!diagnostics.*", "diagnostics.signals.run-time",
    "diagnostics.signals.start-up", "diagnostics.position-offset",
  },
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
