-- The vendor's settings for what follows bus-off.
local encoder = require("lib.encoder")
local fault = require("lib.fault")
local reaction = require("lib.reaction")

local NEEDS = { "simulation", "controller_state" }

case "error-behavior.bus-off.restart-switch" {
  rules = { "DEV-01", "CFG-01" },
  title = "The vendor's switch decides whether bus-off restarts the device or follows 1029h",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    local switch = t.profile.errors.bus_off_restarts_when
      or t:skip(
        "the profile describes no such switch",
        "if there is one, give errors.bus_off_restarts_when"
      )
    if t.profile.encoder.partner_offset then
      t:skip("the second channel has a switch of its own, and may restart both")
    end
    local each = fault.controller(t, "bus_off")
    for _, restarts in ipairs({ false, true }) do
      t:enter("pre-operational")
      encoder.switch(t, switch, restarts)
      encoder.save_and_restart(t)
      reaction.set(t, each.class, reaction.STOPPED)
      t:watch_state()
      t:enter("operational")
      t:flush()
      each.raise()
      local booted = false
      for _, frame in ipairs(t:collect(0x700 + t.node, 1000)) do
        booted = booted or frame:byte(0) == 0
      end
      t:equal(
        booted,
        restarts,
        ("with the switch %s, a restart"):format(restarts and "on" or "off")
      )
      if not restarts then
        t:expect_state("stopped", "after bus-off, with 1029h:01 at 2,")
      end
    end
  end,
}

case "error-behavior.bus-off.delay" {
  rules = { "DEV-01" },
  title = "After bus-off the device stays away for the vendor's set time",
  safety = "persistent",
  needs = { "1017:00 writable", table.unpack(NEEDS) },
  run = function(t)
    local object = t.profile.errors.bus_off_seconds
      or t:skip(
        "the profile describes no such time",
        "if there is one, give errors.bus_off_seconds"
      )
    local each = fault.controller(t, "bus_off")
    t:write(0x1017, 0, 50)
    for _, seconds in ipairs({ 1, 3 }) do
      encoder.set(t, object, seconds)
      local start = t:now()
      t:disturb("controller", "bus_off")
      t:wait(600)
      t:flush()
      each.clear()
      local away = (t:expect(0x700 + t.node, "a heartbeat", seconds * 2000).time - start) / 1000
      t:check(
        math.abs(away - seconds) <= 0.2,
        ("the device is back after %.1f s, not %d"):format(away, seconds)
      )
    end
  end,
}
