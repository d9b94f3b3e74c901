local cob_id = require("lib.cob_id")
local period = require("lib.period")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")
local wire = require("lib.wire")

local NAME = "SYNC period"

local function set_period(t, ms)
  t:write(0x1006, 0, ms * 1000)
end

local function expect_sync(t, ms, load)
  period.require_possible(t, ms, 1, load)
  sync.switch_off(t, 0x1017)
  local id = sync.produce(t)
  set_period(t, ms)
  if load then
    wire.load(t, load)
  end
  period.expect(t, { name = NAME, id = id, ms = ms, load = load, count = ms > 2000 and 3 or nil })
end

for _, ms in ipairs({ 1, 10, 70, 1100, 5000, 70000 }) do
  case(("sync.timing.period.%dms"):format(ms)) {
    rules = { "SYN-02" },
    title = ("A SYNC period of %d ms is kept"):format(ms),
    safety = "volatile",
    exclusive = true,
    needs = period.needs(ms),
    run = function(t)
      expect_sync(t, ms)
    end,
  }
end

timing.cases_by_load("sync.timing.period.20ms", {
  rules = { "SYN-02" },
  title = "A SYNC period of about 20 ms is kept",
  safety = "volatile",
  exclusive = true,
  run = function(t, load)
    expect_sync(t, period.at_least(t, 20, load), load)
  end,
})

case "sync.timing.timer-wrap" {
  rules = { "SYN-02" },
  title = "SYNC runs on past the wrap of a 32-bit microsecond clock",
  safety = "volatile",
  exclusive = true,
  needs = { "virtual_time" },
  budget_s = 5000,
  run = function(t)
    sync.switch_off(t, 0x1017)
    period.expect_past_wrap(t, { name = NAME, id = sync.produce(t) }, function(ms)
      set_period(t, ms)
    end)
  end,
}

case "sync.producer.starts-and-stops" {
  rules = { "SYN-02" },
  title = "SYNC stops when 1006h is 0 or bit 30 is cleared, and starts again",
  safety = "volatile",
  exclusive = true,
  needs = { "1005:00 writable" },
  run = function(t)
    local id, ms = sync.produce(t), period.at_least(t, 20)
    local cob = t:read(0x1005)
    t:silence(id, "SYNC is sent although 1006h is 0")
    set_period(t, ms)
    for _, switch in ipairs({
      { index = 0x1006, off = 0, on = ms * 1000, what = "1006h is 0" },
      { index = 0x1005, off = cob & ~cob_id.PRODUCER, on = cob, what = "bit 30 is clear" },
    }) do
      t:expect(id, "a SYNC", ms + t.timing.sdo_timeout_ms)
      t:download(switch.index, 0, switch.off):succeeds()
      timing.let_react(t)
      t:flush(id)
      t:silence(id, "SYNC goes on although " .. switch.what, t.timing.quiet_ms + ms)
      t:download(switch.index, 0, switch.on):succeeds()
      period.expect(t, { name = NAME, id = id, ms = ms, count = 8 })
    end
  end,
}

case "sync.producer.in-both-states" {
  rules = { "SYN-02" },
  title = "SYNC keeps its period in operational, and after a change of state or period",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local id = sync.produce(t)
    set_period(t, 30000)
    for step, state in ipairs({ "operational", "operational", "pre-operational" }) do
      local ms = period.at_least(t, 10 + 10 * step)
      set_period(t, ms)
      t:enter(state)
      period.expect(t, { name = NAME, id = id, ms = ms, count = 8 })
    end
  end,
}

case "sync.producer.drives-own-tpdos" {
  rules = { "TPD-02" },
  title = "The producer's own synchronous TPDOs follow its SYNC",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    sync.produce(t)
    local chosen, ms = tpdo.only(t, { type = 2 }), period.at_least(t, 20)
    set_period(t, ms)
    tpdo.start(t, chosen.id)
    -- The rules do not say that a producer consumes its own SYNC.
    if not t:receive(chosen.id, 2 * ms + t.timing.sdo_timeout_ms) then
      t:skip("the device does not consume its own SYNC")
    end
    period.expect(
      t,
      { name = "period of a TPDO of type 2", id = chosen.id, ms = 2 * ms, count = 8 }
    )
  end,
}

case "sync.counter.absent" {
  rules = { "SYN-06" },
  title = "With 1019h at 0 or absent, SYNC has no data",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local id = sync.produce(t, t:writable(0x1019) and 0 or nil)
    if t:has(0x1019) and t:read(0x1019) ~= 0 then
      t:skip("the device always counts")
    end
    t:flush(id)
    set_period(t, period.at_least(t, 10))
    for _ = 1, 3 do
      t:equal(t:expect(id, "a SYNC").dlc, 0, "the length of the SYNC")
    end
  end,
}

for _, overflow in ipairs({ 2, 5, 240 }) do
  case(("sync.counter.up-to-%d"):format(overflow)) {
    rules = { "SYN-06" },
    title = ("The SYNC counter runs from 1 to %d and round again"):format(overflow),
    safety = "volatile",
    exclusive = true,
    needs = { "1019:00 writable" },
    run = function(t)
      local id, last = sync.produce(t, overflow), nil
      t:flush(id)
      set_period(t, period.at_least(t, 10))
      for _ = 1, overflow + 4 do
        local frame = t:expect(id, "a SYNC")
        local counter = frame:byte(0) or 0
        local expected = last and last % overflow + 1 or math.max(1, math.min(counter, overflow))
        if
          not (
            t:equal(frame.dlc, 1, "the length of the SYNC")
            and t:equal(counter, expected, "the SYNC counter")
          )
        then
          return
        end
        last = counter
      end
    end,
  }
end

case "sync.counter.starts-at-1" {
  rules = { "SYN-06" },
  title = "After a boot the SYNC counter starts at 1",
  safety = "volatile",
  exclusive = true,
  needs = { "1019:00 writable" },
  run = function(t)
    sync.produce(t)
    for _ = 1, 2 do
      t:reset("communication")
      if t:read(0x1006) ~= 0 and t:read(0x1005) & cob_id.PRODUCER ~= 0 then
        t:skip("the device is set to produce SYNC from its boot on")
      end
      local id = sync.produce(t, 10)
      t:flush(id)
      set_period(t, period.at_least(t, 10))
      for counter = 1, 3 do
        t:equal(t:expect(id, "a SYNC"):byte(0), counter, "the SYNC counter")
      end
    end
  end,
}
