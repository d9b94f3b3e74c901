local address = require("lib.address")
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local rpdo = require("lib.rpdo")
local start = require("lib.start")
local sync = require("lib.sync")
local tpdo = require("lib.tpdo")
local value = require("lib.value")

local function check_mapped(t, each, mapped)
  local what = ("%s maps %08Xh"):format(each.name, mapping.word(mapped))
  local entry = t:entry(mapped.index, mapped.sub)
  if mapped.index < 0x1000 then
    t:check(mapped.index <= 0x1F and mapped.sub == 0, what .. ", which is no dummy")
  elseif not entry then
    local answer = t:upload(mapped.index, mapped.sub)
    t:check(
      not t.eds and not answer:aborted_with(ABORT.NO_OBJECT, ABORT.NO_SUB_INDEX),
      what .. (t.eds and ", which is not in the EDS" or ", which does not exist")
    )
  elseif t.eds then
    t:check(entry.mappable, what .. ", which the EDS calls not mappable")
    t:check(
      not mapping.is_wrong_way(entry, each.direction),
      ("%s, whose access is %s"):format(what, entry.access)
    )
    t:check(mapped.bits <= (entry.bits or 64), what .. ", which is longer than the object")
  end
end

case "pdo.mapping.present-entries" {
  rules = { "MAP-01" },
  title = "Every mapping names mappable objects of 64 bits at most",
  run = function(t)
    local count = 0
    for _, direction in ipairs(pdo.DIRECTIONS) do
      for _, each in ipairs(pdo.all(t, direction)) do
        local list = each:mapping()
        count = count + 1
        t:check(mapping.bits(list) <= 64, ("%s maps %d bits"):format(each.name, mapping.bits(list)))
        for _, mapped in ipairs(list) do
          check_mapped(t, each, mapped)
        end
      end
    end
    if count == 0 then
      t:skip("the device has no PDO")
    end
  end,
}

