local period = require("lib.period")
local rpdo = require("lib.rpdo")
local start = require("lib.start")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")

local NAME = "event timer period"

local function expect_period(t, chosen, events, ms)
  return period.expect(t, { name = NAME, id = chosen.id, ms = ms, events = events, count = 6 })
end

for _, number in ipairs({ 254, 255 }) do
  case(("pdo.event.type-%d-timer"):format(number)) {
    rules = { "TPD-07" },
    title = ("The event timer of type %d starts, changes and stops"):format(number),
    safety = "volatile",
    run = function(t)
      if not t.profile.pdo.timer_types[number] then
        t:skip(("the event timer does not drive type %d on this device"):format(number))
      end
      local chosen, events = tpdo.timed(t, { type = number })
      for _, ms in ipairs({ 50, 20 }) do
        expect_period(t, chosen, events, tpdo.set_timer(chosen, period.at_least(t, ms)))
      end
      tpdo.set_timer(chosen, 0)
      timing.let_react(t)
      t:flush(chosen.id)
      if events == "rare" then
        -- One frame may be an event, or the end of the interval that was running.
        local count = #t:collect(chosen.id, 2 * t.timing.quiet_ms)
        t:check(
          count <= 1,
          "the TPDO goes on with its event timer at 0",
          { actual = count .. " frames" }
        )
      end
    end,
  }
end

case "pdo.event.timer-shortened" {
  rules = { "TPD-07" },
  title = "A shorter event timer does not wait for the long one to run out",
  safety = "volatile",
  run = function(t)
    local chosen, events = tpdo.timed(t)
    tpdo.set_timer(chosen, 30000)
    timing.let_react(t)
    expect_period(t, chosen, events, tpdo.set_timer(chosen, period.at_least(t, 20)))
  end,
}

for _, upset in ipairs({
  { id = "redundant-start", title = "redundant NMT starts", states = { "operational" } },
  {
    id = "restart",
    title = "leaving and entering operational",
    states = { "pre-operational", "operational", "stopped", "operational" },
  },
}) do
  case("pdo.event." .. upset.id) {
    rules = { "TPD-07", "TPD-10" },
    title = ("The event timer keeps its rate after %s"):format(upset.title),
    safety = "volatile",
    run = function(t)
      local chosen, events = tpdo.timed(t)
      local ms = tpdo.set_timer(chosen, period.at_least(t, 60))
      for _ = 1, 3 do
        for _, state in ipairs(upset.states) do
          t:wait(ms * 0.3)
          t:nmt(state)
        end
      end
      timing.let_react(t)
      expect_period(t, chosen, events, ms)
    end,
  }
end

case "pdo.event.rewritten" {
  rules = { "TPD-07" },
  title = "The event timer keeps its rate after it and bit 31 were written again and again",
  safety = "volatile",
  run = function(t)
    local chosen, events = tpdo.timed(t)
    local ms = period.at_least(t, 60)
    for _ = 1, 3 do
      tpdo.set_timer(chosen, ms)
      t:wait(ms * 0.3)
      if chosen:invalidate() then
        chosen:validate()
      end
    end
    expect_period(t, chosen, events, ms)
  end,
}

case "pdo.event.on-entering-operational" {
  rules = { "TPD-10", "TPD-07" },
  title = "A timer that was set beforehand runs from the start, with at most one frame at once",
  safety = "volatile",
  run = function(t)
    local chosen, events = tpdo.timed(t)
    t:enter("pre-operational")
    local ms = tpdo.set_timer(chosen, period.at_least(t, 200))
    t:wait(ms * (t.bus.virtual_time and 10 or 2))
    t:flush(chosen.id)
    t:nmt("operational")
    local early = #t:collect(chosen.id, ms / 2)
    t:check(
      early <= 1 or events == "frequent",
      ("%d frames follow the start at once"):format(early),
      { margin_ms = ms / 2 }
    )
    t:rule("TPD-07"):expect(chosen.id, "the timer's frame", ms + t.timing.sdo_timeout_ms)
  end,
}

case "pdo.event.ignores-sync" {
  rules = { "TPD-07" },
  title = "SYNC does not send an event-driven TPDO",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen, events = sync.source(t), tpdo.timed(t)
    if events == "frequent" then
      t:skip("events keep sending the TPDO")
    end
    -- Enough for a device that takes the type for a count of SYNCs.
    for _ = 1, 2 * 255 do
      source:send()
      t:wait(t.bus.virtual_time and 2 * timing.tick_ms(t) or 1)
    end
    timing.let_react(t)
    local count = #t:collect(chosen.id, 0)
    t:check(count <= 1, "SYNCs send an event-driven TPDO", { actual = count .. " frames" })
  end,
}

case "pdo.event.restarts-timer" {
  rules = { "TPD-07" },
  title = "A frame that an event sends starts the event timer afresh",
  safety = "volatile",
  run = function(t)
    local chosen, change = tpdo.on_change(t, { timer = true })
    local ms = tpdo.set_timer(chosen, period.at_least(t, 200))
    local tolerance_ms = timing.tolerance_ms(t, ms)
    local bounds = {
      name = "gap after an event",
      nominal = ms,
      low = ms - tolerance_ms,
      high = ms + tolerance_ms,
      tick_explains = true,
    }
    timing.expect_within(t, bounds, function()
      t:flush(chosen.id)
      t:expect(chosen.id, "the timer's frame", ms + t.timing.sdo_timeout_ms)
      t:wait(ms / 4)
      change()
      local caused = t:expect(chosen.id, "the event's frame")
      -- One change may be several events, such as a position and then its speed.
      local latest = table.remove(t:collect(chosen.id, ms / 2)) or caused
      return {
        t:expect(chosen.id, "the timer's frame", ms + t.timing.sdo_timeout_ms).time - latest.time,
      }
    end)
  end,
}

case "pdo.event.inhibits-changes" {
  rules = { "TPD-08" },
  title = "Changes in quick succession are sent no closer than the inhibit time",
  safety = "volatile",
  run = function(t)
    local INHIBIT_MS = 50
    local chosen, change = tpdo.on_change(t, { inhibit = INHIBIT_MS * 10 })
    local low = INHIBIT_MS - timing.tolerance_ms(t, INHIBIT_MS)
    timing.expect_within(
      t,
      { name = "gap between events", nominal = INHIBIT_MS, low = low, tick_explains = true },
      function()
        for _ = 1, 50 do
          change()
          t:wait(7)
        end
        local frames = t:collect(chosen.id, 2 * INHIBIT_MS)
        while #frames < 2 do
          change()
          frames[#frames + 1] = t:expect(chosen.id, "the TPDO after the inhibit time")
        end
        return timing.gaps(frames)
      end
    )
  end,
}

case "pdo.event.resumes-after-full-queue" {
  rules = { "TPD-07" },
  title = "A timed TPDO resumes after the bus has taken no frames for a while",
  safety = "volatile",
  needs = { "simulation" },
  run = function(t)
    local chosen, events = tpdo.timed(t)
    local ms = period.at_least(t, 20)
    rpdo.ignore_errors(t)
    t:watch_state()
    tpdo.set_timer(chosen, ms)
    for _ = 1, 2 do
      t:disturb("acknowledge", false)
      -- Longer than the longest queue takes to fill.
      t:wait(300 * ms)
      t:disturb("acknowledge", true)
      t:wait(2000)
      -- Falling back on such an error is the device's right; a redundant start would hide a fault.
      if t:state() ~= "operational" then
        start.unless_held_back(t)
      end
      expect_period(t, chosen, events, ms)
    end
  end,
}
