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
  local resolved = hook_fields(type(written) == "string" and { command = written } or written, path)
  if (resolved.command == nil) == (resolved.prompt == nil) then
    error(path .. " needs either a command or a prompt", 0)
  end
  return resolved
end

local object = schema.required(schema.object)

---A user's own cases may have hooks of any name, but not one that is nearly ours.
---@type Schema
local function hook_name(written, path)
  local bare = schema.text(written, path):lower():gsub("%A", "")
  for _, known in ipairs({ "power_on", "power_off", "turn_shaft", "spin_shaft" }) do
    if written ~= known and bare == known:gsub("_", "") then
      error(("%s is '%s'; did you mean %s?"):format(path, written, known), 0)
    end
  end
  return written
end

return schema.record({
  hooks = schema.map(hook_name, hook),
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
