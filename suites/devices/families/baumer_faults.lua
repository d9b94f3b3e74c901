-- Baumer's 21 injection codes (manual, section 9.5). The bits of 2117h go by their names in
-- section 12.2. `only` marks the codes of one design.
local GENERIC, TEMPERATURE = 2, 3

-- stylua: ignore
local FAULTS = {
  { code = 0x00080020, name = "temperature", emcy = 0x4200, clears = "run time",
    register = 0x09, word = 0x2000, behavior = TEMPERATURE },
  { code = 0x00010024, name = "non-volatile memory", emcy = 0x5100, clears = "reboot",
    appears = "start-up", register = 0x01, alarms = 0x0003, word = 0x0C00, behavior = GENERIC },
  { code = 0x00080024, name = "non-volatile memory", emcy = 0x5100, clears = "reboot",
    warnings = 0x0008, word = 0x0004 },
  { code = 0x00080025, name = "watchdog reset", emcy = 0x6100, clears = "reboot",
    warnings = 0x0004, word = 0x0002 },
  { code = 0x00080005, name = "battery low", emcy = 0xFF00, clears = "run time", only = "single",
    warnings = 0x0010, word = 0x0008 },
  { code = 0x0004001C, name = "battery low", emcy = 0xFF00, clears = "reboot", only = "redundant",
    appears = "start-up", warnings = 0x0010, word = 0x0008 },
  { code = 0x00040003, name = "field sequence", emcy = 0xFF02, clears = "reboot", only = "single",
    appears = "start-up", warnings = 0x1000, word = 0x0010 },
  { code = 0x00080003, name = "field sequence", emcy = 0xFF02, clears = "reboot", only = "single",
    warnings = 0x1000, word = 0x0010 },
  { code = 0x00010009, name = "multiturn communication", emcy = 0xFF04, clears = "reboot",
    appears = "start-up", register = 0x01, alarms = 0x1001, word = 0x4400, behavior = GENERIC },
  { code = 0x00080009, name = "multiturn communication", emcy = 0xFF04, clears = "reboot",
    warnings = 0x2000, word = 0x0020 },
  { code = 0x00080021, name = "overspeed", emcy = 0xFF05, clears = "reboot",
    warnings = 0x0001, word = 0x0001 },
  { code = 0x00080022, name = "singleturn field strength", emcy = 0xFF06, clears = "reboot",
    warnings = 0x4000, word = 0x0040 },
  { code = 0x00080023, name = "singleturn against multiturn", emcy = 0xFF07, clears = "reboot",
    warnings = 0x8000, word = 0x0080 },
  { code = 0x00080004, name = "battery empty", emcy = 0xFF01, clears = "never",
    warnings = 0x2000, word = 0x0020 },
  { code = 0x00010004, name = "battery empty", emcy = 0xFF01, clears = "never",
    appears = "start-up", register = 0x01, alarms = 0x8001, word = 0x8400, behavior = GENERIC },
  { code = 0x0008001A, name = "field sequence", emcy = 0xFF02, clears = "never", only = "redundant",
    warnings = 0x1000, word = 0x0010 },
  { code = 0x0001001A, name = "field sequence", emcy = 0xFF02, clears = "never", only = "redundant",
    appears = "start-up", register = 0x01, alarms = 0x0001, word = 0x0400, behavior = GENERIC },
  { code = 0x0008001B, name = "field strength", emcy = 0xFF03, clears = "never", only = "redundant",
    warnings = 0x1000, word = 0x0010 },
  { code = 0x0001001B, name = "field strength", emcy = 0xFF03, clears = "never", only = "redundant",
    appears = "start-up", register = 0x01, alarms = 0x0001, word = 0x0400, behavior = GENERIC },
  { code = 0x00080014, name = "multiturn reset", emcy = 0xFF17, clears = "never",
    only = "redundant", warnings = 0x2000, word = 0x0020 },
  { code = 0x00010014, name = "multiturn reset", emcy = 0xFF17, clears = "never",
    only = "redundant", appears = "start-up", register = 0x01, alarms = 0x8001, word = 0x8400,
    behavior = GENERIC },
}

local faults = {}

---@param design "single"|"redundant"
---@return Fault[]
function faults.of(design)
  local chosen = {}
  for _, row in ipairs(FAULTS) do
    if (row.only or design) == design then
      local fault = {}
      for key, setting in pairs(row) do
        fault[key] = key ~= "only" and setting or nil
      end
      -- Section 8.4.1 adds the vendor bit to every error with no bit of its own; 9.5 does not.
      fault.register_may = row.register == 0x01 and 0x80 or 0
      if design == "single" and row.clears == "never" then
        fault.clears = "reboot"
      end
      chosen[#chosen + 1] = fault
    end
  end
  return chosen
end

---The codes that some design never clears. The product code does not tell the designs apart, so
---every profile guards them all.
---@return integer[]
function faults.irreversible_codes()
  local codes = {}
  for _, row in ipairs(FAULTS) do
    codes[#codes + 1] = row.clears == "never" and row.code or nil
  end
  return codes
end

return faults
