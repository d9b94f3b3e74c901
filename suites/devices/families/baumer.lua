-- What Baumer's EAM encoders share. From the manual, not confirmed on hardware: docs/baumer.md.
local faults = require("devices.families.baumer_faults")

local DEVIATIONS = "Baumer EAM manual, section 14.1"

---@param bit integer
---@return Switch
local function feature_bit(bit)
  return { object = 0x2110, mask = 1 << bit }
end

local function writes()
  local list = {
    { object = 0x2100, class = "address" },
    { object = 0x2101, class = "address" },
    { object = 0x2001, class = "persistent" },
    { object = 0x2110, class = "persistent" },
    { object = 0x2124, class = "persistent" },
    { object = 0x4001, class = "persistent" },
    { object = 0x6200, class = "volatile" },
    { object = 0x2116, class = "vendor" },
  }
  for _, code in ipairs(faults.irreversible_codes()) do
    list[#list + 1] = { object = "2116:01", value = code, class = "irreversible" }
  end
  return list
end

local function errors()
  return {
    classes = {
      { name = "communication", default = 1 },
      { name = "generic", default = 1 },
      { name = "temperature", default = 1 },
    },
    provocations = {
      {
        name = "temperature",
        class = 3,
        raise = { { object = "2116:01", value = 0x00080020 } },
        clear = { { object = "2116:01", value = 0 } },
        code = 0x4200,
        register = 0x09,
      },
      {
        name = "multiturn communication",
        class = 2,
        raise = { { object = "2116:01", value = 0x00010009 } },
        clear = { { object = "2116:01", value = 0 } },
        needs_reset = true,
        code = 0xFF04,
        register = 0x01,
      },
    },
    trigger = "level",
    operational_only = true,
    life_guarding_reaction = "optional",
    bus_off = "restarts",
    bus_off_restarts_when = feature_bit(3),
    controller = { passive = { register = 0x10, word = 0x1000 }, overrun = { register = 0 } },
  }
end

local function bench()
  return {
    node_object = { object = 0x2101 },
    bitrate_object = {
      object = 0x2100,
      rates = {
        [2] = 50000,
        [3] = 100000,
        [4] = 125000,
        [5] = 250000,
        [6] = 500000,
        [7] = 800000,
        [8] = 1000000,
      },
    },
    losses = {
      { class = "volatile", text = "Either reset drops every unsaved setting, a preset too." },
      { class = "persistent", text = "Scaling, direction and the gear move the zero point." },
      {
        class = "vendor",
        text = "Injected faults reach every controller on the bus as real ones.",
      },
      {
        class = "irreversible",
        text = "A redundant encoder keeps some injected faults for ever.",
      },
    },
  }
end

---@param multiturn boolean
local function encoder(multiturn)
  return {
    filter_ms = 1100,
    profile_version = 0x0401,
    unscaled = { per_turn = 0x4000, range = multiturn and 1 << 32 or 0x4000 },
    most_per_turn = 0x10000,
    resolution_follows_scaling = true,
    endless = multiturn and {} or nil,
    scaling_examples = multiturn and {
      { per_turn = 3600, range = 29491200, revolutions = 8192 },
      { per_turn = 3600, range = 100000, revolutions = 27 },
    } or nil,
    preset = { stored = "by saving", at_once_when = feature_bit(4) },
    long_position = { per_turn = 0x10000, range = multiturn and 1 << 46 or 0x10000 },
    raw_position = {
      object = 0x600C,
      per_turn = 0x10000,
      range = multiturn and 1 << 32 or 0x10000,
    },
    links = {
      { "6031:02", 0x4001 },
      { 0x6003, "6010:01" },
      { 0x6004, "6020:01" },
      { 0x6509, "650C:01" },
      { 0x1008, "2800:04" },
    },
    rates = {
      {
        kind = "speed",
        object = "6030:01",
        unit = "steps",
        source = "6031:01",
        multiplier = "6031:03",
        divider = "6031:04",
        saturates = true,
        ignores_direction = feature_bit(0),
      },
      {
        kind = "speed",
        object = 0x2118,
        unit = "rpm",
        saturates = true,
        absolute = { object = "2124:03", mask = 0x01 },
      },
      {
        kind = "acceleration",
        object = "6040:01",
        unit = "steps",
        source = "6041:01",
        multiplier = "6041:03",
        divider = "6041:04",
      },
    },
    settings = {
      { object = 0x6000, accepts = { 1, 4, 5, 0 } },
      { object = 0x6001, accepts = { 0, 2, 0x10000 }, refuses = { 1, 0x10001 } },
      {
        object = 0x6002,
        accepts = multiturn and { 1, 0xFFFFFFFF, 0 } or { 2, 0x4000 },
        refuses = multiturn and {} or { 0, 1, 0x4001 },
      },
      { object = "2001:01", accepts = { 2, 1 }, refuses = { 0, 3 } },
      { object = 0x2100, accepts = { 2, 8 }, refuses = { 9 } },
      { object = 0x2101, accepts = { 1, 127 }, refuses = { 0, 128 } },
    },
    time_stamp = 0x2120,
    serial_text = "2800:01",
    direction_flag = { object = "2124:01", inverted = { object = "2124:03", mask = 0x02 } },
    gear = {
      enable = "2001:01",
      on = 2,
      off = 1,
      plain_enable_when = feature_bit(6),
      numerator = "2001:02",
      denominator = "2001:03",
      highest = 32767,
      example = { numerator = 75, denominator = 10, per_turn = 10000 },
    },
  }
end

---@param variant { name: string, title: string, multiturn: boolean, redundant?: boolean }
---@return table profile
return function(variant)
  local profile = {
    title = variant.title,
    eds = variant.name .. ".eds",
    model = variant.name,
    node = 1,
    bitrate = 50000,
    identity = { vendor = 0x5F, product = variant.multiturn and 0x70 or 0x71 },
    scratch = { 0x2300 },
    writes = writes(),
    commands = { 0x2114, 0x2116 },
    live = { 0x2117, 0x2118, 0x2120, 0x2122, "2124:01", 0x2800, 0x6507, 0x6508 },
    self_start = { { object = 0x1F80, mask = 0x08 } },
    retyped = {
      { object = "6030:01", type = "INTEGER16", when = feature_bit(5) },
      { object = "2001:02", type = "UNSIGNED32", when = feature_bit(6) },
      { object = "2001:03", type = "UNSIGNED32", when = feature_bit(6) },
    },
    deviations = {
      {
        rule = "NMT-13",
        reason = "reset communication drops every unsaved setting",
        source = "Baumer EAM manual, section 5.1.2",
      },
      { rule = "EDS-26", reason = "6030h:01 and 6502h have 32 bits", source = DEVIATIONS },
      { case = "encoder.types.speed", reason = "6030h:01 has 32 bits", source = DEVIATIONS },
      { case = "encoder.types.revolutions", reason = "6502h has 32 bits", source = DEVIATIONS },
    },
    limits = { shortest_period_ms = 1, reset_node_ms = 170, reset_communication_ms = 5 },
    pdo = {
      tpdo_types = { "1-240", "253-255" },
      on_change_types = {},
      remote_requests = true,
      remap_while_valid = true,
      placed = { { object = 0x2122, bit = 48 } },
    },
    errors = errors(),
    store = {
      groups = { [4] = { name = "manufacturer", first = 0x2000, last = 0x5FFF } },
      not_stored = { 0x2114, 0x2116, 0x6009, 0x6010, "6031:01", "6031:03", "6031:04" },
      samples = { "2300:01", "6041:02" },
      keeps_scratch = true,
      cob_ids = { default = "follows", changed = "stays", changed_emcy = "follows" },
      restore_address = "factory",
      factory_node = 1,
      factory_bitrate = 50000,
    },
    lss = {
      supported = true,
      states = { "stopped" },
      services = { bit_timing = true, store = true, identify = false, fastscan = true },
      index_5_is_100k = true,
    },
    -- Twice what the manual gives even a reset of communication.
    timing = { settle_ms = 10 },
    bench = bench(),
    encoder = encoder(variant.multiturn),
    diagnostics = {
      inject = "2116:01",
      end_code = 0,
      unknown_code = 0x00080077,
      position_offset = "2116:02",
      word = 0x2117,
      emcy_alarms_at = 3,
      emcy_warnings_at = 5,
      start_falls_back = true,
      faults = faults.of(variant.redundant and "redundant" or "single"),
    },
  }
  profile.encoder.partner_offset = variant.redundant and 1 or nil
  return profile
end
