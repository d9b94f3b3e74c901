local encoder = require("lib.encoder")

local POSITION_MAPPING = 0x60040020
local LINKED = { encoder.present, "6200:00 writable", "1800:05 writable" }

---Skips the case unless TPDO1 is valid and event-driven.
local function event_driven_identifier(t)
  local cob_id = t:read(0x1800, 1)
  if cob_id & 0xA0000000 ~= 0 or t:read(0x1800, 2) < 254 then
    t:skip("TPDO1 is not set up as an event-driven PDO")
  end
  return cob_id & 0x7FF
end

local function expect_linked(t, written, other, name)
  for _, period_ms in ipairs({ 250, 1000 }) do
    encoder.set(t, written, period_ms)
    t:equal(encoder.get(t, other), period_ms, name)
  end
end

case "encoder.cyclic-timer.follows-event-timer" {
  rules = { "ENC-13" },
  title = "6200h shows what is written to 1800h:05",
  safety = "volatile",
  needs = LINKED,
  run = function(t)
    expect_linked(
      t,
      { index = 0x1800, sub = 5 },
      { index = 0x6200 },
      "after a write to 1800h:05, 6200h"
    )
  end,
}

case "encoder.cyclic-timer.sets-event-timer" {
  rules = { "ENC-13" },
  title = "1800h:05 shows what is written to 6200h",
  safety = "volatile",
  needs = LINKED,
  run = function(t)
    expect_linked(
      t,
      { index = 0x6200 },
      { index = 0x1800, sub = 5 },
      "after a write to 6200h, 1800h:05"
    )
  end,
}

case "encoder.cyclic-timer.sends" {
  rules = { "ENC-13" },
  title = "A period in 6200h makes TPDO1 cyclic",
  safety = "volatile",
  needs = { encoder.present, "6200:00 writable", "1800:02" },
  run = function(t)
    local id, period_ms, periods = event_driven_identifier(t), 50, 8
    if t:has(0x1800, 3) and t:read(0x1800, 3) / 10 >= period_ms then
      t:skip("TPDO1's inhibit time is longer than the period")
    end
    encoder.set(t, { index = 0x6200 }, period_ms)
    t:flush(id)
    t:enter("operational")
    -- A flickering position may add frames, so only too few are a fault.
    local count = #t:collect(id, period_ms * (periods + 1))
    t:check(
      count >= periods,
      ("TPDO1 came %d times in %d periods"):format(count, periods + 1),
      { expected = ("at least %d"):format(periods), actual = count, margin_ms = period_ms }
    )
  end,
}

case "encoder.tpdo.on-start" {
  rules = { "ENC-14" },
  title = "TPDO1 is sent on entering operational",
  safety = "volatile",
  needs = { encoder.present, "1800:02" },
  run = function(t)
    local id = event_driven_identifier(t)
    if t:writable(0x1800, 5) then
      t:write(0x1800, 5, 30000)
    end
    for _ = 1, 2 do
      t:wait(t.timing.quiet_ms + (t:has(0x1800, 3) and t:read(0x1800, 3) / 10 or 0))
      t:flush(id)
      t:nmt("operational")
      t:expect(id, "TPDO1 after NMT start")
      t:enter("pre-operational")
    end
  end,
}

case "encoder.tpdo.position" {
  rules = { "ENC-15" },
  title = "TPDO1 carries the position that 6004h reads",
  safety = "volatile",
  needs = { encoder.present, 0x6004, "1A00:01", "1800:05 writable" },
  run = function(t)
    local id, scale = event_driven_identifier(t), encoder.scale(t)
    if t:read(0x1A00, 0) == 0 or t:read(0x1A00, 1) ~= POSITION_MAPPING then
      t:skip("TPDO1 does not start with the position")
    end
    local position = encoder.position_at_rest(t, scale)
    t:write(0x1800, 5, 50)
    t:flush(id)
    t:nmt("operational")
    local sent = t:expect(id, "TPDO1"):number(0, 4)
    local missed = math.abs(encoder.distance(position, sent, scale.range))
    t:check(
      missed <= encoder.tolerance(t, scale),
      ("TPDO1 carries %d, and 6004h reads %d"):format(sent, position),
      { expected = position, actual = sent, binding = true }
    )
  end,
}

case "encoder.tpdo.defaults" {
  rules = { "ENC-15" },
  title = "From the factory TPDO1 is event-driven and TPDO2 synchronous, both with the position",
  needs = {
    encoder.present,
    "1800:02",
    function(t)
      if not t.fresh then
        t:cannot("the device may have been configured", "run it simulated, with factory settings")
      end
    end,
  },
  run = function(t)
    local function expect_usual(index, sub, usual, is_usual)
      local entry = t:entry(index, sub)
      local actual = entry and t:upload(index, sub):value()
      if entry and entry.default then
        t:equal(actual, entry.default, entry.address .. ", against its EDS,")
      elseif entry then
        t:check(is_usual(actual), ("%s is %Xh, not %s"):format(entry.address, actual, usual))
      end
    end
    for number, usual in ipairs({ "event-driven", "synchronous" }) do
      expect_usual(0x17FF + number, 2, usual, function(kind)
        return number == 1 and kind >= 254 or number == 2 and kind <= 240
      end)
      expect_usual(0x19FF + number, 1, "the position", function(mapping)
        local object = encoder.position_object(t)
        return object and mapping >> 16 == object.index
      end)
    end
  end,
}
