local injection = require("lib.injection")

local RULES = { "DEV-02", "ENC-16", "ENC-17", "EMC-05" }

local function outcome(injector, fault, when)
  local _, held = injector:expect_signals(("for %s %s"):format(injection.name(fault), when))
  local stands = injector.standing[#injector.standing] == fault
  local text = stands and "stands" or "cleared"
  return {
    text = held and text or "not as expected: " .. text,
    verdict = held and "pass" or "fail",
  }
end

local function end_at_run_time(t, injector, fault)
  if not t.profile.diagnostics.end_code then
    return "-"
  end
  local ending = injector:end_run_time_faults()[1]
  if fault.clears == "run time" and injector.emcy_id then
    ending = ending or t:receive(injector.emcy_id)
    t:check(
      ending and ending:number(0, 2) == 0,
      ("no EMCY 0000h follows the end of %s"):format(injection.name(fault)),
      { rule = "EMC-05", actual = ending or "nothing", margin_ms = t.timing.sdo_timeout_ms }
    )
  end
  return outcome(injector, fault, "after the end code")
end

---Tries ever stronger means on each fault, for as long as it should stand.
local function expect_clearing(t, clears, what)
  local faults = injection.choose(t, what, function(fault)
    return fault.clears == clears
  end)
  local injector, rows = injection.begin(t), {}
  for _, fault in ipairs(faults) do
    injector:recover()
    injector:inject(fault)
    local row = {
      ("%08Xh"):format(fault.code),
      fault.name,
      clears,
      outcome(injector, fault, "once injected"),
    }
    row[5], row[6], row[7] = end_at_run_time(t, injector, fault), "-", "-"
    if clears ~= "run time" then
      injector:reboot()
      row[6] = outcome(injector, fault, "after reset node")
    end
    if clears == "never" and t.bus.power then
      injector:reboot(true)
      row[7] = outcome(injector, fault, "after a power cycle")
    end
    rows[#rows + 1] = row
  end
  t:table({
    title = "How injected faults end",
    kind = "injection",
    columns = {
      "Code",
      "Source",
      "Clears at",
      "Injected",
      "End code",
      "Reset node",
      "Power cycle",
    },
    rows = rows,
  })
end

for _, kind in ipairs({
  { "at-run-time", "run time", "A run-time fault ends with the end code, and EMCY 0000h says so" },
  { "at-reboot", "reboot", "A latched fault outlasts the end code, and ends with reset node" },
  { "never", "never", "A permanent fault outlasts the end code, reset node and a power cycle" },
}) do
  local id, clears, title = table.unpack(kind)
  case("diagnostics.clears." .. id) {
    rules = RULES,
    title = title,
    safety = clears == "never" and "irreversible" or "volatile",
    needs = { injection.described },
    run = function(t)
      expect_clearing(t, clears, ("code with clears = %q"):format(clears))
    end,
  }
end
