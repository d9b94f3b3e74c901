-- What canvet needs to know to be safe and useful on a bench.
local schema = require("lib.profile.schema")

local hook_fields = schema.record({
  command = schema.text,
  prompt = schema.text,
  timeout_s = schema.default(schema.number(0.1, 3600), 60),
})

---A text is a command.
---@type Schema
local function hook(written, path)
  local resolved =
    hook_fields(type(written) == "string" and { command = written } or written, path)
  if (resolved.command == nil) == (resolved.prompt == nil) then
    error(path .. " needs either a command or a prompt", 0)
  end
  return resolved
end

local object = schema.required(schema.object)

return schema.record({
  hooks = schema.map(schema.text, hook),
  power_off_ms = schema.default(schema.number(0, 60000), 500),
  node_object = schema.if_given(
    schema.record({ object = object, offset = schema.integer(-127, 127) })
  ),
  bitrate_object = schema.if_given(schema.record({
    object = object,
    rates = schema.required(
      schema.map(schema.integer(0, 0xFFFFFFFF), schema.integer(5000, 1000000))
    ),
  })),
  address_save = schema.if_given(schema.record({
    object = object,
    value = schema.required(schema.integer(0, 0xFFFFFFFF)),
  })),
  losses = schema.list(schema.record({
    class = schema.required(
      schema.one_of("volatile", "persistent", "address", "vendor", "irreversible")
    ),
    text = schema.required(schema.text),
  })),
})
