-- stylua: ignore
return {
  inject = "2F00:01",
  end_code = 0,
  unknown_code = 0x77,
  position_offset = "2F00:02",
  emcy_alarms_at = 3,
  emcy_warnings_at = 5,
  faults = {
    { code = 1, name = "temperature", emcy = 0x4200, clears = "run time",
      register = 0x09, behavior = 3 },
    { code = 2, name = "position error", emcy = 0x7320, clears = "run time",
      register = 0x21, alarms = 0x0001, behavior = 2 },
    { code = 3, name = "battery low", emcy = 0xFF00, clears = "run time",
      register = 0x81, warnings = 0x0010 },
    { code = 4, name = "self-test", emcy = 0x5000, clears = "reboot", appears = "start-up",
      register = 0x21, alarms = 0x0002, behavior = 2 },
  },
}
