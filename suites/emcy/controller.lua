-- Errors of the CAN controller, as the profile's `errors` describes them.
local emcy = require("lib.emcy")
local encoder = require("lib.encoder")
local fault = require("lib.fault")
local reaction = require("lib.reaction")

local NEEDS = { "simulation", "controller_state" }

local function expect_bits(t, stated, stands, when)
  t:equal(emcy.register(t), stands and stated.register or 0, when .. " 1001h")
  local word = t.profile.diagnostics.word
  if encoder.has(t, word) then
    t:equal(encoder.get(t, word), stands and stated.word or 0, when .. " " .. encoder.name(word))
  end
end

case "emcy.controller.as-described" {
  rules = { "DEV-01" },
  title = "Error passive, an overrun and bus-off show as the profile says, each time",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    if not next(t.profile.errors.controller) then
      t:skip("the profile describes no errors of the controller", "give errors.controller")
    end
    local listener = emcy.listen(t)
    for state, stated in pairs(t.profile.errors.controller) do
      local each = fault.controller(t, state)
      for _ = 1, 2 do
        local frame = fault.provoke(listener, each)
        t:equal(frame:byte(2), stated.register, "the register in the EMCY for " .. each.name)
        -- The other two are over before anything can be read.
        expect_bits(t, stated, state == "passive", ("after %s"):format(each.name))
        fault.settle(listener, each)
        expect_bits(t, stated, false, "after recovery")
      end
    end
  end,
}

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

case "emcy.inhibit.burst" {
  rules = { "EMC-13" },
  title = "Errors that pile up behind 1015h come in their order, or not at all",
  safety = "volatile",
  needs = { "1015:00 writable", "virtual_time" },
  run = function(t)
    local listener, gap_ms, raised = emcy.listen(t), 1000, {}
    local faults = fault.from_profile(t, "an error at once", function(provocation)
      return provocation.delay_ms == 0 and provocation.code and not provocation.needs_reset
    end)
    t:write(0x1015, 0, gap_ms * 10)
    t:wait(gap_ms)
    -- First a few, and then more than a queue is likely to hold.
    for _, count in ipairs({ 3, 40 }) do
      listener:flush()
      local is_raised = {}
      for number = 1, count do
        local each = faults[number * number % 7 % #faults + 1]
        each.prepare()
        each.raise()
        each.clear()
        raised[number], is_raised[each.code] = each.code, true
      end
      local place, last = 0, nil
      for _, frame in ipairs(t:collect(listener.id, (2 * count + 1) * gap_ms)) do
        last = frame
        -- A device may add errors of its own, such as that its queue is full.
        if is_raised[emcy.code(frame)] then
          repeat
            place = place + 1
          until place > count or raised[place] == emcy.code(frame)
          if
            not t:check(
              place <= count,
              "an EMCY is out of order, or comes more often than it was raised",
              { actual = frame }
            )
          then
            return
          end
        end
      end
      t:check(last, "no EMCY comes at all")
      t:silence(listener.id, "EMCY frames keep coming after the errors have ended", 2 * gap_ms)
    end
  end,
}
