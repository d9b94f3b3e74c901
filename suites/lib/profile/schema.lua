-- Building blocks for describing a profile. A schema checks a value, and returns it in normal form.
local address = require("lib.address")

local schema = {}

---@alias Schema fun(value: any, path: string): any

---@param path string
---@param value any
---@param wanted string
local function refuse(path, value, wanted)
  local quoted = type(value) == "string" and "'" .. value .. "'"
  local shown = type(value) == "table" and "a table" or quoted
  error(("%s must be %s, not %s"):format(path, wanted, shown or tostring(value)), 0)
end

---A schema for a value that may be absent.
---@param wanted string
---@param convert fun(value: any, path: string): any returns nil to refuse
---@return Schema
local function optional(wanted, convert)
  return function(value, path)
    if value == nil then
      return nil
    end
    local converted = convert(value, path)
    if converted == nil then
      refuse(path, value, wanted)
    end
    return converted
  end
end

---@type Schema
schema.text = optional("a text", function(value)
  return type(value) == "string" and value or nil
end)

---@type Schema
schema.boolean = optional("true or false", function(value)
  if type(value) == "boolean" then
    return value
  end
end)

---@type Schema
schema.object = optional('an object from 0x1000 up, such as 0x2000 or "2000:01"', function(value)
  -- Below that, it is most likely a number that lacks its 0x.
  local parsed = address.parse(value)
  return parsed and parsed.index >= 0x1000 and parsed or nil
end)

---@param low number
---@param high number
---@return Schema
function schema.number(low, high)
  return optional(("a number from %s to %s"):format(low, high), function(value)
    return type(value) == "number" and value >= low and value <= high and value or nil
  end)
end

---@param low integer
---@param high integer
---@return Schema
function schema.integer(low, high)
  return optional(("a whole number from %d to %d"):format(low, high), function(value)
    local whole = type(value) == "number" and math.tointeger(value)
    return whole and whole >= low and whole <= high and whole or nil
  end)
end

---@param ... string
---@return Schema
function schema.one_of(...)
  local choices = { ... }
  return optional("one of " .. table.concat(choices, ", "), function(value)
    for _, choice in ipairs(choices) do
      if choice == value then
        return value
      end
    end
  end)
end

---@param inner Schema
---@param otherwise any
---@return Schema
function schema.default(inner, otherwise)
  return function(value, path)
    return inner(value == nil and otherwise or value, path)
  end
end

---@param inner Schema
---@return Schema
function schema.required(inner)
  return function(value, path)
    if value == nil then
      error(path .. " is missing", 0)
    end
    return inner(value, path)
  end
end

---A list, empty by default. One item that is no table stands for a list of itself.
---@param item Schema
---@return Schema
function schema.list(item)
  return function(value, path)
    local items, result = type(value) == "table" and value or { value }, {}
    for key, member in pairs(items) do
      if math.type(key) ~= "integer" or key < 1 or key > #items then
        refuse(path, value, "a list")
      end
      result[key] = item(member, ("%s[%d]"):format(path, key))
    end
    return result
  end
end

---A table with keys of the user's choice, empty by default.
---@param key_schema Schema
---@param item Schema
---@return Schema
function schema.map(key_schema, item)
  return function(value, path)
    if value ~= nil and type(value) ~= "table" then
      refuse(path, value, "a table")
    end
    local result = {}
    for key, member in pairs(value or {}) do
      result[key_schema(key, "a key of " .. path)] = item(member, ("%s.%s"):format(path, key))
    end
    return result
  end
end

---A table with fixed keys. If it is absent, its fields take their defaults.
---@param fields table<string, Schema>
---@return Schema
function schema.record(fields)
  return function(value, path)
    if value ~= nil and type(value) ~= "table" then
      refuse(path, value, "a table")
    end
    local prefix, result, known = path == "" and "" or path .. ".", {}, {}
    for key in pairs(fields) do
      known[#known + 1] = key
    end
    for key in pairs(value or {}) do
      if not fields[key] then
        error(("unknown key %s%s; there are %s"):format(prefix, key, table.concat(known, ", ")), 0)
      end
    end
    for key, field in pairs(fields) do
      result[key] = field((value or {})[key], prefix .. key)
    end
    return result
  end
end

---A record or list that stays absent if it is.
---@param inner Schema
---@return Schema
function schema.if_given(inner)
  return optional("given", inner)
end

---@type Schema
schema.switch = schema.record({
  object = schema.required(schema.object),
  mask = schema.required(schema.integer(0, 0xFFFFFFFF)),
})

return schema
