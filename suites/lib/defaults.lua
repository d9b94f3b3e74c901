-- The device's values against the defaults in its EDS.
local address = require("lib.address")
local sweep = require("lib.sweep")
local value = require("lib.value")

local defaults = {}

---Whether a value may differ from its default with no fault: it is measured, counted or individual.
---@param entry Entry
---@return boolean
local function may_differ(entry)
  local index = entry.index
  if index >= 0x2000 then
    return entry.mappable or entry.access == "ro"
  end
  return index == 0x1001
    or index == 0x1002
    or index == 0x1003
    or index == 0x1013
    or index == 0x1010
    or index == 0x1011
    or index == 0x1018 and entry.sub == 4
end

---@param entry Entry
---@param actual Value
---@param expected? Value
---@return boolean
local function same(entry, actual, expected)
  if expected and entry.kind == "real" then
    -- An EDS gives only so many digits.
    return actual == expected or math.abs(actual - expected) <= math.abs(expected) * 1e-6
  elseif expected and entry.kind == "string" then
    local padding = entry.type_name == "VISIBLE_STRING" and " *$" or "%z*$"
    return actual:gsub(padding, "") == expected:gsub(padding, "")
  end
  return actual == expected
end

---The address is the one that the run was given, whatever the factory's is.
---@param t Tester
---@param entry Entry
---@return boolean
local function shows_address(t, entry)
  local node, rate = t.profile.bench.node_object, t.profile.bench.bitrate_object
  return node and node.object.index == entry.index and t.node ~= t.profile.node
    or rate and rate.object.index == entry.index and t.bus.bitrate ~= t.profile.bitrate
end

---Compares every entry that has a default.
---@param t Tester
---@param wanted? fun(entry: Entry): any narrows the entries
---@return integer compared
function defaults.compare(t, wanted)
  local compared = 0
  for _, entry in ipairs(sweep.readable(t)) do
    local has_default = entry.default and entry.default ~= "" and (not wanted or wanted(entry))
    local answer = has_default
      and not address.listed(t.profile.live, entry.index, entry.sub)
      and not shows_address(t, entry)
      and t:upload(entry.index, entry.sub)
    if answer and answer.ok then
      compared = compared + 1
      local actual = answer:decoded()
      local holds = same(entry, actual, entry.default) or same(entry, actual, entry.configured)
      local expected, found = value.show(entry.default), value.show(actual)
      local message = ("%s (%s) is %s, and its default is %s"):format(
        entry.address,
        entry.name,
        found,
        expected
      )
      t[may_differ(entry) and "should" or "check"](
        t,
        holds,
        message,
        { expected = expected, actual = found }
      )
    end
  end
  return compared
end

return defaults
