local alarm = require("lib.alarm")
local pdo = require("lib.pdo")
local rpdo = require("lib.rpdo")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")

local OVERDUE, DEADLINE_MS = 0x8250, 150

---An RPDO with a deadline; the device is started.
local function watched(t)
  local alarms, sink = alarm.watch(t), rpdo.sink(t, { timer = DEADLINE_MS })
  if not alarms.is_on then
    t:skip("the device has no EMCY to report a missed deadline with")
  end
  tpdo.start(t, alarms.id)
  return alarms, sink
end

local function expect_overdue(t, alarms)
  local frame = alarms:next(DEADLINE_MS + t.timing.sdo_timeout_ms, OVERDUE)
  if
    not t:check(
      frame,
      "no EMCY 8250h reports the missed deadline",
      { margin_ms = t.timing.sdo_timeout_ms }
    )
  then
    t:stop()
  end
  return frame
end

local function expect_no_report(t, alarms, duration_ms, complaint)
  local frame = alarms:next(duration_ms, OVERDUE)
  t:check(not frame, complaint, { actual = frame, margin_ms = DEADLINE_MS * 2 / 3 })
end

case "pdo.deadline.missed" {
  rules = { "RPD-05" },
  title = "A missed RPDO deadline is reported on time, and again after the RPDO was back",
  safety = "volatile",
  run = function(t)
    local alarms, sink = watched(t)
    local tolerance_ms = timing.tolerance_ms(t, DEADLINE_MS) + t.profile.limits.tick_ms
    local bounds = {
      name = "time to the RPDO timeout",
      nominal = DEADLINE_MS,
      low = DEADLINE_MS - tolerance_ms,
      high = DEADLINE_MS + tolerance_ms + t.profile.limits.sync_latency_ms,
      tick_explains = true,
    }
    timing.expect_within(t, bounds, function()
      local samples = {}
      for round = 1, 2 do
        tpdo.start(t, alarms.id)
        -- The first frame may only end the earlier error.
        sink:send(round)
        local time = t:send(sink.id, sink:payload(round))
        samples[round] = expect_overdue(t, alarms).time - time
      end
      return samples
    end)
  end,
}

case "pdo.deadline.kept" {
  rules = { "RPD-05" },
  title = "Nothing is reported before the first RPDO, while RPDOs are in time, or with no deadline",
  safety = "volatile",
  run = function(t)
    local alarms, sink = watched(t)
    expect_no_report(t, alarms, 2 * DEADLINE_MS, "the deadline runs before the first RPDO")
    local feed = t:every(DEADLINE_MS / 3, sink.id, sink:payload(1))
    expect_no_report(t, alarms, 3 * DEADLINE_MS, "RPDOs that are in time are reported as overdue")
    t:write(sink.pdo.index, pdo.SUB.timer, 0)
    t:wait(DEADLINE_MS / 2)
    feed:stop()
    expect_no_report(t, alarms, 2 * DEADLINE_MS, "the deadline still runs after it was set to 0")
  end,
}

case "pdo.deadline.abandoned" {
  rules = { "RPD-05", "PDO-02" },
  title = "The deadline of an RPDO ends when the RPDO is made invalid",
  safety = "volatile",
  run = function(t)
    local alarms, sink = watched(t)
    sink:send(1)
    if not sink.pdo:invalidate() then
      t:skip("the RPDO cannot be made invalid while the device is operational")
    end
    local frame = alarms:next(2 * DEADLINE_MS, OVERDUE)
    t:should(
      not frame,
      "an invalid RPDO is reported as overdue",
      { actual = frame, margin_ms = DEADLINE_MS / 2 }
    )
  end,
}

case "pdo.deadline.two-overdue" {
  rules = { "RPD-05" },
  title = "With two RPDOs overdue, the error stands until both are back",
  safety = "volatile",
  run = function(t)
    local alarms, first = watched(t)
    t:enter("pre-operational")
    local second = rpdo.sink(t, { timer = DEADLINE_MS }, { other_than = first })
    local before = alarms:register()
    tpdo.start(t, alarms.id)
    first:send(1)
    second:send(1)
    expect_overdue(t, alarms)
    t:wait(DEADLINE_MS)
    if alarms:register(before) == 0 then
      t:skip("a missed deadline does not stand in 1001h")
    end
    tpdo.start(t, alarms.id)
    for _, sink in ipairs({ first, second }) do
      t:check(alarms:register(before) ~= 0, "1001h is clear although an RPDO is still overdue")
      t:every(DEADLINE_MS / 3, sink.id, sink:payload(2))
      t:wait(DEADLINE_MS)
    end
    t:should(
      alarms:register(before) == 0,
      "1001h still shows the error with both RPDOs back",
      { margin_ms = DEADLINE_MS * 2 / 3 }
    )
  end,
}
