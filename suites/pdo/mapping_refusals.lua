local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local refusal = require("lib.refusal")

local LOCKED = { ABORT.UNSUPPORTED_ACCESS, ABORT.NOT_MAPPABLE, ABORT.GENERAL }
local TOO_MUCH =
  { ABORT.PDO_TOO_LONG, ABORT.NOT_MAPPABLE, ABORT.UNSUPPORTED_ACCESS, ABORT.NO_OBJECT }
local UNFIT = { ABORT.NOT_MAPPABLE, ABORT.NO_OBJECT }
local TOO_WIDE = { ABORT.NOT_MAPPABLE, ABORT.PDO_TOO_LONG, ABORT.INCOMPATIBLE, ABORT.LENGTH }

---An invalid PDO that maps one object, and that object.
local function prepared(t, direction)
  local chosen = pdo.remappable(t, direction)
  local mapped = chosen:mapping()[1]
  mapped = mapped and mapped.index >= 0x1000 and mapped
    or mapping.mappable(t, direction)
    or t:skip("no object is known to be mappable")
  chosen:invalidate()
  chosen:remap({ mapped })
  return chosen, mapped
end

---The word of another entry that would be fine at the right time.
local function other_word(t, direction, mapped)
  local other = mapping.mappable(t, direction, function(entry)
    return mapping.word(entry) ~= mapping.word(mapped)
  end)
  return mapping.word(other or t:skip("no second object is known to be mappable"))
end

---A mapping must be refused, on an entry or on the count, and the right one must work afterwards.
local function expect_refused(t, chosen, list, what, codes)
  local good = chosen.mapped
  if
    chosen
      :try_mapping(list)
      :as(("mapping %s into %s"):format(what, chosen.name))
      :aborts(table.unpack(codes))
  then
    t:upload(chosen.map, 0):as("after the refusal, the count"):equals(0)
  end
  chosen:try_mapping(good):as("a right mapping after a wrong one"):succeeds()
end

local function declare(direction, id, rule, title, run, needs)
  case(("pdo.mapping.%s-%s"):format(direction:lower(), id)) {
    rules = { rule },
    title = title:format(direction),
    safety = "volatile",
    needs = needs,
    run = function(t)
      run(t, prepared(t, direction))
    end,
  }
end

local function entry_while_counted(t, chosen, mapped)
  local answer = t:download(chosen.map, 1, other_word(t, chosen.direction, mapped))
  if answer:as("changing an entry while the count is 1"):aborts(table.unpack(LOCKED)) then
    t:upload(chosen.map, 1):equals(mapping.word(mapped))
  end
end

local function while_valid(t, chosen, mapped)
  local other = other_word(t, chosen.direction, mapped)
  chosen:validate()
  if t.profile.pdo.remap_while_valid then
    chosen
      :try_mapping({ mapping.parse(other) })
      :as("remapping a valid PDO, as the profile allows,")
      :succeeds()
    t:upload(chosen.map, 1):equals(other)
  elseif not t:writable(chosen.index, 1) then
    t:skip("the PDO cannot be made invalid")
  elseif
    t:download(chosen.map, 0, 0)
      :as("clearing the count of a valid PDO")
      :aborts(table.unpack(LOCKED))
  then
    t:download(chosen.map, 1, other)
      :as("changing an entry of a valid PDO")
      :aborts(table.unpack(LOCKED))
    t:upload(chosen.map, 0):equals(1)
    t:upload(chosen.map, 1):equals(mapping.word(mapped))
  end
end

local function expect_count_refused(t, chosen, count, codes)
  t:write(chosen.map, 0, 0)
  local answer = t:download(chosen.map, 0, count)
    :as(("the count %d for %s"):format(count, chosen.name))
  if refusal.expect(answer, count, codes) then
    t:upload(chosen.map, 0):equals(0)
  end
end

local function count_too_high(t, chosen)
  if chosen:capacity() >= 64 then
    t:skip("the mapping has room for 64 entries")
  end
  expect_count_refused(t, chosen, chosen:capacity() + 1, TOO_MUCH)
end

local function count_reserved(t, chosen)
  for _, count in ipairs({ 0x41, 0x80, 0xFD }) do
    expect_count_refused(t, chosen, count, { ABORT.INVALID_VALUE, ABORT.PDO_TOO_LONG })
  end
end

