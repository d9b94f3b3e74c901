-- The globals that every script sees.
local globals = {}

---Numbers sort before texts; other keys keep Lua's order, after both.
---@param key any
---@return integer
local function rank(key)
  local kind = type(key)
  return kind == "number" and 1 or kind == "string" and 2 or 3
end

---Lua's own order differs from run to run, and so would the trace.
---@generic K, V
---@param subject table<K, V>
---@return fun(): K, V
local function sorted_pairs(subject)
  local keys = {}
  for key in next, subject do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if rank(a) ~= rank(b) then
      return rank(a) < rank(b)
    end
    return rank(a) < 3 and a < b
  end)
  local position = 0
  return function()
    position = position + 1
    local key = keys[position]
    if key ~= nil then
      return key, subject[key]
    end
  end
end

function globals.install()
  rawset(_G, "pairs", sorted_pairs)
  rawset(_G, "case", require("lib.registry").declare)
  rawset(_G, "ABORT", require("lib.abort"))
  rawset(_G, "print", function() end)
  math.randomseed(0)
  setmetatable(_G, {
    __index = function(_, name)
      error(("there is no global '%s'"):format(name), 2)
    end,
  })
end

return globals
