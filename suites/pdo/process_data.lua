-- TPDOs that carry what the bus has written.
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local tpdo = require("lib.tpdo")
local value = require("lib.value")

case "pdo.event.on-write" {
  rules = { "TPD-01" },
  title = "A TPDO that the profile calls change-driven is sent when SDO changes any of its objects",
  safety = "volatile",
  run = function(t)
    local listed = t.profile.pdo.on_change_types or {}
    local number = listed[254] and 254
      or listed[255] and 255
      or t:cannot("no type is known to be sent on a change", "state pdo.on_change_types")
    local list = mapping.variables(t, "TPDO", math.min(pdo.remappable(t, "TPDO"):capacity(), 2))
    if #list == 0 then
      t:cannot(
        "nothing that a TPDO can carry is known to be safe to change",
        "list a mappable entry under `scratch` in the profile"
      )
    end
    for position, entry in ipairs(list) do
      t:write(entry.index, entry.sub, mapping.sample(entry, 0, position))
    end
    local chosen = tpdo.only(t, { type = number, mapping = list })
    for position, entry in ipairs(list) do
      tpdo.start(t, chosen.id)
      t:write(entry.index, entry.sub, mapping.sample(entry, 1, position))
      local frame = t:expect(chosen.id, "the TPDO for a change of " .. entry.address)
      local expected = mapping.read(t, list)
      t:check(frame.data == expected, "the TPDO does not carry the new value", {
        expected = value.hex(expected or ""),
        actual = value.hex(frame.data),
      })
    end
  end,
}
