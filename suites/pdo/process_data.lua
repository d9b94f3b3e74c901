-- TPDOs that carry what the bus has written.
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local sync = require("lib.sync")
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

case "pdo.sync.burst" {
  rules = { "TPD-02" },
  title = "One SYNC sends all four predefined TPDOs, although a controller may hold fewer",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, running = sync.source(t), {}
    local filler = mapping.mappable(t, "TPDO", function(entry)
      return entry.bits <= 32
    end)
    pdo.invalidate_all(t, "TPDO")
    for _, each in ipairs(pdo.all(t, "TPDO")) do
      local is_empty = #each:mapping() == 0
      local settings = { type = 1, mapping = is_empty and filler and { filler } or nil }
      if each.default_id and (filler or not is_empty) and each:can_take(settings) then
        running[#running + 1] = each:configure(settings)
      end
    end
    if #running < 4 then
      t:skip("the device has no four TPDOs that can be made synchronous")
    end
    tpdo.start(t, nil)
    for _ = 1, 3 do
      source:pulse()
    end
    t:wait(t.timing.quiet_ms)
    for _, each in ipairs(running) do
      t:equal(#t:collect(each.id, 0), 3, ("the count of %s in 3 SYNCs"):format(each.name))
    end
  end,
}
