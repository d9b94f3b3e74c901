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
    injected("communication", 1, 0x8100, 0x11),
    injected("current", 2, 0x2000, 0x03),
    injected("temperature", 2, 0x4000, 0x09),
    injected("sensor", 2, 0x7300, 0x21),
    injected("generic", nil, 0x1000, 0x01),
    injected("minor", nil, 0xFF02, 0x81),
  },
  controller = {
    passive = { register = 0x11 },
    overrun = { register = 0x11 },
    bus_off = { register = 0x11 },
  },
  trigger = "edge",
}
