local error_control = require("lib.error_control")
local scratch = require("lib.scratch")
local start = require("lib.start")

local PERIOD_MS, LONG_MS = 50, 30000
local NEEDS = { "1017:00 writable" }

local function expect_heartbeat(t, when)
  local timeout_ms = PERIOD_MS + t.timing.sdo_timeout_ms
  return t:expect(0x700 + t.node, "a heartbeat " .. when, timeout_ms)
end

---Sets the period, and drops what was on its way by then.
local function set_period(t, period_ms)
  t:download(0x1017, 0, period_ms):succeeds()
  t:wait(t.timing.settle_ms + t.timing.host_allowance_ms)
  t:flush(0x700 + t.node)
end

case "heartbeat.error-control-exists" {
  rules = { "HB-01" },
  title = "The device shows its state by heartbeat or by guarding",
  safety = "volatile",
  run = function(t)
    if t:writable(0x1017) then
      t:download(0x1017, 0, PERIOD_MS)
    end
    local period_ms = t:has(0x1017, 0) and t:read(0x1017) or 0
    local beats = period_ms > 0 and t:receive(0x700 + t.node, period_ms + t.timing.sdo_timeout_ms)
    if not beats and not t.bus.remote_frames then
      t:cannot("there is no heartbeat, and guarding needs remote frames", "use another adapter")
    end
    t:check(beats or error_control.try_guarding(t), "there is neither heartbeat nor guarding")
  end,
}

case "heartbeat.producer.starts" {
  rules = { "HB-02" },
  title = "Writing 1017h starts the heartbeat without a reset, each time",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    for _, state in ipairs({ "pre-operational", "operational" }) do
      t:enter(state)
      set_period(t, 0)
      t:download(0x1017, 0, PERIOD_MS):succeeds()
      for number = 1, 3 do
        expect_heartbeat(t, ("(number %d after the write, while %s)"):format(number, state))
      end
    end
  end,
}

case "heartbeat.producer.stops" {
  rules = { "HB-05" },
  title = "Writing 0 to 1017h stops the heartbeat, and a change of state does not revive it",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    for _, next_state in ipairs({ "operational", "pre-operational" }) do
      set_period(t, PERIOD_MS)
      expect_heartbeat(t:rule("HB-02"), "after the write")
      set_period(t:rule("HB-05"), 0)
      t:silence(0x700 + t.node, "the heartbeat goes on although 1017h is 0", 4 * PERIOD_MS)
      t:nmt(next_state)
      -- Long enough for a timer that took 0 for 65536.
      local duration_ms = t.bus.virtual_time and next_state ~= "operational" and 70000
      t:silence(0x700 + t.node, "a heartbeat comes although 1017h is 0", duration_ms or nil)
    end
  end,
}

case "heartbeat.producer.format" {
  rules = { "HB-03" },
  title = "In every state a heartbeat is one byte that names the state, with no toggle bit",
  safety = "volatile",
  needs = { 0x1017 },
  run = function(t)
    start.require(t)
    t:watch_state("heartbeat")
    for _, state in ipairs({ "operational", "stopped", "pre-operational" }) do
      t:enter(state)
      t:wait(t.timing.host_allowance_ms)
      t:flush(0x700 + t.node)
      local expected = ("%03X#%02X"):format(0x700 + t.node, error_control.STATE_BYTES[state])
      for _ = 1, 3 do
        local timeout_ms = t.heartbeat_ms + t.timing.sdo_timeout_ms
        local frame = t:expect(0x700 + t.node, "a heartbeat while " .. state, timeout_ms)
        t:check(
          tostring(frame) == expected,
          ("a heartbeat while %s is %s"):format(state, frame),
          { expected = expected, actual = frame, margin_ms = t.timing.settle_ms }
        )
      end
    end
  end,
}

case "heartbeat.producer.new-period" {
  rules = { "HB-02" },
  title = "A new period replaces the old one without waiting for it to run out",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    for _ = 1, 2 do
      set_period(t, LONG_MS)
      -- One may come at once, or where the old period would have put it.
      t:collect(0x700 + t.node, PERIOD_MS)
      t:silence(0x700 + t.node, "the old, shorter period goes on", 4 * PERIOD_MS)
      t:download(0x1017, 0, PERIOD_MS):succeeds()
      expect_heartbeat(t, "after a long period gave way to a short one")
      expect_heartbeat(t, "one short period later")
    end
  end,
}

case "heartbeat.producer.one-timer" {
  rules = { "HB-02", "HB-04" },
  title = "Repeated writes to 1017h and repeated NMT commands do not multiply the heartbeat",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local states = { "operational", "operational", "pre-operational", "pre-operational" }
    for _, state in ipairs(states) do
      t:enter(state)
      set_period(t, PERIOD_MS)
    end
    local began = t:now()
    local count = #t:collect(0x700 + t.node, 10 * PERIOD_MS)
    local due = (t:now() - began) // PERIOD_MS
    t:check(
      count > 0 and count <= due * 1.5,
      ("%d heartbeats come in %d periods"):format(count, due),
      {
        expected = ("about %d"):format(due),
        actual = count,
        margin_ms = 5 * PERIOD_MS,
      }
    )
  end,
}

---Entries of other services, each with two values that do nothing. Those of 1016h name no node.
local function other_settings(t)
  local settings = {}
  for _, number in ipairs(scratch.standard_numbers(t)) do
    settings[#settings + 1] = number.index ~= 0x1017 and number or nil
  end
  if t:writable(0x1016, 1) and t:read(0x1016, 1) >> 16 == 0 then
    settings[#settings + 1] = { entry = t:entry(0x1016, 1), values = { 1000, 2000 } }
  end
  return #settings > 0 and settings or t:skip("no other service has a setting to write")
end

case "heartbeat.producer.undisturbed" {
  rules = { "HB-04" },
  title = "Writes to the settings of other services do not hold the heartbeat back",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local settings = other_settings(t)
    set_period(t, PERIOD_MS)
    for _, setting in ipairs(settings) do
      local entry, began, step, count = setting.entry, t:now(), 0, 0
      t:flush(0x700 + t.node)
      while count == 0 and t:now() < began + 5 * PERIOD_MS do
        step = step + 1
        t:download(entry.index, entry.sub, setting.values[step % 2 + 1])
        count = #t:collect(0x700 + t.node, PERIOD_MS / 5)
      end
      local message = ("no heartbeat comes while %s is being written"):format(entry.address)
      t:check(count > 0, message, { margin_ms = 4 * PERIOD_MS })
    end
  end,
}
