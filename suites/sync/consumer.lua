local alarm = require("lib.alarm")
local cob_id = require("lib.cob_id")
local rpdo = require("lib.rpdo")
local start = require("lib.start")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")

local CYCLE_MS, WINDOW_MS = 100, 60

local function expect_frames(t, frames, count, complaint)
  return t:check(#frames == count, complaint, {
    expected = count .. " TPDOs",
    actual = #frames,
    margin_ms = t.timing.settle_ms,
  })
end

case "sync.consumer.follows-identifier" {
  rules = { "SYN-05" },
  title = "The consumer follows a new identifier and back, and the old one no longer counts",
  safety = "volatile",
  exclusive = true,
  needs = { "1005:00 writable" },
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
    for _, id in ipairs({ cob_id.free(t), source.id }) do
      t:enter("pre-operational")
      t:write(0x1005, 0, id)
      tpdo.start(t, chosen.id)
      expect_frames(t, source:pulse(chosen.id), 0, "the old identifier still counts as SYNC")
      source.id = id
      expect_frames(t, source:pulse(chosen.id), 1, "the new identifier does not count as SYNC")
    end
  end,
}

for _, kind in ipairs({ "communication", "node" }) do
  case("sync.consumer.after-reset-" .. kind) {
    rules = { "TPD-02" },
    title = ("SYNC is consumed after reset %s"):format(kind),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local function answer_to_sync()
        local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
        tpdo.start(t, chosen.id)
        return source:pulse(chosen.id)
      end
      if #answer_to_sync() ~= 1 then
        t:skip("a SYNC does not send one TPDO before the reset either")
      end
      t:reset(kind)
      expect_frames(t, answer_to_sync(), 1, "SYNC is not consumed after reset " .. kind)
    end,
  }
end

case "sync.consumer.bit-31" {
  rules = { "SYN-05" },
  title = "Bit 31 of 1005h has no meaning",
  safety = "volatile",
  exclusive = true,
  needs = { "1005:00 writable" },
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
    t:write(0x1005, 0, t:read(0x1005) ~ 1 << 31)
    tpdo.start(t, chosen.id)
    expect_frames(t, source:pulse(chosen.id), 1, "SYNC is not consumed after bit 31 has changed")
  end,
}

