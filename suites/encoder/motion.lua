-- A shaft that keeps moving, and the TPDOs that tell of it.
local encoder = require("lib.encoder")
local pdo = require("lib.pdo")
local shaft = require("lib.shaft")
local tpdo = require("lib.tpdo")

local MOVING = { encoder.rotary, shaft.simulated }
local POSITION = { index = 0x6004, sub = 0, bits = 32 }

---Judges a position against the path. It may be as old as the profile's `update_ms`.
---@param turns_at fun(seconds: number): number
local function expect_on_path(t, scale, origin, turns_at, seconds, position, what)
  local age = t.profile.encoder.update_ms / 1000
  local newest, oldest = turns_at(seconds), turns_at(math.max(seconds - age, 0))
  local expected = origin + encoder.sign(t) * scale.per_turn * (newest + oldest) / 2
  local blur = math.ceil(scale.per_turn * math.abs(newest - oldest) / 2)
  return encoder.expect_near(t, position, expected, scale, what, shaft.tolerance(t, scale) + blur)
end

local function expect_path(t, stimulus, amount, turns_at)
  shaft.take(t)
  local scale, origin, start = encoder.scale(t), encoder.position(t), t:now()
  shaft.stimulate(t, stimulus, amount)
  for _ = 1, 4 do
    t:wait(173)
    local position = encoder.position(t)
    local seconds = (t:now() - start) / 1000
    local what = ("after %.2f s at the %s %g the position"):format(seconds, stimulus, amount)
    if not expect_on_path(t, scale, origin, turns_at, seconds, position, what) then
      t:stop()
    end
  end
end

case "encoder.motion.steady" {
  rules = { "ENC-08" },
  title = "The position keeps up with a shaft that spins either way, and rests when it stops",
  safety = "volatile",
  needs = MOVING,
  run = function(t)
    for _, speed in ipairs({ 1.5, -3 }) do
      expect_path(t, "speed", speed, function(seconds)
        return speed * seconds
      end)
    end
    shaft.spin(t, 0)
    local scale, before = encoder.scale(t), encoder.position(t)
    t:wait(500)
    encoder.expect_near(
      t,
      encoder.position(t),
      before,
      scale,
      "with the shaft stopped the position"
    )
  end,
}

case "encoder.motion.accelerating" {
  rules = { "ENC-08" },
  title = "The position keeps up with a shaft that gathers speed",
  safety = "volatile",
  needs = MOVING,
  run = function(t)
    expect_path(t, "acceleration", 8, function(seconds)
      return 4 * seconds ^ 2
    end)
  end,
}

---The positions at each of the sensor's steps around its zero, as runs of equal ones.
local function runs_across_zero(t, sensor_steps, count)
  local runs = {}
  for step = -count, count do
    shaft.take(t, (step + 0.5) / sensor_steps)
    local position, last = encoder.position(t), runs[#runs]
    if last and last.position == position then
      last.width = last.width + 1
    else
      runs[#runs + 1] = { position = position, width = 1 }
    end
  end
  return runs
end

case "encoder.motion.every-step" {
  rules = { "ENC-08" },
  title = "Across the sensor's zero no position is left out, and none is wider than the others",
  safety = "persistent",
  needs = { encoder.feature("endless", "endless mode"), table.unpack(MOVING) },
  run = function(t)
    local stated = t.profile.encoder
    if stated.endless.when then
      encoder.switch(t, stated.endless.when, true)
    end
    local sensor_steps = stated.most_per_turn or encoder.physical_scale(t).per_turn
    local scale = encoder.rescale(t, { per_turn = sensor_steps * 2 // 9, range = 100000 })
    for _, reversed in ipairs({ false, true }) do
      encoder.switch(t, encoder.parameter(encoder.COUNTER_CLOCKWISE), reversed)
      local runs = runs_across_zero(t, sensor_steps, 14)
      t:check(#runs >= 6, ("29 of the sensor's steps give %d positions"):format(#runs))
      for place = 2, #runs - 1 do
        local run, before = runs[place], runs[place - 1].position
        encoder.expect_near(
          t,
          run.position,
          before + (reversed and -1 or 1),
          scale,
          ("the position after %d"):format(before),
          0
        )
        t:should(
          run.width == 4 or run.width == 5,
          ("the position %d is %d sensor steps wide, not 4.5"):format(run.position, run.width)
        )
      end
    end
  end,
}

---A TPDO that starts with the position, and the only one that is valid.
local function position_tpdo(t, settings)
  local chosen = tpdo.only(t, settings)
  if chosen.mapped[1].index ~= POSITION.index or chosen.mapped[1].bits ~= POSITION.bits then
    settings.mapping = { POSITION }
    chosen = tpdo.only(t, settings)
  end
  return chosen
end

case "encoder.tpdo.while-spinning" {
  rules = { "ENC-15", "ENC-08" },
  title = "Each cyclic TPDO of a spinning shaft carries a fresh position",
  safety = "volatile",
  needs = MOVING,
  run = function(t)
    shaft.take(t)
    local scale, origin = encoder.scale(t), encoder.position(t)
    local chosen = position_tpdo(t, { type = tpdo.timer_type(t), timer = 50 })
    tpdo.start(t, chosen.id)
    local start = t:now()
    shaft.stimulate(t, "speed", 2)
    -- Nothing else is sent meanwhile, since a read could be what refreshes the position.
    local frames = t:rule("ENC-08"):collect(chosen.id, 220)
    if t:check(#frames >= 3, ("%s comes %d times in 4 periods"):format(chosen.name, #frames)) then
      for _, frame in ipairs({ frames[#frames // 2 + 1], frames[#frames] }) do
        expect_on_path(t, scale, origin, function(seconds)
          return 2 * seconds
        end, (frame.time - start) / 1000, frame:number(0, 4), "the position in " .. chosen.name)
      end
    end
  end,
}

case "encoder.tpdo.on-change" {
  rules = { "DEV-01" },
  title = "Motion sends the TPDO types that the profile says, and no others; rest sends none",
  safety = "volatile",
  needs = MOVING,
  run = function(t)
    local listed = t.profile.pdo.on_change_types
      or t:skip("the profile does not say what motion sends", "give pdo.on_change_types")
    for _, number in ipairs({ 254, 255 }) do
      if pdo.may_have_type(t, "TPDO", number) then
        t:enter("pre-operational")
        shaft.take(t)
        -- Some devices send on change whatever the type, for as long as no timer runs.
        local chosen =
          position_tpdo(t, { type = number, timer = not listed[number] and 60000 or nil })
        local name = ("%s of type %d"):format(chosen.name, number)
        tpdo.start(t, chosen.id)
        t:silence(chosen.id, name .. " is sent with the shaft at rest")
        shaft.turn(t, 0.125)
        if listed[number] then
          local sent = t:expect(chosen.id, name .. " after a turn")
          for _, later in ipairs(t:collect(chosen.id, t.timing.quiet_ms)) do
            sent = later
          end
          local what = "after a turn the position in " .. name
          encoder.expect_near(t, sent:number(0, 4), encoder.position(t), encoder.scale(t), what)
        else
          t:silence(chosen.id, name .. " is sent for a turn of the shaft")
        end
      end
    end
  end,
}
