local STEPS, TURNS = 1 << 14, 1 << 12

local function rate(kind, index)
  local parameter = ("%04X:0%%d"):format(index + 1)
  return {
    kind = kind,
    object = { index, 1 },
    unit = "steps",
    saturates = true,
    source = parameter:format(1),
    multiplier = parameter:format(3),
    divider = parameter:format(4),
  }
end

return {
  -- The simulated sensor has no noise, and is measured every millisecond.
  tolerance_deg = 0,
  update_ms = 2,
  filter_ms = 200,
  profile_version = 0x0401,
  endless = {},
  resolution_follows_scaling = false,
  range_holds_a_turn = true,
  preset = { stored = "by saving" },
  raw_position = { object = 0x600C, per_turn = STEPS, range = STEPS * TURNS },
  links = { { 0x6003, "6010:01" }, { 0x6004, "6020:01" }, { 0x6509, "650C:01" } },
  rates = { rate("speed", 0x6030), rate("acceleration", 0x6040) },
  rated_degrees = { low = -40, high = 100, margin = 1 },
  area_flags_outside = false,
  settings = {
    { object = 0x6000, accepts = { 7, 0 }, refuses = { 8, 0x1000 } },
    { object = 0x6001, accepts = { 1, STEPS }, refuses = { 0, STEPS + 1 } },
    { object = 0x6002, accepts = { STEPS, STEPS * TURNS }, refuses = { 0, STEPS * TURNS + 1 } },
  },
}
