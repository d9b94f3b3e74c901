-- Cams and the work area. The limits are put around the position, so the shaft can rest.
local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local zero_point = require("lib.zero_point")

local STATE, ENABLE, POLARITY, LOW, HIGH, HYSTERESIS =
  0x6300, 0x6301, 0x6302, 0x6310, 0x6320, 0x6330
local CAMS = {
  encoder.present,
  0x6004,
  "6300:01",
  "6301:01 writable",
  "6310:01 writable",
  "6320:01 writable",
}
local OUTSIDE_THE_RANGE, ABOVE, BELOW = 0x01, 0x02, 0x04

local function set(t, index, sub, number)
  encoder.set(t, { index = index, sub = sub }, number)
end

---A position with four gaps of room on both sides, by a preset if need be.
---@return integer position
---@return integer gap well clear of the noise
local function position_with_room(t, gap_turns)
  local scale, position = zero_point.keep(t)
  local gap =
    math.max(math.floor(scale.per_turn * (gap_turns or 0)), 4 * encoder.tolerance(t, scale), 4)
  local range = math.min(scale.range, 1 << 31)
  if range <= 10 * gap then
    t:skip(("a range of %d steps is too short"):format(range))
  elseif position < 5 * gap or position >= range - 5 * gap then
    position = 5 * gap
    encoder.preset(t, position)
  end
  return position, gap
end

---Some devices keep the low limit below the high one at every write.
local function set_limits(t, low_index, high_index, sub, low, high)
  if not encoder.try(t, { index = low_index, sub = sub }, low).ok then
    set(t, high_index, sub, high)
    set(t, low_index, sub, low)
  else
    set(t, high_index, sub, high)
  end
end

local function set_cam(t, cam, low, high, hysteresis)
  set_limits(t, LOW + cam, HIGH + cam, 1, low, high)
  if t:writable(HYSTERESIS + cam, 1) and t:read(HYSTERESIS + cam, 1) ~= (hysteresis or 0) then
    set(t, HYSTERESIS + cam, 1, hysteresis or 0)
  end
end

local function enable_cams(t, enabled, inverted)
  if t:writable(POLARITY, 1) then
    set(t, POLARITY, 1, inverted or 0)
  end
  set(t, ENABLE, 1, enabled)
end

local function expect_cams(t, expected, when, mask)
  encoder.settle(t)
  local state = t:upload(STATE, 1):value() & (mask or 0xFF)
  return t:check(
    state == expected,
    ("%s 6300h:01 is %02Xh, not %02Xh"):format(when, state, expected),
    { expected = ("%02Xh"):format(expected), actual = ("%02Xh"):format(state) }
  )
end

case "encoder.cams.limits" {
  rules = { "ENC-21" },
  title = "Each cam is active between its own limits, and nowhere else",
  safety = "persistent",
  needs = CAMS,
  run = function(t)
    local position, gap = position_with_room(t)
    for cam = 0, 7 do
      if t:writable(LOW + cam, 1) and t:writable(HIGH + cam, 1) then
        enable_cams(t, 1 << cam)
        for _, shift in ipairs({ 0, 2, -2 }) do
          local low, high = position + (shift - 1) * gap, position + (shift + 1) * gap
          set_cam(t, cam, low, high)
          local when = ("at %d, with cam %d from %d to %d,"):format(position, cam + 1, low, high)
          expect_cams(t, shift == 0 and 1 << cam or 0, when)
        end
      end
    end
  end,
}

case "encoder.cams.enable" {
  rules = { "ENC-21" },
  title = "A cam that is not enabled is not active",
  safety = "persistent",
  needs = CAMS,
  run = function(t)
    local position, gap = position_with_room(t)
    set_cam(t, 0, position - gap, position + gap)
    for _, enabled in ipairs({ 1, 0, 1 }) do
      enable_cams(t, enabled)
      expect_cams(t, enabled, ("within cam 1, with 6301h:01 at %d,"):format(enabled))
    end
  end,
}

case "encoder.cams.polarity" {
  rules = { "ENC-21" },
  title = "6302h inverts a cam",
  safety = "persistent",
  needs = { "6302:01 writable", table.unpack(CAMS) },
  run = function(t)
    local position, gap = position_with_room(t)
    enable_cams(t, 1, 1)
    set_cam(t, 0, position - gap, position + gap)
    expect_cams(t, 0, "within the inverted cam 1")
    set_cam(t, 0, position + gap, position + 3 * gap)
    expect_cams(t, 1, "outside the inverted cam 1")
  end,
}

local HYSTERESIS_TURNS = 1 / 12

