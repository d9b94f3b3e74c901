-- What EPC's absolute encoders share. From the manual, not confirmed on hardware: docs/epc.md.

local OBJECTS = "EPC CANopen reference manual, section 6.2"

---@param multiturn boolean
local function encoder(multiturn)
  return {
    profile_version = 0x0302,
    endless = multiturn and {} or nil,
    scaling_examples = multiturn and { { per_turn = 4096, range = 1 << 29 } } or nil,
    range_holds_a_turn = true,
    preset = { stored = "by saving" },
    rates = {
      {
        kind = "speed",
        object = "6030:01",
        unit = "steps",
        multiplier = "2106:01",
        divider = "2106:02",
        saturates = true,
      },
      { kind = "acceleration", object = "6040:01", unit = "steps" },
    },
    speed_limit = { object = 0x2107, warning = 0x0001 },
    cam_example = {
      per_turn = 4096,
      cams = { { low = 0, high = 2048 }, { low = 2049, high = 4095 }, { low = 0, high = 682 } },
      points = {
        { position = 341, state = 0x05 },
        { position = 1365, state = 0x01 },
        { position = 3072, state = 0x02 },
      },
    },
    temperature = {
      object = "2500:01",
      update_ms = 60000,
      high_limit = "2500:02",
      low_limit = "2500:03",
      too_hot = { warning = 0x1000, emcy_byte_3 = 0x10 },
      too_cold = { warning = 0x2000, emcy_byte_3 = 0x20 },
      highest = "2500:04",
      lowest = "2500:05",
      history = "2502:01",
      warning_history = 0x2504,
    },
    area_flags_outside = true,
    settings = {
      { object = 0x6000, accepts = { 1, 4, 5, 0 } },
      { object = 0x1F80, accepts = { 2, 8, 0 }, refuses = { 1, 4, 10 } },
      { object = 0x2100, accepts = { 0, 9 }, refuses = { 10 } },
      { object = 0x2101, accepts = { 1, 127 }, refuses = { 0, 128 } },
    },
    automatic_bitrate = { object = 0x2100, value = 9 },
    clears_configuration_date = true,
  }
end

---@param variant { name: string, title: string, multiturn: boolean }
---@return table profile
return function(variant)
  return {
    title = variant.title,
    eds = variant.name .. ".eds",
    model = variant.name,
    node = 0x7F,
    automatic_bitrate = true,
    -- The manual prints the vendor-ID in both byte orders.
    identity = { vendor = { 0x0100021F, 0x1F020001 }, product = 0x57434741 },
    scratch = { 0x2107 },
    writes = {
      { object = 0x2100, class = "address" },
      { object = 0x2101, class = "address" },
      { object = 0x2103, class = "persistent" },
      { object = 0x2105, class = "persistent" },
      { object = 0x2106, class = "persistent" },
      { object = 0x2120, class = "persistent" },
      -- A provoked error displaces an entry of the non-volatile history.
      { object = 0x2500, class = "persistent" },
      { object = 0x6200, class = "volatile" },
    },
    commands = { 0x2504 },
    live = { 0x1002, "2500:01", "2500:04", "2500:05", 0x2502, 0x2503, 0x2504, 0x6507 },
    stored_on_write = { 0x2100, 0x2101, 0x2120 },
    self_start = { { object = 0x1F80, mask = 0x0A } },
    deviations = {
      { case = "encoder.types.serial-number", reason = "650Bh is an array", source = OBJECTS },
      {
        rule = "EMC-04",
        reason = "a temperature error sets 1001h to 08h, without the generic bit",
        source = "EPC CANopen reference manual, section 6.16",
      },
      { rule = "EDS-26", reason = "650Bh is an array", source = OBJECTS },
    },
    limits = { sdo_latency_ms = 1 },
    pdo = {
      tpdo_types = { "1-240", 254, 255 },
      on_change_types = { 254 },
      remote_requests = false,
      remap_while_valid = true,
    },
    errors = {
      classes = { { name = "communication", default = 0 }, { name = "encoder", default = 0 } },
      provocations = {
        {
          name = "temperature",
          class = 2,
          raise = { { object = "2500:02", value = -39 } },
          code = 0x4200,
          register = 0x08,
          delay_ms = 60000,
        },
      },
      bus_off_seconds = 0x2103,
    },
    store = {
      groups = { [4] = { name = "manufacturer", first = 0x2000, last = 0x5FFF } },
      restore_keeps = { 0x2100, 0x2101, 0x2120 },
      restore_address = "kept",
      samples = { 0x2107, "6330:01" },
      keeps_scratch = true,
      cob_ids = { default = "stays", changed = "stays" },
      starts_all_nodes = 2,
    },
    lss = {
      supported = true,
      states = { "stopped", "pre-operational" },
      services = { bit_timing = true, store = true },
      index_5_is_100k = true,
    },
    bench = {
      node_object = { object = 0x2101 },
      bitrate_object = {
        object = 0x2100,
        rates = { [0] = 1000000, 800000, 500000, 250000, 125000, 100000, 50000, 20000, 10000 },
      },
      losses = {
        {
          class = "volatile",
          text = "A provoked error displaces an entry of the history in 2502h.",
        },
        { class = "volatile", text = "With 1F80h = 2, every reset starts all nodes on the bus." },
        { class = "persistent", text = "Scaling and direction move the zero point." },
      },
    },
    encoder = encoder(variant.multiturn),
  }
end
