-- Entries whose type a device's setting changes, so that one EDS cannot be right for both.
local value = require("lib.value")

local retyped = {}

---@type table<string, integer> the codes of the types that an entry may switch to
local TYPES =
  { INTEGER8 = 2, INTEGER16 = 3, INTEGER32 = 4, UNSIGNED8 = 5, UNSIGNED16 = 6, UNSIGNED32 = 7 }

---Reads the settings, and gives the case's entries the types that are in force.
---@param t Tester
function retyped.apply(t)
  local settings = {}
  for _, change in ipairs(t.profile.retyped) do
    local entry, switch = t:entry(change.object.index, change.object.sub), change.when.object
    local key = switch.index << 8 | (switch.sub or 0)
    if entry and not settings[key] then
      local answer = t:upload(switch.index, switch.sub)
      settings[key] = answer.ok and value.unsigned(answer.data) or 0
    end
    if entry and settings[key] & change.when.mask ~= 0 then
      entry.type, entry.type_name = TYPES[change.type], change.type
      entry.kind = change.type:find("^UNSIGNED") and "unsigned" or "signed"
      entry.bits = tonumber(change.type:match("%d+"))
      entry.size = entry.bits // 8
    end
  end
end

return retyped
