local mapping = require("lib.mapping")
local period = require("lib.period")
local rpdo = require("lib.rpdo")
local sync = require("lib.sync")
local time_stamp = require("lib.time_stamp")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")

local IDLE_STATES = { "pre-operational", "stopped" }

---What makes the TPDO come in operational must not do so in the other states.
local function expect_only_in_operational(t, id, provoke)
  local function expect_silence(state)
    t:enter(state)
    t:flush(id)
    provoke(state)
    t:silence(id, ("the TPDO is sent while the device is %s"):format(state))
  end
  expect_silence("pre-operational")
  for _, state in ipairs(IDLE_STATES) do
    tpdo.start(t, id)
    provoke("operational")
    if not t:receive(id) then
      t:skip("this does not send the TPDO in operational either")
    end
    expect_silence(state)
  end
end

case "nmt.services.tpdo-by-timer" {
  rules = { "NMT-09" },
  title = "The event timer sends no TPDO outside operational",
  safety = "volatile",
  run = function(t)
    local chosen = tpdo.only(t, { type = tpdo.timer_type(t), timer = period.at_least(t, 30) })
    expect_only_in_operational(t, chosen.id, function() end)
  end,
}

case "nmt.services.tpdo-by-sync" {
  rules = { "NMT-09" },
  title = "SYNC sends no TPDO outside operational",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 1 })
    expect_only_in_operational(t, chosen.id, function()
      source:send()
    end)
  end,
}

case "nmt.services.tpdo-by-request" {
  rules = { "NMT-09" },
  title = "A remote request sends no TPDO outside operational",
  safety = "volatile",
  needs = { "remote_frames" },
  run = function(t)
    local chosen = tpdo.only(t, { type = 253, remote = true })
    expect_only_in_operational(t, chosen.id, function()
      t:remote(chosen.id, (mapping.bits(chosen.mapped) + 7) // 8)
    end)
  end,
}

case "nmt.services.tpdo-by-event" {
  rules = { "NMT-09" },
  title = "A change of its data sends no TPDO outside operational",
  safety = "volatile",
  run = function(t)
    local chosen, change = tpdo.on_change(t, {})
    expect_only_in_operational(t, chosen.id, function(state)
      -- Without a stimulus the change is an SDO write, which a stopped device does not serve.
      if state ~= "stopped" or t.bus.virtual_time then
        change()
      end
    end)
  end,
}

case "nmt.services.rpdo" {
  rules = { "NMT-10" },
  title = "An RPDO has no effect outside operational, not even after a later start",
  safety = "volatile",
  run = function(t)
    local sink = rpdo.sink(t)
    for variant, state in ipairs({ "pre-operational", "stopped", "pre-operational" }) do
      t:enter(state)
      t:send(sink.id, sink:payload(variant % 3 + 1))
      t:wait(t.timing.settle_ms)
      t:enter("pre-operational")
      sink:expect(variant - 1, ("an RPDO is applied while the device is %s"):format(state))
      tpdo.start(t, sink.id)
      sink:expect(
        variant - 1,
        ("an RPDO from the %s state is applied after the start"):format(state)
      )
      sink:send(variant)
      if sink:held() ~= sink:payload(variant) then
        t:skip("the RPDO is not applied in operational either")
      end
    end
  end,
}

case "nmt.services.rpdo-synchronous" {
  rules = { "NMT-10" },
  title = "A SYNC outside operational applies no RPDO, not even one that was waiting",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, sink = sync.source(t), rpdo.sink(t, { type = 1 })
    for _, state in ipairs(IDLE_STATES) do
      sink:start_cycle(source)
      sink:send(1)
      t:enter(state)
      source:send()
      t:send(sink.id, sink:payload(2))
      source:send()
      t:wait(t.timing.settle_ms)
      t:enter("pre-operational")
      sink:expect(0, ("an RPDO is applied while the device is %s"):format(state))
    end
  end,
}

local function expect_pause_while_stopped(t, id, what, interval_ms)
  t:enter("stopped")
  t:flush(id)
  t:silence(
    id,
    what .. " is sent while the device is stopped",
    1.5 * interval_ms + t.timing.quiet_ms
  )
  t:enter("pre-operational")
  t:expect(id, what .. " after the stopped state", interval_ms + t.timing.sdo_timeout_ms)
end

case "nmt.services.sync-while-stopped" {
  rules = { "NMT-11" },
  title = "A SYNC producer pauses while it is stopped, and does not catch up afterwards",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local id, ms = sync.produce(t), period.at_least(t, 30)
    t:write(0x1006, 0, ms * 1000)
    for _ = 1, 2 do
      t:expect(id, "a SYNC")
      t:flush(id)
      expect_pause_while_stopped(t, id, "SYNC", ms)
      local count = #t:collect(id, 0)
      t:check(
        count <= t.timing.settle_ms / ms + 2,
        "the SYNCs of the stopped state follow in a burst",
        { actual = count .. " frames", margin_ms = ms }
      )
    end
  end,
}

case "nmt.services.time-while-stopped" {
  rules = { "NMT-11" },
  title = "A TIME producer pauses while it is stopped",
  safety = "volatile",
  exclusive = true,
  needs = { "1012:00 writable" },
  run = function(t)
    local first, patience_ms = time_stamp.produce(t)
    local second = t:receive(first.id, patience_ms) or t:skip("the device does not repeat TIME")
    timing.let_react(t)
    expect_pause_while_stopped(t, first.id, "TIME", second.time - first.time)
  end,
}
