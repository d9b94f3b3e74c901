local function injected(name, class, code, register)
  return {
    name = name,
    class = class,
    raise = { { object = "2200:01", value = code } },
    clear = { { object = "2200:02", value = code } },
    code = code,
    register = register,
  }
end

return {
  classes = { { name = "communication" }, { name = "device" }, { name = "manufacturer" } },
  provocations = {
    injected("voltage", 2, 0x3000, 0x05),
    injected("manufacturer", 3, 0xFF01, 0x81),
    injected("minor", nil, 0xFF02, 0x81),
  },
  trigger = "edge",
}
