-- PDOs whose objects are not the usual one to four bytes.
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local rpdo = require("lib.rpdo")
local scratch = require("lib.scratch")
local sync = require("lib.sync")
local tpdo = require("lib.tpdo")
local value = require("lib.value")

---Scratch variables of these widths, one of each.
local function variables_of(t, direction, widths)
  pdo.remappable(t, direction)
  local list, taken = {}, {}
  for position, bits in ipairs(widths) do
    for _, entry in ipairs(scratch.declared(t)) do
      local fits = entry.bits == bits
        and entry.mappable
        and not (list[position] or taken[entry.address] or mapping.is_wrong_way(entry, direction))
      if fits and mapping.is_variable(t, entry) then
        list[position], taken[entry.address] = entry, true
      end
    end
    if not list[position] then
      t:cannot(
        ("too few objects of %d bits are known to be safe to map and write"):format(bits),
        "list mappable entries under `scratch` in the profile"
      )
    end
  end
  return list
end

for id, widths in pairs({ ["full-frame"] = { 32, 16, 8, 8 }, ["64-bit-object"] = { 64 } }) do
  case("pdo.receive." .. id) {
    rules = { "RPD-01" },
    title = ("An RPDO of eight bytes reaches %s"):format(
      #widths == 1 and "an object of 64 bits" or "each of its objects"
    ),
    safety = "volatile",
    run = function(t)
      local sink = rpdo.sink(t, { mapping = variables_of(t, "RPDO", widths) })
      tpdo.start(t, sink.id)
      sink:send(1)
      sink:expect(1, "the RPDO is not applied as it is mapped")
    end,
  }
end

case "pdo.mapping.64-bit-object" {
  rules = { "TPD-01" },
  title = "A TPDO carries all of an object of 64 bits",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local list = variables_of(t, "TPDO", { 64 })
    local number = mapping.sample(list[1], 1)
    t:write(list[1].index, list[1].sub, number)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1, mapping = list })
    tpdo.start(t, chosen.id)
    source:send()
    local expected, actual = mapping.pack(list, { number }), t:expect(chosen.id, chosen.name).data
    t:check(actual == expected, chosen.name .. " does not carry the mapped value", {
      expected = value.hex(expected),
      actual = value.hex(actual),
    })
  end,
}

case "pdo.mapping.single-bit" {
  rules = { "TPD-01" },
  title = "A TPDO that maps one BOOLEAN has one byte, with the value in its lowest bit",
  safety = "volatile",
  exclusive = true,
  needs = { "eds" },
  run = function(t)
    local flag
    for _, entry in ipairs(t.eds.granularity == 1 and scratch.declared(t) or {}) do
      local fits = entry.kind == "boolean" and not mapping.is_wrong_way(entry, "TPDO")
      flag = flag or fits and entry.mappable and entry
    end
    if not flag then
      t:skip("no scratch BOOLEAN can be mapped as one bit")
    end
    local list = { { index = flag.index, sub = flag.sub, bits = 1 } }
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1, mapping = list })
    for bit = 1, 0, -1 do
      t:write(flag.index, flag.sub, string.char(bit))
      tpdo.start(t, chosen.id)
      source:send()
      local frame = t:expect(chosen.id, chosen.name)
      if t:equal(frame.dlc, 1, "the length of " .. chosen.name) then
        t:equal(frame:byte(0) & 1, bit, "the bit in " .. chosen.name)
      end
    end
  end,
}
