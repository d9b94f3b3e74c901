-- Addresses in the object dictionary, as users write them and as messages show them.
local address = {}

---@class Address
---@field index integer
---@field sub? integer without it, the whole object

---Reads 0x2000, "2000", "2000h:01", "0x2000:1" or { 0x2000, 1 }. Texts are hex.
---@param written any
---@return Address?
function address.parse(written)
  local index, sub = written, nil
  if type(written) == "table" then
    index, sub = written.index or written[1], written.sub or written[2]
  elseif type(written) == "string" then
    local digits = written:lower():gsub("0x", ""):gsub("[h%s]", "")
    local left, right = digits:match("^(%x%x%x%x):(%x%x?)$")
    index, sub =
      tonumber(left or digits:match("^%x%x%x%x$") or "", 16), right and tonumber(right, 16)
  end
  local sub_fits = sub == nil or math.type(sub) == "integer" and sub >= 0 and sub <= 0xFF
  if math.type(index) == "integer" and index >= 0 and index <= 0xFFFF and sub_fits then
    return { index = index, sub = sub }
  end
end

---@param index integer
---@param sub? integer
---@return string "1018h:01" or "1018h"
function address.name(index, sub)
  return sub and ("%04Xh:%02X"):format(index, sub) or ("%04Xh"):format(index)
end

---@param list Address[]
---@param index integer
---@param sub integer
---@return boolean
function address.listed(list, index, sub)
  for _, item in ipairs(list) do
    if item.index == index and (item.sub or sub) == sub then
      return true
    end
  end
  return false
end

return address