local function too_long(t, chosen, mapped)
  local function of_bits(bits)
    return mapping.mappable(t, chosen.direction, function(entry)
      return entry.bits == bits
    end)
  end
  local large, list = of_bits(32) or of_bits(64) or of_bits(16) or mapped, {}
  while mapping.bits(list) + large.bits <= 64 do
    list[#list + 1] = large
  end
  list[#list + 1] = mapping.bits(list) == 64 and of_bits(8) or large
  if #list > chosen:capacity() then
    t:skip("the mapping has too few entries to pass 64 bits")
  end
  expect_refused(t, chosen, list, mapping.bits(list) .. " bits", TOO_MUCH)
end

local function not_mappable(t, chosen)
  local function is_unfit(entry)
    return not entry.mappable
      and entry.bits
      and entry.bits <= 32
      and not mapping.is_wrong_way(entry, chosen.direction)
  end
  local tried = { mapping.find(t, is_unfit) }
  for _, index in ipairs({ 0x1000, 0x1017 }) do
    tried[#tried + 1] = t:has(index, 0) and is_unfit(t:entry(index, 0)) and t:entry(index, 0)
      or nil
  end
  for _, entry in ipairs(#tried > 0 and tried or t:skip("every object is mappable")) do
    expect_refused(t, chosen, { entry }, entry.address .. ", which is not mappable,", UNFIT)
  end
end

local function wrong_way(t, chosen)
  local seen = {}
  mapping.find(t, function(entry)
    if
      entry.mappable
      and mapping.is_wrong_way(entry, chosen.direction)
      and not seen[entry.access]
    then
      seen[entry.access] = true
      expect_refused(
        t,
        chosen,
        { entry },
        ("%s, which is %s,"):format(entry.address, entry.access),
        UNFIT
      )
    end
  end)
  if not next(seen) then
    t:skip("no mappable object is for the other direction only")
  end
end

local function missing(t, chosen, mapped)
  local index = 0x5FFE
  while t:has(index) or t:upload(index, 0).ok do
    index = index > 0x5F00 and index - 1 or t:skip("no index is free")
  end
  expect_refused(
    t,
    chosen,
    { { index = index, sub = 0, bits = mapped.bits } },
    "a missing object",
    UNFIT
  )
  if not t:has(mapped.index, 0xFE) then
    local absent = { index = mapped.index, sub = 0xFE, bits = mapped.bits }
    expect_refused(
      t,
      chosen,
      { absent },
      "a missing sub-index",
      { ABORT.NO_SUB_INDEX, table.unpack(UNFIT) }
    )
  end
end

local function wrong_length(t, chosen)
  local entry = mapping.mappable(t, chosen.direction, function(candidate)
    return candidate.bits <= 32
  end) or t:skip("no object of up to 32 bits is known to be mappable")
  for _, bits in ipairs({ entry.bits + 8, entry.bits + 1, 64, 0xF8 }) do
    local longer = { index = entry.index, sub = entry.sub, bits = bits }
    expect_refused(t, chosen, { longer }, ("%s with %d bits"):format(entry.address, bits), TOO_WIDE)
  end
end

for _, direction in ipairs(pdo.DIRECTIONS) do
  declare(
    direction,
    "entry-while-counted",
    "MAP-03",
    "%s entries are locked while the count is not 0",
    entry_while_counted
  )
  declare(
    direction,
    "while-valid",
    "MAP-04",
    "The mapping of a valid %s is locked, unless the profile says otherwise",
    while_valid
  )
  declare(
    direction,
    "count-too-high",
    "MAP-05",
    "%ss refuse a count above their entries",
    count_too_high
  )
  declare(direction, "too-long", "MAP-05", "%ss refuse more than 64 bits", too_long)
  declare(
    direction,
    "not-mappable",
    "MAP-06",
    "%ss refuse objects that are not mappable",
    not_mappable,
    { "eds" }
  )
  declare(
    direction,
    "wrong-way",
    "MAP-07",
    "%ss refuse objects of the other direction",
    wrong_way,
    { "eds" }
  )
  declare(direction, "missing-object", "MAP-08", "%ss refuse objects that do not exist", missing)
  declare(
    direction,
    "wrong-length",
    "MAP-09",
    "%ss refuse more bits than the object has",
    wrong_length
  )
  declare(direction, "count-reserved", "MAP-11", "%ss refuse a reserved count", count_reserved)
end

case "pdo.mapping.dummy-wrong-length" {
  rules = { "MAP-09" },
  title = "RPDOs refuse a dummy with more bits than its type has",
  safety = "volatile",
  needs = { "eds" },
  run = function(t)
    if t.eds.dummy_usage & 0xFE == 0 then
      t:skip("the EDS offers no dummies")
    end
    local chosen, step = prepared(t, "RPDO"), t.eds.granularity == 1 and 1 or 8
    for index, bits in ipairs(mapping.DUMMY_BITS) do
      if t.eds.dummy_usage >> index & 1 == 1 and bits % step == 0 then
        local what = ("the dummy %04Xh with %d bits"):format(index, bits + step)
        local longer = { index = index, sub = 0, bits = bits + step }
        expect_refused(t, chosen, { longer }, what, TOO_WIDE)
      end
    end
  end,
}
