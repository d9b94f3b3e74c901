local address = require("lib.address")
local sweep = require("lib.sweep")
local value = require("lib.value")

local VAR, ARRAY, RECORD = 7, 8, 9

local function highest_sub_index(object)
  local last = #object.subs
  return object.subs[object.subs[last] == 0xFF and last - 1 or last] or 0
end

case "od.structure.sub-index-0" {
  rules = { "OD-08" },
  title = "Sub-index 0 of an array or record is one byte that gives the highest sub-index",
  needs = { "eds" },
  run = function(t)
    local found = false
    for _, index in ipairs(t:indices()) do
      local object, head = t:object(index), t:entry(index, 0)
      local answer = (object.code == ARRAY or object.code == RECORD)
        and head
        and not head.no_scan
        and t:upload(index, 0)
      if answer and answer.ok then
        found = true
        local count, highest = answer.data:byte() or 0, highest_sub_index(object)
        t:check(
          answer.size_open or #answer.data == 1,
          head.address .. " is not one byte long",
          { actual = answer }
        )
        -- There it counts the entries in use, or marks a multiplexed PDO.
        local counts_use = index == 0x1003
          or sweep.is_mapping(index)
          or head.writable
          or address.listed(t.profile.live, index, 0)
        local fits = count == highest or counts_use and (count < highest or count >= 0xFE)
        t:check(
          fits,
          ("%s is %d, and the highest sub-index in the EDS is %d"):format(
            head.address,
            count,
            highest
          ),
          {
            expected = (counts_use and "at most " or "") .. highest,
            actual = count,
          }
        )
      end
    end
    if not found then
      t:skip("the device has no array or record")
    end
  end,
}

---An array whose members differ in type may name any of them.
local function has_type(t, object, data_type)
  for _, entry in ipairs(t:entries(object.index, object.index)) do
    local is_member = entry.sub > 0 or #object.subs == 1
    if is_member and (entry.type == data_type or entry.kind == "unknown") then
      return true
    end
  end
  return object.code == ARRAY and #object.subs == 1
end

---The data type that CiA 301 gives a record, if it is one of the standard's.
local function record_type(index)
  if index >= 0x1400 and index <= 0x1BFF then
    return sweep.is_mapping(index) and 0x21 or 0x20
  end
  return index >= 0x1200 and index <= 0x12FF and 0x22 or index == 0x1018 and 0x23 or nil
end

case "od.structure.sub-index-ff" {
  rules = { "OD-10" },
  title = "Sub-index FFh describes its object, or does not exist",
  run = function(t)
    for _, index in ipairs(t:indices()) do
      local object = t:object(index)
      local answer = t:upload(index, 0xFF)
      -- A device that ignores the sub-index is reported for that by the SDO cases.
      if answer.ok and object.code == VAR and t:upload(index, 0xFE).ok then
        t:skip("the device answers for any sub-index")
      elseif answer.ok then
        local name, described = address.name(index, 0xFF), value.unsigned(answer.data)
        t:equal(#answer.data, 4, "the length of " .. name)
        t:equal(described & 0xFF, object.code, "the object code in " .. name)
        if t.eds and object.code ~= RECORD then
          local message = ("the data type in %s is not that of the EDS"):format(name)
          t:check(has_type(t, object, described >> 8 & 0xFFFF), message, { actual = answer })
        elseif object.code == RECORD and record_type(index) then
          t:should(
            described >> 8 & 0xFFFF == record_type(index),
            ("the data type in %s is not that of the standard"):format(name),
            { expected = ("%04Xh"):format(record_type(index)), actual = answer }
          )
        end
      elseif not answer:aborted_with(ABORT.NO_OBJECT, ABORT.WRITE_ONLY) then
        answer:aborts(ABORT.NO_SUB_INDEX, ABORT.GENERAL)
        if not answer:aborted_with(ABORT.NO_SUB_INDEX, ABORT.GENERAL) then
          break -- once is enough
        end
      end
    end
  end,
}

case "od.structure.data-types" {
  rules = { "OD-11" },
  title = "A data type object gives its length in bits, or is refused",
  run = function(t)
    local bits = { 1, 8, 16, 32, 8, 16, 32, 32 }
    for index, expected in ipairs(bits) do
      local answer = t:upload(index, 0)
      if answer.ok then
        t:equal(
          value.unsigned(answer.data),
          expected,
          ("the length in bits at %04Xh"):format(index)
        )
      else
        answer:aborts()
      end
    end
  end,
}

case "od.structure.pdo-pairs" {
  rules = { "OD-14" },
  title = "Each PDO has both a communication and a mapping object",
  run = function(t)
    local indices = t:indices(0x1400, 0x1BFF)
    for _, index in ipairs(indices) do
      if t:upload(index, 0).ok then
        local what = ("reading %04Xh, the partner of %04Xh,"):format(index ~ 0x200, index)
        local partner = t:upload(index ~ 0x200, 0):as(what)
        if not partner.ok then
          partner:reject("a value")
        end
      end
      t.core.checked()
    end
    if #indices == 0 then
      t:skip("the device has no PDO")
    end
  end,
}
