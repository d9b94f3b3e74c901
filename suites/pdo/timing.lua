local mapping = require("lib.mapping")
local period = require("lib.period")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")
local wire = require("lib.wire")

local NAME = "event timer period"

local function expect_timer(t, ms, load)
  sync.switch_off(t, 0x1017)
  local chosen, events = tpdo.timed(t)
  period.require_possible(t, ms, (mapping.bits(chosen.mapped) + 7) // 8, load)
  local kept_ms = tpdo.set_timer(chosen, ms)
  if load then
    wire.load(t, load)
  end
  period.expect(t, { name = NAME, id = chosen.id, ms = kept_ms, events = events, load = load })
end

for _, ms in ipairs(period.STEPS_MS) do
  case(("pdo.timing.event-timer.%dms"):format(ms)) {
    rules = { "TPD-07" },
    title = ("An event timer of %d ms is kept"):format(ms),
    safety = "volatile",
    needs = period.needs(ms),
    budget_s = 1000,
    run = function(t)
      expect_timer(t, ms)
    end,
  }
end

timing.cases_by_load("pdo.timing.event-timer.20ms", {
  rules = { "TPD-07" },
  title = "An event timer of about 20 ms is kept",
  safety = "volatile",
  run = function(t, load)
    expect_timer(t, period.at_least(t, 20, load), load)
  end,
})

---The timer asks for frames sooner than the inhibit time lets them out. A blocked one may be sent
---when that ends, or dropped until the timer next runs out.
local function expect_inhibit(t, chosen, events, inhibit_ms, load)
  local timer_ms = tpdo.set_timer(chosen, period.at_least(t, inhibit_ms / 7))
  local tolerance_ms = timing.tolerance_ms(t, inhibit_ms, load) + t.profile.limits.tick_ms
  local bounds = {
    name = "gap under the inhibit time",
    nominal = inhibit_ms,
    low = inhibit_ms - tolerance_ms,
    high = inhibit_ms + timer_ms + tolerance_ms,
    tick_explains = true,
  }
  if events == "frequent" then
    t:note("Events send the TPDO as well as its timer.")
  end
  timing.expect_within(t, bounds, function()
    local frames = {}
    t:flush(chosen.id)
    for position = 1, load and 5 or 9 do
      frames[position] =
        t:expect(chosen.id, "the inhibited TPDO", 2 * bounds.high + t.timing.sdo_timeout_ms)
    end
    return timing.gaps(frames)
  end)
end

timing.cases_by_load("pdo.timing.inhibit.70ms", {
  rules = { "TPD-08" },
  title = "An inhibit time of 70 ms beats a shorter event timer",
  safety = "volatile",
  run = function(t, load)
    local chosen, events = tpdo.timed(t, { inhibit = 700 })
    if load then
      wire.load(t, load)
    end
    expect_inhibit(t, chosen, events, 70, load)
  end,
})

for _, inhibit in ipairs({ 255, 65535 }) do
  case(("pdo.timing.inhibit.%dms"):format(inhibit // 10)) {
    rules = { "TPD-08" },
    title = ("An inhibit time of %g ms beats a shorter event timer"):format(inhibit / 10),
    safety = "volatile",
    needs = period.needs(inhibit / 10),
    run = function(t)
      sync.switch_off(t, 0x1017)
      local chosen, events = tpdo.timed(t, { inhibit = inhibit })
      expect_inhibit(t, chosen, events, inhibit / 10)
    end,
  }
end

case "pdo.timing.inhibit.below-timer" {
  rules = { "TPD-07", "TPD-08" },
  title = "An inhibit time below the event timer does not stretch the period",
  safety = "volatile",
  run = function(t)
    local chosen, events = tpdo.timed(t, { inhibit = 300 })
    local ms = tpdo.set_timer(chosen, period.at_least(t, 50))
    period.expect(t, { name = NAME, id = chosen.id, ms = ms, events = events, count = 8 })
  end,
}

timing.cases_by_load("pdo.timing.sync-latency", {
  rules = { "TPD-02" },
  title = "A TPDO of type 1 follows its SYNC within the limit",
  safety = "volatile",
  exclusive = true,
  run = function(t, load)
    sync.switch_off(t, 0x1017)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
    tpdo.start(t, chosen.id)
    if load then
      wire.load(t, load)
    end
    timing.expect_latency(
      t,
      { name = "SYNC-to-PDO latency", limit = "sync_latency_ms", count = 30, load = load },
      function()
        local time = source:send()
        local latency_ms = t:expect(chosen.id, "the TPDO").time - time
        t:wait(timing.tick_ms(t) + wire.delay_ms(t, load))
        return latency_ms
      end
    )
  end,
})

case "pdo.timing.timer-wrap" {
  rules = { "TPD-07" },
  title = "The event timer runs on past the wrap of a 32-bit microsecond clock",
  safety = "volatile",
  needs = { "virtual_time" },
  budget_s = 5000,
  run = function(t)
    sync.switch_off(t, 0x1017)
    local chosen, events = tpdo.timed(t)
    if events == "frequent" then
      t:skip("events keep sending the TPDO")
    end
    period.expect_past_wrap(t, { name = NAME, id = chosen.id, events = events }, function(ms)
      tpdo.set_timer(chosen, ms)
    end)
  end,
}

case "pdo.timing.after-long-silence" {
  rules = { "TPD-08", "TPD-07" },
  title = "The inhibit time does not block a TPDO whose last frame is over 2^31 µs old",
  safety = "volatile",
  needs = { "virtual_time" },
  budget_s = 5000,
  run = function(t)
    sync.switch_off(t, 0x1017)
    local chosen, events = tpdo.timed(t, { inhibit = 100 })
    if events == "frequent" then
      t:skip("events keep sending the TPDO")
    end
    local ms = period.at_least(t, 50)
    for _, pause_ms in ipairs({ 2 ^ 31 / 1000 + 10000, 0 }) do
      tpdo.set_timer(chosen, ms)
      period.expect(t, { name = NAME, id = chosen.id, ms = ms, events = events, count = 4 })
      tpdo.set_timer(chosen, 0)
      t:wait(pause_ms)
    end
  end,
}