---Takes the shaft across one edge of a cam and back.
---@param outwards integer 1 for the high edge, -1 for the low one
---@return number turns that bring the shaft back
local function expect_hysteresis(t, cam, edge, hysteresis, outwards)
  local sign, at, states, far = encoder.sign(t) * outwards, 0, {}, edge - outwards * 4 * hysteresis
  set_cam(t, cam, math.min(edge, far), math.max(edge, far), hysteresis)
  enable_cams(t, 1 << cam)
  -- Vendors put the band outside the edge, inside it or around it; these points tell for each.
  for step, widths in ipairs({ -2, -0.25, 0.25, 2, 0.25, -0.25, -2 }) do
    shaft.turn(t, sign * (widths - at) * HYSTERESIS_TURNS)
    at, states[step] = widths, t:upload(STATE, 1):value() >> cam & 1
  end
  local seen = table.concat(states, " ")
  local evidence = { expected = "such as 1 1 1 0 0 1 1", actual = seen }
  local name = ("at its %s edge, cam %d"):format(outwards > 0 and "high" or "low", cam + 1)
  t:check(
    seen:match("^1 . . 0 . . 1$"),
    name .. " does not switch within twice its hysteresis",
    evidence
  )
  t:check(
    states[2] > states[6] or states[3] > states[5],
    name .. " switches at the same place both ways",
    evidence
  )
  return -sign * at * HYSTERESIS_TURNS
end

case "encoder.cams.hysteresis" {
  rules = { "ENC-21" },
  title = "With a hysteresis, a cam's state near its edge depends on where the shaft came from",
  safety = "persistent",
  needs = { encoder.rotary, "6330:01 writable", shaft.turns, table.unpack(CAMS) },
  run = function(t)
    shaft.take(t)
    local edge, hysteresis = position_with_room(t, HYSTERESIS_TURNS)
    if shaft.tolerance(t, encoder.scale(t)) * 4 > hysteresis then
      t:cannot(
        "the shaft cannot be turned finely enough",
        "lower encoder.motion_tolerance_deg to 5"
      )
    end
    local way_back = expect_hysteresis(t, 0, edge, hysteresis, 1)
    -- On a bench every turn is an operator's work.
    if shaft.is_simulated(t) then
      shaft.turn(t, way_back)
      expect_hysteresis(t, t:writable(HYSTERESIS + 7, 1) and 7 or 0, edge, hysteresis, -1)
    end
  end,
}

case "encoder.cams.example" {
  rules = { "ENC-21" },
  title = "The manual's cams give the states that it shows",
  safety = "persistent",
  needs = { encoder.feature("cam_example", "cam example"), table.unpack(CAMS) },
  run = function(t)
    local example = t.profile.encoder.cam_example
    zero_point.keep(t)
    encoder.rescale(t, { per_turn = example.per_turn, range = example.per_turn }, true)
    enable_cams(t, (1 << #example.cams) - 1)
    for number, cam in ipairs(example.cams) do
      set_cam(t, number - 1, cam.low, cam.high)
    end
    for _, point in ipairs(example.points) do
      encoder.preset(t, point.position)
      expect_cams(t, point.state, ("at %d"):format(point.position))
    end
  end,
}

local function area_state(t, channel, low, high)
  set_limits(t, 0x6401, 0x6402, channel, low, high)
  encoder.settle(t)
  return t:upload(0x6400, channel):value() & (ABOVE | BELOW)
end

case "encoder.work-area" {
  rules = { "ENC-22" },
  title = "6400h tells whether the position is inside, above or below the work area",
  safety = "persistent",
  needs = { encoder.present, 0x6004, "6400:01", "6401:01 writable", "6402:01 writable" },
  run = function(t)
    local position, gap = position_with_room(t)
    -- A further channel may belong to another sensor, unless there is only one.
    local channels = not t:has(0x6020, 2) and t:has(0x6400, 2) and t:writable(0x6401, 2) and 2 or 1
    for channel = 1, channels do
      local name = ("6400h:%02X"):format(channel)
      t:equal(
        area_state(t, channel, position - gap, position + gap),
        0,
        "inside the area, bits 1 and 2 of " .. name
      )
      t:should(
        t:read(0x6400, channel) & OUTSIDE_THE_RANGE == 0,
        "inside the area, bit 0 of " .. name .. " is set"
      )
      local above = area_state(t, channel, position - 3 * gap, position - gap)
      local below = area_state(t, channel, position + gap, position + 3 * gap)
      local evidence = {
        expected = "02h above, 04h below",
        actual = ("%02Xh above, %02Xh below"):format(above, below),
      }
      if above == BELOW and below == ABOVE then
        t:warn(name .. " has its bits for above and below the other way round", evidence)
      else
        t:check(
          above == ABOVE and below == BELOW,
          name .. " does not tell above from below the area",
          evidence
        )
      end
      local flags = t.profile.encoder.area_flags_outside
      if flags ~= nil then
        t:equal(
          t:read(0x6400, channel) & OUTSIDE_THE_RANGE ~= 0,
          flags,
          "below the area, bit 0 of " .. name
        )
      end
    end
  end,
}
