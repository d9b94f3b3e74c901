-- Turns an encoder's shaft: by the firmware's stimulus, or on a bench by the profile's hooks.
local encoder = require("lib.encoder")

local shaft = {}

---Firmware may count turns from its samples, so the shaft never jumps by half a turn.
local LONGEST_STEP = 0.25
local START_ANGLE = 3.1

---@type number?, boolean
local angle, moved = nil, false

---Under the bench rules even a simulated device takes no stimulus.
---@param t Tester
---@return boolean
function shaft.is_simulated(t)
  return t.bus.stimulus and t.bus.simulation
end

---Needs: the shaft and the sensor can be given any stimulus.
---@param t Tester
function shaft.simulated(t)
  if not shaft.is_simulated(t) then
    t:cannot(
      "the device takes no stimulus",
      "implement stimulus() of firmware.h and use --bus lib:PATH"
    )
  end
end

---@param hook string
---@return Need
local function need_of(hook)
  return function(t)
    if not shaft.is_simulated(t) and not t:has_hook(hook) then
      t:cannot(
        "the shaft cannot be turned",
        ("give the profile the hook bench.hooks.%s, or implement stimulus() of firmware.h"):format(
          hook
        )
      )
    end
  end
end

---Needs: the shaft can be turned by an angle, or at a speed.
shaft.turns, shaft.spins = need_of("turn_shaft"), need_of("spin_shaft")

---Gives a simulated shaft or sensor a stimulus; skips the case if the firmware has none such.
---@param t Tester
---@param kind "angle"|"speed"|"acceleration"|"temperature"
---@param amount number
function shaft.stimulate(t, kind, amount)
  if not t:stimulate(kind, amount) then
    t:cannot(
      "the firmware takes no stimulus of " .. kind,
      "implement it in stimulus() of firmware.h"
    )
  end
end

---Call it before the first reading: a stimulus sets the angle, where a hook changes it.
---@param t Tester
---@param at? number turns from the sensor's own zero; ignored on a bench
function shaft.take(t, at)
  if shaft.is_simulated(t) then
    angle = at or START_ANGLE
    shaft.stimulate(t, "angle", angle)
    encoder.settle(t)
  end
end

---@param t Tester
---@param turns number clockwise is positive
function shaft.turn(t, turns)
  moved = true
  if shaft.is_simulated(t) then
    local steps = math.ceil(math.abs(turns) / LONGEST_STEP)
    for step = 1, steps do
      shaft.stimulate(t, "angle", angle + turns * step / steps)
      encoder.settle(t)
    end
    angle = angle + turns
  else
    t:hook("turn_shaft", turns)
    encoder.settle(t)
  end
end

---Turns the shaft at a speed until the case ends, and waits for the encoder's filters.
---@param t Tester
---@param turns_per_second number
function shaft.spin(t, turns_per_second)
  if shaft.is_simulated(t) then
    shaft.stimulate(t, "speed", turns_per_second)
  else
    if not moved then
      t:clean_up(function()
        t:hook("spin_shaft", 0)
      end)
    end
    t:hook("spin_shaft", turns_per_second)
  end
  moved = true
  t:wait(t.profile.encoder.filter_ms)
end

---@return boolean
function shaft.has_moved()
  return moved
end

---How far a position may be off after a turn.
---@param t Tester
---@param scale Scale
---@return integer steps
function shaft.tolerance(t, scale)
  local degrees = shaft.is_simulated(t) and 0 or t.profile.encoder.motion_tolerance_deg
  return encoder.tolerance(t, scale) + math.ceil(scale.per_turn * degrees / 360) + 1
end

---Turns the shaft in steps, and expects the position to follow each.
---@param t Tester
---@param scale Scale
---@param sign integer 1 if clockwise counts up
---@param steps number[] turns
---@return boolean followed
function shaft.expect_counting(t, scale, sign, steps)
  local before = encoder.position(t)
  for _, turns in ipairs(steps) do
    shaft.turn(t, turns)
    local now, expected = encoder.position(t), before + sign * turns * scale.per_turn
    local what = ("after %g turns %sclockwise from %d the position"):format(
      math.abs(turns),
      turns < 0 and "counter-" or "",
      before
    )
    if not encoder.expect_near(t, now, expected, scale, what, shaft.tolerance(t, scale)) then
      return false
    end
    before = now
  end
  return true
end

return shaft
