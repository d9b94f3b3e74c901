-- What a case may list under `needs`.
local address = require("lib.address")

local needs = {}

---An object (0x1017), an entry ("1016:01"), either with " writable" behind it, a key of FEATURES,
---or a function that calls `t:skip`.
---@alias Need integer|string|fun(t: Tester)

local SIMULATE = "test the firmware as a library: --bus lib:PATH"

---@type table<string, { [1]: string, [2]: string }> the reason and the hint
local FEATURES = {
  virtual_time = { "needs virtual time", SIMULATE },
  simulation = { "needs a simulated bus that canvet may disturb", SIMULATE },
  remote_frames = { "the bus or the firmware carries no remote frames", "use another adapter" },
  bitrate_change = {
    "this bus has no bit rate to change",
    "use a real interface or --bus lib:PATH",
  },
  wire_time = { "frames take no time on this bus", "use a real interface or --bus lib:PATH" },
  power = { "canvet cannot switch the device's power", "give the profile power hooks" },
  stimulus = { "the device takes no stimulus", "implement stimulus() of firmware.h" },
  controller_state = {
    "controller faults cannot be simulated",
    "implement controller_state() of firmware.h and use --bus lib:PATH",
  },
}

---@param t Tester
---@param need integer|string
local function check_object(t, need)
  local bare = type(need) == "string" and need:match("^(.*) writable$")
  local wanted = address.parse(bare or need) or error(("unknown need '%s'"):format(need))
  local name = address.name(wanted.index, wanted.sub)
  if not t:has(wanted.index, wanted.sub) then
    t:skip("the device has no " .. name)
  elseif bare and not t:writable(wanted.index, wanted.sub) then
    t:skip(name .. " is read-only")
  end
end

---@param t Tester
---@param list Need[]
function needs.check(t, list)
  for _, need in ipairs(list) do
    if type(need) == "function" then
      need(t)
    elseif need == "eds" then
      if not t.eds then
        t:cannot("there is no EDS to compare with", "give it with --eds")
      end
    elseif not FEATURES[need] then
      check_object(t, need)
    elseif not t.bus[need] then
      t:cannot(table.unpack(FEATURES[need]))
    end
  end
end

return needs
