local value = require("lib.value")

local STATES = { "pre-operational", "operational", "stopped" }
local RESETS = { "node", "communication" }

---Judges what came on the boot-up identifier after a restart.
local function expect_one_boot_up(t, boot_up, cause)
  if not boot_up then
    t:fail(("no boot-up follows %s"):format(cause), {
      expected = ("%03X#00 within %g ms"):format(0x700 + t.node, t.timing.boot_timeout_ms),
      actual = "nothing",
    })
    t:stop()
  end
  t:equal(boot_up.dlc, 1, "the length of the boot-up")
  for _, frame in
    ipairs(t:collect(0x700 + t.node, t.bus.virtual_time and 2000 or t.timing.quiet_ms))
  do
    t:check(frame:byte(0) ~= 0, ("a second boot-up follows %s"):format(cause), { actual = frame })
  end
end

for _, kind in ipairs(RESETS) do
  case("nmt.boot-up.reset-" .. kind) {
    rules = { "NMT-01" },
    title = ("Reset %s ends with one boot-up, each time"):format(kind),
    safety = "volatile",
    run = function(t)
      for _ = 1, 2 do
        expect_one_boot_up(
          t,
          t:reset(kind, { patient = true, keep_state = true }),
          "reset " .. kind
        )
      end
    end,
  }
end

case "nmt.boot-up.power-on" {
  rules = { "NMT-01" },
  title = "Power-on ends with one boot-up",
  safety = "volatile",
  needs = { "power" },
  run = function(t)
    expect_one_boot_up(t, t:power_cycle({ patient = true, keep_state = true }), "power-on")
  end,
}

---The state that the device's settings call for after boot-up, and whether that is certain.
local function state_after_boot(t)
  for _, switch in ipairs(t.profile.self_start or {}) do
    local index, sub = switch.object.index, switch.object.sub or 0
    if t:has(index, sub) and t:read(index, sub) & switch.mask ~= 0 then
      return "operational", true
    end
  end
  if t.profile.self_start then
    return "pre-operational", true
  end
  local answer = t:has(0x1F80) and t:upload(0x1F80, 0)
  local start_up = answer and answer.ok and value.unsigned(answer.data) or 0
  if start_up & 0x0C == 0x08 then
    return "operational", false
  end
  -- Only bit 2 forbids it. Without that, a vendor's own switch may be what starts the device.
  return "pre-operational", start_up & 0x04 ~= 0
end

case "nmt.boot-up.state" {
  rules = { "NMT-02" },
  title = "After boot-up the device is pre-operational, unless it is set to start itself",
  safety = "volatile",
  run = function(t)
    t:watch_state()
    for _, kind in ipairs(RESETS) do
      t:enter("operational")
      t:reset(kind, { keep_state = true })
      local expected, is_certain = state_after_boot(t)
      t:wait(t.timing.quiet_ms)
      local actual = t:state()
      local is_a_choice = not is_certain
        and (actual == "operational" or actual == "pre-operational")
      local message = ("after reset %s the device is %s"):format(kind, actual)
      if is_a_choice then
        local hint = "; if a setting does that, name it under `self_start` in the profile"
        t:should(actual == expected, message .. hint, { expected = expected, actual = actual })
      else
        t:check(actual == expected, message, { expected = expected, actual = actual })
      end
    end
  end,
}

for _, kind in ipairs(RESETS) do
  case(("nmt.reset.%s-from-every-state"):format(kind)) {
    rules = { "NMT-04" },
    title = ("Reset %s works from every state"):format(kind),
    safety = "volatile",
    run = function(t)
      local rows = {}
      for _, state in ipairs(STATES) do
        t:enter(state)
        local booted = t:reset(kind)
        if not booted and state == "pre-operational" then
          t:skip(("no boot-up follows reset %s at all"):format(kind))
        end
        t:check(booted, ("no boot-up follows reset %s while %s"):format(kind, state))
        local cell =
          { text = booted and "boot-up" or "no boot-up", verdict = booted and "pass" or "fail" }
        rows[#rows + 1] = { state, "reset " .. kind, cell }
      end
      t:table({
        title = "NMT transitions",
        kind = "nmt",
        columns = { "From", "Command", "Result" },
        rows = rows,
      })
    end,
  }
end

case "nmt.boot-up.no-stray-frames" {
  rules = { "PDO-04" },
  title = "While it starts, the device sends nothing on NMT's identifier or a reserved one",
  safety = "volatile",
  needs = { "simulation" },
  run = function(t)
    if t:has(0x1F80) and t:read(0x1F80) & 1 == 1 then
      t:skip("the device is an NMT master")
    end
    for _, kind in ipairs(RESETS) do
      t:flush()
      t:reset(kind, { keep_state = true })
      local stray
      for _, frame in ipairs(t:collect(nil, t.timing.quiet_ms)) do
        local is_reserved = frame.id <= 0x07F or frame.id >= 0x6E0 and frame.id <= 0x6FF
        stray = stray or is_reserved and not frame.extended and frame or nil
      end
      t:check(not stray, ("a stray frame follows reset %s"):format(kind), { actual = stray })
    end
  end,
}
