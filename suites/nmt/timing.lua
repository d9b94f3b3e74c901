local timing = require("lib.timing")
local wire = require("lib.wire")

local OPTIONS = { patient = true, keep_state = true }

---A restart is slow and may wear a real device, so there are few samples.
local function expect_boot_time(t, latency, restart)
  latency.count = t.bus.virtual_time and 3 or 2
  timing.expect_latency(t, latency, function()
    local boot_up, time = restart()
    return (boot_up or t:skip("the device sends no boot-up to time")).time - time
  end)
end

for _, kind in ipairs({ "node", "communication" }) do
  timing.cases_by_load("nmt.timing.reset-" .. kind, {
    rules = { "NMT-01" },
    title = ("The boot-up follows reset %s within the limit"):format(kind),
    safety = "volatile",
    run = function(t, load)
      if load then
        wire.load(t, load, true)
      end
      local latency = {
        name = ("time from reset %s to boot-up"):format(kind),
        limit = ("reset_%s_ms"):format(kind),
        load = load,
      }
      expect_boot_time(t, latency, function()
        return t:reset(kind, OPTIONS)
      end)
    end,
  })
end

case "nmt.timing.power-on" {
  rules = { "NMT-01" },
  title = "The boot-up follows power-on within the limit",
  safety = "volatile",
  needs = { "power" },
  run = function(t)
    expect_boot_time(
      t,
      { name = "time from power-on to boot-up", limit = "power_on_ms" },
      function()
        return t:power_cycle(OPTIONS)
      end
    )
  end,
}
