local alarm = require("lib.alarm")
local cob_id = require("lib.cob_id")
local time_stamp = require("lib.time_stamp")
local timing = require("lib.timing")

local COB_ID = { index = 0x1012, sub = 0 }
local DAY_MS = 86400000

local function stamp(days, ms)
  return string.pack("<I4I2", ms, days)
end

local function ms_of(frame)
  return frame:number(4, 2) * DAY_MS + (frame:number(0, 4) & 0x0FFFFFFF)
end

local function expect_format(t, frame)
  t:equal(frame.dlc, 6, "the length of the TIME frame")
  t:check(
    frame:number(0, 4) & 0x0FFFFFFF < DAY_MS,
    "the time of day is past midnight",
    { actual = frame }
  )
  t:should(
    frame:number(3, 1) >> 4 == 0,
    "the reserved bits of the TIME frame are set",
    { actual = frame }
  )
end

case "time.producer.format" {
  rules = { "TIM-01" },
  title = "TIME has 6 bytes and a time of day, and stops when bit 30 is cleared",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    local first, patience_ms = time_stamp.produce(t)
    local second = t:receive(first.id, patience_ms)
    expect_format(t, first)
    if second then
      expect_format(t, second)
      patience_ms = 1.5 * (second.time - first.time)
    end
    t:download(0x1012, 0, first.id):succeeds()
    timing.let_react(t)
    t:flush(first.id)
    t:silence(first.id, "TIME is sent although bit 30 is clear", patience_ms)
  end,
}

---Sets the device's clock, calls `meanwhile`, and has the device tell the time. That is the only
---view of a consumer that the bus has. Gives how far its time is from the one that was set.
local function clock_error_ms(t, days, ms, meanwhile)
  local id = time_stamp.take_role(t, cob_id.CONSUMER)
  timing.let_react(t)
  local set_at = t:send(id, stamp(days, ms))
  if meanwhile then
    timing.let_react(t)
    meanwhile(id)
  end
  t:wait(200)
  t:flush(id)
  local frame = time_stamp.produce(t)
  expect_format(t:rule("TIM-01"), frame)
  return math.abs(ms_of(frame) - (days * DAY_MS + ms + frame.time - set_at))
end

local CLOCK_SLACK_MS = 5000

---A real clock cannot be put back, and what hangs on it is unknown.
local function require_settable_clock(t)
  if t.on_bench and not t:may("vendor") then
    t:not_allowed(select(2, t:may("vendor")))
  end
end

local function require_visible_clock(t)
  require_settable_clock(t)
  if clock_error_ms(t, 15000, 1000) > CLOCK_SLACK_MS then
    t:skip("the TIME that the device sends does not follow the one that it receives")
  end
end