---Starts the device and holds one TPDO of type 1 against what SDO reads.
local function expect_data(t, source, chosen, is_still, rule)
  tpdo.start(t, chosen.id)
  local before = mapping.read(t, chosen.mapped)
  source:send()
  local frame = t:rule("TPD-02"):expect(chosen.id, chosen.name)
  t:rule(rule or "TPD-01")
    :equal(frame.dlc, (mapping.bits(chosen.mapped) + 7) // 8, "the length of " .. chosen.name)
  -- On a real shaft the value may leave and come back between two reads.
  local is_steady = before
    and (t.bus.simulation or is_still)
    and mapping.read(t, chosen.mapped) == before
  if is_steady then
    local spare_bits = -mapping.bits(chosen.mapped) % 8
    local differs = (value.unsigned(frame.data) ~ value.unsigned(before))
      << 64 - #before * 8 + spare_bits
    t:check(differs == 0, chosen.name .. " does not carry the mapped values in order", {
      expected = value.hex(before),
      actual = value.hex(frame.data),
    })
  end
  t:enter("pre-operational")
end

case "pdo.mapping.present-data" {
  rules = { "TPD-01", "TPD-02" },
  title = "Each TPDO has the length and the data of its mapping",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source = sync.source(t)
    tpdo.only(t, { type = 1 })
    for _, each in ipairs(pdo.all(t, "TPDO")) do
      local is_usable = (each.default_id or each:is_valid()) and each:can_take({ type = 1 })
      if is_usable and #each:mapping() > 0 then
        expect_data(t, source, each:configure({ type = 1 }))
        each:invalidate()
      end
    end
  end,
}

---Entries that fit one PDO together: variables if there are any, else whatever the EDS offers.
local function material(t, chosen)
  local list = mapping.variables(t, chosen.direction, math.min(chosen:capacity(), 4))
  if #list > 0 then
    return list, true
  end
  mapping.mappable(t, chosen.direction, function(entry)
    list[#list + 1] = mapping.bits(list) + entry.bits <= 64 and entry or nil
    return #list == math.min(chosen:capacity(), 4)
  end)
  list = #list > 0 and list or chosen:mapping()
  return #list > 0 and list or t:skip("no object is known to be mappable"), false
end

---The same, with a different value in each variable.
local function filled_material(t, chosen)
  local list, are_variables = material(t, chosen)
  for position, entry in ipairs(are_variables and list or {}) do
    t:write(entry.index, entry.sub, mapping.sample(entry, 1, position))
  end
  return list, are_variables
end

local function reversed(list)
  local result = {}
  for position, item in ipairs(list) do
    result[#list + 1 - position] = item
  end
  return result
end

local function expect_remapped(t, chosen, list)
  t:rule("MAP-02")
  chosen:try_mapping(list):succeeds()
  t:upload(chosen.map, 0):equals(#list)
  for sub, mapped in ipairs(list) do
    t:upload(chosen.map, sub):equals(mapping.word(mapped))
  end
end

---Without an EDS, only a write shows whether a mapping is fixed.
local function remappable(t, direction)
  local chosen = pdo.remappable(t, direction)
  start.require(t)
  chosen:invalidate()
  if not t:entry(chosen.map, 0).access then
    t:write(chosen.map, 0, t:read(chosen.map, 0))
  end
  return chosen
end

case "pdo.mapping.remap-tpdo" {
  rules = { "MAP-02", "TPD-01", "TPD-02" },
  title = "A TPDO can be remapped, reordered and shortened, and its data follows",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local chosen, source = remappable(t, "TPDO"), sync.source(t)
    local list, are_variables = filled_material(t, chosen)
    for _, layout in ipairs({ list, reversed(list), { list[1] } }) do
      chosen:invalidate()
      expect_remapped(t, chosen, layout)
      expect_data(t, source, chosen:configure({ type = 1 }), are_variables)
    end
  end,
}

case "pdo.mapping.remap-rpdo" {
  rules = { "MAP-02", "RPD-01" },
  title = "An RPDO can be remapped and reordered, and what it no longer maps is left alone",
  safety = "volatile",
  run = function(t)
    local chosen = remappable(t, "RPDO")
    local list = rpdo.sink(t).pdo.mapped
    for _, layout in ipairs({ list, reversed(list), { list[1] } }) do
      t:enter("pre-operational")
      chosen:invalidate()
      expect_remapped(t, chosen, layout)
      local sink, dropped = rpdo.sink(t, { mapping = layout }), { table.unpack(list, #layout + 1) }
      local before = mapping.read(t, dropped)
      tpdo.start(t, sink.id)
      sink:send(1)
      sink:expect(1, "the data does not reach the newly mapped objects")
      t:check(
        mapping.read(t, dropped) == before,
        "the RPDO writes an object that it no longer maps"
      )
    end
  end,
}

case "pdo.mapping.full-frame" {
  rules = { "MAP-02", "TPD-01", "TPD-02" },
  title = "A mapping of exactly 64 bits is accepted and sent",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local chosen, source, list = remappable(t, "TPDO"), sync.source(t), {}
    -- Different objects, since a device need not map one twice.
    for _, bits in ipairs({ 32, 16, 8 }) do
      mapping.mappable(t, "TPDO", function(entry)
        list[#list + 1] = entry.bits == bits and mapping.bits(list) + bits <= 64 and entry or nil
        return mapping.bits(list) == 64
      end)
    end
    if mapping.bits(list) < 64 or #list > chosen:capacity() then
      t:skip("the mappable objects do not add up to 64 bits")
    end
    expect_remapped(t, chosen, list)
    expect_data(t, source, chosen:configure({ type = 1 }))
  end,
}

case "pdo.mapping.partial" {
  rules = { "MAP-09", "TPD-02" },
  title = "Part of an object is refused, or else its low bits are packed with no gap",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local chosen, source = remappable(t, "TPDO"), sync.source(t)
    local list, are_variables = filled_material(t, chosen)
    local maps_bits = t.eds and t.eds.granularity == 1
    for _, fewer_bits in ipairs({ 8, maps_bits and 3 or nil }) do
      local layout = {}
      for position, whole in ipairs(list) do
        local bits = whole.bits > fewer_bits and whole.bits - fewer_bits or whole.bits
        layout[position] = { index = whole.index, sub = whole.sub, bits = bits }
      end
      chosen:invalidate()
      local answer = chosen:try_mapping(layout)
      if answer.ok then
        -- No must-rule says which part of the object is meant.
        expect_data(t, source, chosen:configure({ type = 1 }), are_variables, "MAP-09")
      else
        t:rule("MAP-09")
        answer:aborts()
      end
    end
  end,
}

case "pdo.mapping.abandoned" {
  rules = { "NMT-12", "TPD-01", "TPD-02" },
  title = "A remapping that is broken off by a reset leaves the mapping of power-on",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    if address.listed(t.profile.stored_on_write, pdo.remappable(t, "TPDO").map, 0) then
      t:skip("the device stores what is written")
    end
    t:reset("communication")
    local chosen = remappable(t, "TPDO")
    local count, before, list = t:read(chosen.map, 0), chosen:mapping(), material(t, chosen)
    local first = t:read(chosen.map, 1)
    t:write(chosen.map, 0, 0)
    t:write(chosen.map, 1, mapping.word(list[#list]))
    t:reset("communication")
    t:upload(chosen.map, 0):equals(count)
    t:upload(chosen.map, 1):equals(first)
    if #before > 0 then
      expect_data(t, sync.source(t), chosen:configure({ type = 1 }))
    end
  end,
}

case "pdo.mapping.dummies" {
  rules = { "MAP-10" },
  title = "Each dummy that the EDS offers maps into an RPDO and skips its bits",
  safety = "volatile",
  needs = { "eds" },
  run = function(t)
    local chosen = remappable(t, "RPDO")
    if t.eds.dummy_usage & 0xFE == 0 or chosen:capacity() < 2 then
      t:skip("the EDS offers no dummies")
    end
    local variable = rpdo.sink(t, {}, { room = 32 }).pdo.mapped[1]
    for index, bits in ipairs(mapping.DUMMY_BITS) do
      local fits = bits % math.max(t.eds.granularity or 8, 1) == 0 and bits + variable.bits <= 64
      if t.eds.dummy_usage >> index & 1 == 1 and fits then
        local layout = { { index = index, sub = 0, bits = bits }, variable }
        t:enter("pre-operational")
        chosen:invalidate()
        chosen:try_mapping(layout):as(("mapping the dummy %04Xh"):format(index)):succeeds()
        local sink = rpdo.sink(t, { mapping = layout })
        tpdo.start(t, sink.id)
        sink:send(1)
        sink:expect(1, ("the dummy %04Xh does not skip %d bits"):format(index, bits))
      end
    end
  end,
}
