-- What Kübler's Sendix encoders share. From the manual, not confirmed on hardware: docs/kuebler.md.
local kuebler = {}

---Declares a type that is wider than the standard's, on the bus and in the EDS.
---@param profile table
---@param case string
---@param reason string
---@param section string of the manual
function kuebler.add_wide_type(profile, case, reason, section)
  local source = "Kübler Sendix CANopen manual, section " .. section
  table.insert(profile.deviations, { case = case, reason = reason, source = source })
  table.insert(profile.deviations, { rule = "EDS-26", reason = reason, source = source })
end

---For the variants that have 2120h: the sensor's temperature, and its limits as a way to an error.
---@param profile table
function kuebler.add_temperature_limits(profile)
  profile.errors.provocations = {
    -- 21h is about -31 degrees, so any bench is too hot.
    {
      name = "temperature",
      class = 2,
      raise = { { object = "2120:02", value = 0x21 } },
      code = 0x4200,
      register = 0x09,
      delay_ms = 1000,
    },
  }
  profile.encoder.temperature = {
    object = "2120:01",
    zero = 0x40,
    high_limit = "2120:02",
    low_limit = "2120:03",
    register = 0x09,
    too_hot = { warning = 0x4000 },
    too_cold = {},
    emcy_bytes = { object = 4, low_limit = 5, high_limit = 6 },
  }
end

---The manual gives no product code for most variants, so the vendor-ID alone is matched.
---@param name string
---@param title string
---@return table profile
function kuebler.profile(name, title)
  return {
    title = title,
    eds = name .. ".eds",
    model = name,
    node = 0x3F,
    bitrate = 250000,
    identity = { vendor = 0x13 },
    writes = {
      { object = 0x2100, class = "address" },
      { object = 0x2101, class = "address" },
      -- Without its terminating resistor, the whole bus may be out of reach.
      { object = 0x2102, class = "address" },
      { object = 0x2105, class = "address" },
      { object = 0x2120, class = "persistent" },
      { object = 0x2130, class = "persistent" },
      { object = 0x6200, class = "volatile" },
    },
    commands = { 0x2105 },
    live = { 0x2103, 0x2110, "2120:01", 0x2125, 0x2150, 0x2160, 0x2161, 0x2162, 0x6507, 0x6508 },
    self_start = { { object = 0x6000, mask = 0x4000 }, { object = 0x1F80, mask = 0x0A } },
    deviations = {},
    limits = { shortest_period_at = { [10000] = 14, [20000] = 10, [50000] = 4 } },
    pdo = { tpdo_types = { "0-240", "252-255" }, on_change_types = { 254 } },
    errors = {
      classes = { { name = "communication" }, { name = "profile" }, { name = "manufacturer" } },
      consumer_needs_reset = true,
    },
    store = { not_stored = { 0x2100, 0x2101, 0x2102, 0x2105 } },
    lss = {
      supported = true,
      states = { "stopped", "pre-operational" },
      services = { bit_timing = true, store = true },
      index_5_is_100k = true,
      reboots_on_leaving = "always",
    },
    bench = {
      node_object = { object = 0x2101 },
      bitrate_object = {
        object = 0x2100,
        rates = { [0] = 10000, 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000 },
      },
      address_save = { object = 0x2105, value = 0x65766173 },
      losses = {
        { class = "persistent", text = "Scaling and direction move the zero point." },
        {
          class = "persistent",
          text = "Each save and preset is one of the memory's 500,000 writes.",
        },
      },
    },
    encoder = {
      scaling_examples = { { per_turn = 3600, range = 36000 }, { per_turn = 4096, range = 65536 } },
      range_holds_a_turn = true,
      preset = { stored = "at once" },
      settings = {
        { object = 0x6000, accepts = { 1, 4, 5, 0 } },
        { object = 0x2100, accepts = { 0, 8 }, refuses = { 9, 0xFE } },
        { object = 0x2101, accepts = { 1, 127 }, refuses = { 0, 128, 0xFE } },
      },
      speed_limit = { turns_per_second = 200, warning = 0x0001 },
    },
  }
end

return kuebler
