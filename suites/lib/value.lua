-- Values and their bytes. UNSIGNED64 is a bit pattern: compare it with math.ult.
local value = {}

---@alias Value integer|number|string
---@alias Bytes string|integer[] a Lua string holds the bytes themselves

---@param bytes Bytes
---@return string
function value.bytes(bytes)
  return type(bytes) == "table" and string.char(table.unpack(bytes)) or bytes --[[@as string]]
end

---@param text string such as "40 00 10 00"
---@return string
function value.from_hex(text)
  local digits = text:gsub("%s", "")
  assert(#digits % 2 == 0 and not digits:find("%X"), "not pairs of hex digits")
  return (digits:gsub("..", function(pair)
    return string.char(tonumber(pair, 16))
  end))
end

---@param data string
---@return string "40 00 10 00", cut short after 24 bytes
function value.hex(data)
  local shown = data:sub(1, 24):gsub(".", function(byte)
    return ("%02X "):format(byte:byte())
  end)
  return #data > 24 and ("%s... (%d bytes)"):format(shown, #data) or shown:sub(1, -2)
end

---@param data string little-endian; bytes past the eighth are ignored
---@return integer
function value.unsigned(data)
  return (string.unpack("<I8", data .. "\0\0\0\0\0\0\0\0"))
end

---@param data string
---@return integer
function value.signed(data)
  return #data == 0 and 0 or (string.unpack("<i" .. math.min(#data, 8), data))
end

---@param number integer either signed or unsigned, as long as it fits
---@param size integer 1 to 8 bytes
---@return string
function value.pack(number, size)
  local bits = size * 8
  if size < 8 and (number >= 1 << bits or number < -(1 << bits - 1)) then
    error(("%d does not fit %d bytes"):format(number, size))
  end
  return string.pack("<i8", number):sub(1, size)
end

---Bytes past the type's size are dropped, and a VISIBLE_STRING ends at its first NUL.
---@param entry? Entry without one, up to 8 bytes are an unsigned number
---@param data string
---@return Value
function value.decode(entry, data)
  if not entry or entry.kind == "unknown" then
    return #data <= 8 and value.unsigned(data) or data
  elseif not entry.size then
    return entry.type_name == "VISIBLE_STRING" and data:match("^[^%z]*") or data
  end
  data = data:sub(1, entry.size)
  if entry.kind == "real" and #data == entry.size then
    return (string.unpack(entry.size == 4 and "<f" or "<d", data))
  end
  return entry.kind == "signed" and value.signed(data) or value.unsigned(data)
end

---@param entry? Entry
---@param plain Value|integer[] a string or a list is taken as the bytes
---@param size? integer overrides the entry's
---@return string
function value.encode(entry, plain, size)
  if type(plain) ~= "number" then
    return value.bytes(plain)
  elseif entry and entry.kind == "real" and not size then
    return string.pack(entry.size == 4 and "<f" or "<d", plain)
  end
  size = size or entry and entry.size or error("the entry's size is unknown: give { size = n }")
  return value.pack(math.tointeger(plain) or error(plain .. " is no whole number"), size)
end

---@param plain any
---@return string
function value.show(plain)
  if math.type(plain) == "integer" then
    return plain < 10 and plain > -1 << 32 and tostring(plain) or ("%d (%Xh)"):format(plain, plain)
  elseif type(plain) ~= "string" then
    return tostring(plain)
  elseif #plain <= 80 and not plain:find("[^ -~]") then
    return '"' .. plain .. '"'
  end
  return value.hex(plain)
end

return value
