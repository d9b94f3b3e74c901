-- Collects what `case "id" { ... }` declares.
local registry = {}

---@class Case
---@field id string
---@field title string
---@field rules string[] the first is the one that findings name, until `t:rule`
---@field safety string[]
---@field exclusive? boolean it always sends frames that reach other nodes
---@field needs Need[]
---@field budget_s number bus time after which the script counts as looping
---@field line integer
---@field run fun(t: Tester)

local FIELDS = {
  title = "string",
  rules = "table",
  safety = "table",
  exclusive = "boolean",
  needs = "table",
  budget_s = "number",
  run = "function",
}
local CLASSES =
  { read = 1, volatile = 1, persistent = 1, address = 1, vendor = 1, irreversible = 1 }
local DEFAULT_BUDGET_S, LONGEST_BUDGET_S = 600, 1e6

---@type Case[]
local cases = {}

---@param fields table
---@return string? fault
local function fault_in(fields)
  for key, value in next, fields do
    if not FIELDS[key] then
      return ("has the unknown field '%s'"):format(key)
    elseif type(value) ~= FIELDS[key] then
      return ("needs a %s as its %s"):format(FIELDS[key], key)
    end
  end
  for _, class in ipairs(fields.safety) do
    if not CLASSES[class] then
      return ("has the unknown safety class '%s'"):format(class)
    end
  end
  for _, rule in ipairs(fields.rules) do
    if type(rule) ~= "string" then
      return "has a rule that is no text"
    end
  end
  if not (fields.budget_s > 0 and fields.budget_s <= LONGEST_BUDGET_S) then
    return ("needs a budget_s above 0 and up to %d"):format(LONGEST_BUDGET_S)
  end
  return not fields.run and "has no run function" or nil
end

---@param id string
---@return fun(fields: table)
function registry.declare(id)
  if type(id) ~= "string" or #id > 120 or not id:match("^%w[%w._-]*$") then
    error("a case id is up to 120 letters, digits, dots and dashes", 2)
  end
  local _, place = pcall(error, "", 3)
  return function(fields)
    fields.title = fields.title or id
    fields.rules = type(fields.rules) == "string" and { fields.rules } or fields.rules or {}
    fields.safety = type(fields.safety) == "string" and { fields.safety } or fields.safety or {}
    fields.needs = fields.needs or {}
    fields.budget_s = fields.budget_s or DEFAULT_BUDGET_S
    local fault = fault_in(fields)
    if fault then
      error(("case %s %s"):format(id, fault), 2)
    end
    fields.id, fields.line = id, math.tointeger(tonumber(place:match(":(%d+): $"))) or 0
    cases[#cases + 1] = fields
  end
end

---@return Case[]
function registry.all()
  return cases
end

return registry
