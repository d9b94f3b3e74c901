local encoder = require("lib.encoder")
local rates = require("lib.rates")
local shaft = require("lib.shaft")

local function expect_acceleration(t, rate)
  rates.expect_proportional(t, rate, 20, function(acceleration)
    shaft.spin(t, 0)
    shaft.stimulate(t, "acceleration", acceleration)
    t:wait(t.profile.encoder.filter_ms)
  end, "turns a second squared")
end

case "encoder.acceleration.value" {
  rules = { "ENC-23" },
  title = "The acceleration follows the shaft in size and sign",
  safety = "volatile",
  needs = rates.needing("acceleration", shaft.simulated),
  run = function(t)
    for _, rate in ipairs(rates.outputs(t, "acceleration")) do
      expect_acceleration(t, rate)
    end
  end,
}

case "encoder.acceleration.factor" {
  rules = { "ENC-23" },
  title = "The acceleration is scaled by its multiplier and divider, from either source",
  safety = "persistent",
  needs = rates.needing("acceleration", shaft.simulated),
  run = function(t)
    rates.each_with(t, "acceleration", "multiplier", "acceleration factor", function(rate)
      rates.set_factor(t, rate, 3, 700)
      expect_acceleration(t, rate)
    end)
  end,
}

---The reading furthest from zero while a step of the acceleration passes the filters.
local function peak_after_step(t, rate, acceleration)
  local peak, ends = 0, t:now() + t.profile.encoder.filter_ms
  shaft.stimulate(t, "acceleration", acceleration)
  repeat
    local jerk = encoder.get_signed(t, rate.object)
    peak = math.abs(jerk) > math.abs(peak) and jerk or peak
    t:wait(50)
  until t:now() > ends
  return peak
end

case "encoder.jerk.value" {
  rules = { "ENC-23" },
  title = "The jerk shows a change of acceleration with its sign, and then dies away",
  safety = "volatile",
  needs = rates.needing("jerk", shaft.simulated),
  run = function(t)
    for _, rate in ipairs(rates.outputs(t, "jerk")) do
      local name, rising = encoder.name(rate.object), peak_after_step(t, rate, 0.1)
      t:wait(t.profile.encoder.filter_ms)
      local steady = encoder.get_signed(t, rate.object)
      local falling = peak_after_step(t, rate, -0.1)
      t:check(
        rising * falling < 0 and (rising > 0 or encoder.sign(t) < 0),
        ("%s peaks at %d as the acceleration rises, and at %d as it falls"):format(
          name,
          rising,
          falling
        )
      )
      t:check(
        math.abs(steady) <= math.abs(rising) // 4,
        ("%s stays at %d under a steady acceleration"):format(name, steady)
      )
    end
  end,
}
