-- What an encoder's EDS cannot say. docs/encoders.md describes each key.
local schema = require("lib.profile.schema")

---@class Switch it is on while a bit of the mask is set
---@field object Address
---@field mask integer

---@class Scale
---@field per_turn number steps; not whole behind a gear
---@field range integer steps

---@class Rate a speed, acceleration or jerk output
---@field kind "speed"|"acceleration"|"jerk"
---@field object Address
---@field unit? "steps"|"rpm" per second to the power of its kind; unknown if absent
---@field steps_when? Switch makes an output in rpm count steps
---@field source? Address 1 counts the position's steps, 2 the raw position's
---@field multiplier? Address
---@field divider? Address
---@field saturates? boolean
---@field ignores_direction? Switch
---@field absolute? Switch

local object, required = schema.object, schema.required
local bits = schema.integer(0, 0xFFFFFFFF)
local count = schema.integer(1, 1 << 62)
local milliseconds = schema.number(0, 600000)

---@param fields table<string, Schema>
---@return Schema
local function feature(fields)
  return schema.if_given(schema.record(fields))
end

local switch = schema.if_given(schema.switch)
local scale = feature({ per_turn = required(count), range = required(count) })
local limit_signal = feature({ warning = bits, emcy_byte_3 = schema.integer(0, 0xFF) })

return schema.record({
  tolerance_deg = schema.default(schema.number(0, 10), 0.5),
  motion_tolerance_deg = schema.default(schema.number(0, 30), 10),
  update_ms = schema.default(milliseconds, 20),
  filter_ms = schema.default(milliseconds, 2500),
  profile_version = schema.integer(0, 0xFFFF),

  unscaled = scale,
  most_per_turn = count,
  resolution_follows_scaling = schema.boolean,
  range_holds_a_turn = schema.boolean,
  endless = feature({ when = switch }),
  scaling_examples = schema.list(schema.record({
    per_turn = required(count),
    range = required(count),
    revolutions = count,
  })),
  preset = feature({
    stored = required(schema.one_of("at once", "by saving")),
    at_once_when = switch,
  }),
  long_position = scale,
  raw_position = feature({
    object = required(object),
    per_turn = required(count),
    range = required(count),
    inverse = object,
    crc = object,
    crc_start = schema.default(schema.integer(0, 0xFFFF), 0),
  }),
  links = schema.list(schema.list(object)),

  rates = schema.list(schema.record({
    kind = required(schema.one_of("speed", "acceleration", "jerk")),
    object = required(object),
    unit = schema.one_of("steps", "rpm"),
    steps_when = switch,
    source = object,
    multiplier = object,
    divider = object,
    saturates = schema.boolean,
    ignores_direction = switch,
    absolute = switch,
  })),
  direction_flag = feature({ object = required(object), inverted = switch }),
  speed_limit = feature({
    object = object,
    turns_per_second = schema.number(1, 10000),
    warning = required(bits),
  }),

  gear = feature({
    enable = required(object),
    on = required(bits),
    off = required(bits),
    plain_enable_when = switch,
    numerator = required(object),
    denominator = required(object),
    highest = required(count),
    example = required(schema.record({
      numerator = required(count),
      denominator = required(count),
      per_turn = required(count),
    })),
  }),
  cam_example = feature({
    per_turn = required(count),
    cams = schema.list(schema.record({ low = required(bits), high = required(bits) })),
    points = schema.list(schema.record({ position = required(bits), state = required(bits) })),
  }),
  temperature = feature({
    object = required(object),
    zero = schema.default(bits, 0),
    per_degree = schema.default(count, 1),
    update_ms = schema.default(milliseconds, 1000),
    high_limit = object,
    low_limit = object,
    register = schema.default(schema.integer(0, 0xFF), 0x08),
    too_hot = limit_signal,
    too_cold = limit_signal,
    history = object,
    warning_history = object,
    highest = object,
    lowest = object,
    emcy_bytes = schema.map(
      schema.one_of("object", "high_limit", "low_limit"),
      schema.integer(3, 7)
    ),
  }),
  rated_degrees = feature({
    low = schema.integer(-273, 1000),
    high = schema.integer(-273, 1000),
    margin = schema.default(schema.integer(1, 1000), 2),
  }),
  area_flags_outside = schema.boolean,
  settings = schema.list(schema.record({
    object = required(object),
    accepts = schema.list(bits),
    refuses = schema.list(bits),
  })),
  time_stamp = object,
  serial_text = object,
  partner_offset = schema.integer(-126, 126),
  automatic_bitrate = feature({ object = required(object), value = required(bits) }),
  clears_configuration_date = schema.boolean,
})