case "sync.consumer.foreign-frames" {
  rules = { "TPD-02" },
  title = "A remote frame, a 29-bit frame or another node's EMCY is no SYNC",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
    local data = source.overflow > 1 and "\1" or ""
    local function expect_ignored(what)
      timing.let_react(t)
      expect_frames(t, t:collect(chosen.id, 0), 0, what .. " is taken for a SYNC")
    end
    tpdo.start(t, chosen.id)
    t:send(source.id, data, { extended = true })
    expect_ignored("a 29-bit frame")
    if t.bus.remote_frames then
      t:remote(source.id, #data)
      expect_ignored("a remote frame")
    end
    t:send(cob_id.free(t, 0x081), ("\0"):rep(8))
    expect_ignored("another node's EMCY")
    expect_frames(t, source:pulse(chosen.id), 1, "a SYNC is not consumed after other frames")
  end,
}

case "sync.consumer.wrong-length" {
  rules = { "SYN-09" },
  title = "A SYNC of the wrong length gives at most EMCY 8240h, and the next right one counts",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local alarms, chosen = alarm.watch(t), tpdo.only(t, { type = 1 })
    for _, overflow in ipairs(t:writable(0x1019) and { 0, 4 } or { false }) do
      t:enter("pre-operational")
      local source = sync.source(t, overflow or nil)
      for _, data in ipairs({ source.overflow > 1 and "" or "\1", ("\1"):rep(8) }) do
        tpdo.start(t, { chosen.id, alarms.id })
        t:send(source.id, data)
        timing.let_react(t)
        t:check(#t:collect(chosen.id, 0) <= 1, "one SYNC sends the TPDO more than once")
        for _, frame in ipairs(t:collect(alarms.id, 0)) do
          local code = frame:number(0, 2)
          t:check(
            code == 0x8240 or code == 0,
            ("the wrong length is reported as %04Xh"):format(code),
            { expected = "EMCY 8240h or none", actual = frame }
          )
        end
        -- The error may have ended the operational state; a right SYNC lifts it.
        source:pulse()
        start.unless_held_back(t)
        tpdo.start(t, chosen.id)
        expect_frames(
          t,
          source:pulse(chosen.id),
          1,
          "a right SYNC does not count after a wrong one"
        )
      end
    end
  end,
}

case "sync.window.late-rpdo" {
  rules = { "SYN-10" },
  title = "A synchronous RPDO counts inside the window of 1007h, and not after it",
  safety = "volatile",
  exclusive = true,
  needs = { "1007:00 writable" },
  run = function(t)
    local source, sink = sync.source(t), rpdo.sink(t, { type = 1 })
    t:write(0x1007, 0, WINDOW_MS * 1000)
    tpdo.start(t, sink.id)
    ---Whether an RPDO that follows its SYNC by so long is applied at the next.
    local function is_applied(variant, delay_ms)
      source:send()
      t:wait(delay_ms)
      sink:send(variant)
      source:pulse()
      return sink:held() == sink:payload(variant)
    end
    t:check(
      is_applied(1, WINDOW_MS / 3),
      "an RPDO inside the window is dropped",
      { margin_ms = WINDOW_MS / 2 }
    )
    -- A receiver may keep a late RPDO, so this is no failure.
    local evidence = { margin_ms = WINDOW_MS }
    if
      t:should(not is_applied(2, 2 * WINDOW_MS), "an RPDO after the window is applied", evidence)
    then
      t:enter("stopped")
      tpdo.start(t, sink.id)
      t:should(not is_applied(2, 2 * WINDOW_MS), "the window is forgotten after a stop", evidence)
    end
    t:check(
      is_applied(3, WINDOW_MS / 3),
      "the window does not open again",
      { margin_ms = WINDOW_MS / 2 }
    )
    t:write(0x1007, 0, 0)
    t:check(is_applied(1, 2 * WINDOW_MS), "with 1007h at 0, a late RPDO is dropped")
  end,
}

case "sync.window.tpdos" {
  rules = { "SYN-10" },
  title = "A synchronous TPDO is sent inside the window, and an event-driven one outside it too",
  safety = "volatile",
  exclusive = true,
  needs = { "1007:00 writable" },
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
    t:write(0x1007, 0, WINDOW_MS * 1000)
    tpdo.start(t, chosen.id)
    for _ = 1, 2 do
      expect_frames(t, source:pulse(chosen.id), 1, "the TPDO is not sent inside the window")
      t:silence(chosen.id, "the TPDO is sent after the window", 2 * WINDOW_MS)
    end
    t:enter("pre-operational")
    chosen = tpdo.only(t, { type = tpdo.timer_type(t), timer = 50 })
    tpdo.start(t, chosen.id)
    source:send()
    t:wait(2 * WINDOW_MS)
    t:flush(chosen.id)
    t:expect(chosen.id, "the event-driven TPDO outside the window")
  end,
}

---The next EMCY that is not an all-clear.
local function next_complaint(t, alarms, timeout_ms)
  local deadline = t:now() + timeout_ms
  repeat
    local frame = t:receive(alarms.id, deadline - t:now())
    if frame and frame:byte(1) ~= 0 then
      return frame
    end
  until not frame
end

local function feed(t, source, count)
  for _ = 1, count do
    source:send()
    t:wait(CYCLE_MS / 2)
  end
end

case "sync.timeout.withdrawn" {
  rules = { "SYN-11" },
  title = "A device that reports missing SYNC withdraws that when SYNC is back, each time",
  safety = "volatile",
  exclusive = true,
  needs = { "1006:00 writable" },
  run = function(t)
    local alarms, source = alarm.watch(t), sync.source(t)
    local before = alarms:register()
    tpdo.start(t, alarms.id)
    t:write(0x1006, 0, CYCLE_MS * 1000)
    feed(t, source, 4)
    for round = 1, 2 do
      local early = next_complaint(t, alarms, 0)
      t:check(
        not early,
        "an error is reported while SYNC is in time",
        { actual = early, margin_ms = CYCLE_MS / 2 }
      )
      local report = next_complaint(t, alarms, 5 * CYCLE_MS + t.timing.host_allowance_ms)
      if round == 1 and not report then
        t:skip("the device does not watch for missing SYNC")
      end
      t:check(report, "SYNC is missed only the first time", { margin_ms = CYCLE_MS })
      feed(t, source, 4)
      t:check(
        alarms:register(before) == 0,
        "1001h still shows an error after SYNC is back",
        { margin_ms = CYCLE_MS / 2 }
      )
    end
    t:write(0x1006, 0, 0)
  end,
}

case "sync.timeout.from-old-sync" {
  rules = { "SYN-11" },
  title = "Switching 1006h on raises no timeout before a full period has passed",
  safety = "volatile",
  exclusive = true,
  needs = { "1006:00 writable" },
  run = function(t)
    local alarms, source = alarm.watch(t), sync.source(t)
    tpdo.start(t, alarms.id)
    for _ = 1, 2 do
      source:send()
      t:write(0x1006, 0, 0)
      t:wait(4 * CYCLE_MS)
      t:flush(alarms.id)
      t:write(0x1006, 0, 2 * CYCLE_MS * 1000)
      local frame = next_complaint(t, alarms, CYCLE_MS)
      t:check(
        not frame,
        "a SYNC timeout is measured from a SYNC before 1006h was set",
        { actual = frame, margin_ms = CYCLE_MS }
      )
    end
    t:write(0x1006, 0, 0)
  end,
}