case "time.consumer.follows" {
  rules = { "TIM-01" },
  title = "A clock that follows TIME does so from the start, in its date as in its time of day",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    require_settable_clock(t)
    -- The first attempt writes nothing to a device that is a consumer already.
    local first_ms = clock_error_ms(t, 15000, DAY_MS // 3)
    local second_ms = clock_error_ms(t, 15001, DAY_MS // 2)
    if (second_ms + CLOCK_SLACK_MS) % DAY_MS > 2 * CLOCK_SLACK_MS then
      t:skip("the TIME that the device sends does not follow the one that it receives")
    end
    local days = math.floor(second_ms / DAY_MS + 0.5)
    if t:should(days == 0, ("the time is right, but the date is %d days off"):format(days)) then
      t:should(first_ms <= CLOCK_SLACK_MS, "the first TIME frame does not set the clock")
    end
  end,
}

case "time.consumer.midnight" {
  rules = { "TIM-01" },
  title = "A clock that TIME has set runs on past midnight into the next day",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    require_visible_clock(t)
    local error_ms = clock_error_ms(t, 0x3FFF, DAY_MS - 100, function()
      -- Longer than the slack, so that a clock that stands or runs backwards shows.
      t:wait(t.bus.virtual_time and 4 * CLOCK_SLACK_MS or 0)
    end)
    -- A device may repeat the last TIME that it got, and keep no clock.
    t[error_ms > DAY_MS / 2 and "check" or "should"](
      t,
      error_ms <= CLOCK_SLACK_MS,
      ("after midnight the clock is off by %.0f s"):format(error_ms / 1000)
    )
  end,
}

case "time.consumer.short-frame" {
  rules = { "TIM-03", "TIM-01" },
  title = "A short TIME frame does not set the clock",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    require_visible_clock(t)
    local wrong = stamp(77, DAY_MS // 2)
    local error_ms = clock_error_ms(t, 15001, 1000, function(id)
      for _, size in ipairs({ 0, 4, 5 }) do
        t:send(id, wrong:sub(1, size))
        timing.let_react(t)
      end
    end)
    t:rule("TIM-03"):check(error_ms <= CLOCK_SLACK_MS, "a short TIME frame sets the clock")
  end,
}

case "time.consumer.set-again" {
  rules = { "TIM-01" },
  title = "A later TIME frame sets the clock again, backwards too",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    require_visible_clock(t)
    time_stamp.take_role(t, cob_id.CONSUMER)
    t:wait(t.bus.virtual_time and 4 * CLOCK_SLACK_MS or 0)
    local error_ms = clock_error_ms(t, 14000, DAY_MS // 2)
    t:check(error_ms <= CLOCK_SLACK_MS, ("the clock is off by %.0f s"):format(error_ms / 1000))
  end,
}

case "time.consumer.only-its-own" {
  rules = { "TIM-01" },
  title = "Neither another identifier, nor TIME while bit 31 is clear, sets the clock",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    require_visible_clock(t)
    local wrong, other = stamp(77, DAY_MS // 2), cob_id.free(t)
    local error_ms = clock_error_ms(t, 15001, 1000, function()
      t:send(other, wrong)
    end)
    t:check(error_ms <= CLOCK_SLACK_MS, "a frame with another identifier sets the clock")
    error_ms = clock_error_ms(t, 15002, 1000, function(id)
      t:write(0x1012, 0, id)
      t:send(id, wrong)
    end)
    t:should(error_ms <= CLOCK_SLACK_MS, "TIME sets the clock although bit 31 is clear")
  end,
}

case "time.consumer.stays-quiet" {
  rules = { "TIM-03" },
  title = "A consumer neither answers a short TIME frame nor is upset by it",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00" },
  run = function(t)
    require_settable_clock(t)
    local alarms, id = alarm.watch(t), time_stamp.take_role(t, cob_id.CONSUMER)
    timing.let_react(t)
    t:flush({ id, alarms.id })
    for size = 0, 5 do
      t:send(id, stamp(15000, 1000):sub(1, size))
    end
    t:silence({ id, alarms.id }, "the device reacts to a short TIME frame")
    t:upload(0x1000, 0):succeeds()
  end,
}

case "time.cob-id.change-while-active" {
  rules = { "TIM-02" },
  title = "The TIME identifier changes only while the service is off",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    local id, other = cob_id.identifier(t, t:read(0x1012)), cob_id.free(t)
    for _, role in ipairs({ cob_id.CONSUMER, cob_id.PRODUCER }) do
      if t:download(0x1012, 0, role | id).ok then
        cob_id.expect_refused(t, COB_ID, role | other, "another identifier", time_stamp.idle)
      end
    end
    t:write(0x1012, 0, id)
    t:download(0x1012, 0, other):succeeds()
    t:upload(0x1012, 0):equals(other)
    if t:download(0x1012, 0, cob_id.CONSUMER | other).ok then
      t:write(0x1012, 0, other)
      t:download(0x1012, 0, cob_id.CONSUMER | id):as("moving and switching on at once"):succeeds()
    end
  end,
}

case "time.cob-id.restricted" {
  rules = { "PDO-04" },
  title = "A restricted identifier is refused for TIME",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    t:write(0x1012, 0, time_stamp.idle(t:read(0x1012)))
    cob_id.expect_restricted_refused(t, COB_ID, cob_id.CONSUMER, time_stamp.idle)
  end,
}
