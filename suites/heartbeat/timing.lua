local period = require("lib.period")
local timing = require("lib.timing")
local wire = require("lib.wire")

local NAME, NEEDS = "heartbeat period", "1017:00 writable"

---Gives what the device has made of the period; it may round to its tick.
local function set_period(t, ms)
  t:write(0x1017, 0, ms)
  local kept = t:read(0x1017)
  return kept > 0 and math.abs(kept - ms) < timing.COARSE_TICK_MS and kept or ms
end

local function expect_period(t, ms, load, count)
  period.require_possible(t, ms, 1, load)
  local kept_ms = set_period(t, ms)
  period.expect(t, { name = NAME, id = 0x700 + t.node, ms = kept_ms, load = load, count = count })
end

for _, ms in ipairs(period.STEPS_MS) do
  case(("heartbeat.timing.%dms"):format(ms)) {
    rules = { "HB-04" },
    title = ("A heartbeat period of %d ms is kept"):format(ms),
    safety = "volatile",
    needs = { NEEDS, table.unpack(period.needs(ms)) },
    budget_s = 1000,
    run = function(t)
      expect_period(t, ms)
    end,
  }
end

timing.cases_by_load("heartbeat.timing.20ms", {
  rules = { "HB-04" },
  title = "A heartbeat period of about 20 ms is kept",
  safety = "volatile",
  needs = { NEEDS },
  run = function(t, load)
    if load then
      wire.load(t, load)
    end
    expect_period(t, period.at_least(t, 20, load), load)
  end,
})

case "heartbeat.timing.as-found" {
  rules = { "HB-04", "HB-05" },
  title = "The heartbeat period that the device is set to is kept",
  needs = { "1017:00" },
  budget_s = 1000,
  run = function(t)
    local ms = t:read(0x1017)
    if ms == 0 then
      local first = t:receive(0x700 + t.node, t.bus.virtual_time and 70000 or t.timing.quiet_ms)
      if first and t.bus.hardware then
        t:skip("the heartbeat is off, and another master may be guarding the device")
      end
      return t:rule("HB-05")
        :check(not first, "a heartbeat is sent although 1017h is 0", { actual = first })
    elseif ms > 2000 and not t.bus.virtual_time then
      t:cannot(("a period of %d ms takes too long to measure"):format(ms), "set a shorter one")
    end
    -- The device may be operational, with its TPDOs ahead of the heartbeat.
    period.expect(t, { name = NAME, id = 0x700 + t.node, ms = ms, load = 0.9 })
  end,
}

case "heartbeat.timing.after-changes" {
  rules = { "HB-04" },
  title = "The period holds after it was shortened, rewritten, and in the stopped state",
  safety = "volatile",
  needs = { NEEDS },
  run = function(t)
    local ms = period.at_least(t, 30)
    set_period(t, 30000)
    for _ = 1, 3 do
      t:wait(ms * 0.3)
      set_period(t, ms)
    end
    expect_period(t, ms, nil, 8)
    for _, state in ipairs({ "operational", "operational", "stopped" }) do
      t:enter(state)
    end
    period.expect(t, { name = NAME .. " while stopped", id = 0x700 + t.node, ms = ms, count = 8 })
  end,
}

case "heartbeat.timing.from-boot" {
  rules = { "HB-04" },
  title = "A short stored period starts after the boot-up without a burst",
  safety = "persistent",
  needs = { NEEDS, "1010:01 writable" },
  run = function(t)
    local id, ms = 0x700 + t.node, set_period(t, period.at_least(t, 10))
    t:write(0x1010, 1, "save", { timeout_ms = t.timing.store_timeout_ms })
    for _, kind in ipairs({ "communication", "node" }) do
      period.expect(t, {
        name = ("%s after reset %s"):format(NAME, kind),
        id = id,
        ms = ms,
        count = 20,
        load = 0.9,
        start = function()
          t:flush(id)
          t:nmt(kind)
          local deadline = t:now() + t.timing.boot_timeout_ms
          repeat
            local frame = t:receive(id, deadline - t:now())
          until not frame or frame:byte(0) == 0 or frame.time > deadline
          -- The first heartbeat may come early, and a device that starts itself may add one.
          if #period.frames(t, id, 2, ms) == 0 and t:read(0x1017) ~= ms then
            t:skip("the device does not store 1017h")
          end
        end,
      })
    end
    t:reset("communication")
  end,
}

case "heartbeat.timing.timer-wrap" {
  rules = { "HB-04" },
  title = "The heartbeat runs on past the wrap of a 32-bit microsecond clock",
  safety = "volatile",
  needs = { NEEDS, "virtual_time" },
  budget_s = 5000,
  run = function(t)
    period.expect_past_wrap(t, { name = NAME, id = 0x700 + t.node }, function(ms)
      set_period(t, ms)
    end)
  end,
}
