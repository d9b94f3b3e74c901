-- The motion cases again as `hooked.*`, as they run on a bench: the shaft is moved by hooks that
-- miss by a few degrees, and nothing turns the world back, so each must restore the zero point.
local declare = case

local function pretend_bench(t)
  local angle = 5.3
  local hooks = {
    turn_shaft = function(turns)
      angle = angle + turns + (math.random() - 0.5) * 6 / 360
      t:stimulate("angle", angle)
    end,
    spin_shaft = function(speed)
      t:stimulate("speed", speed * 1.04)
    end,
  }
  t.bus.simulation = false
  t.profile.encoder.motion_tolerance_deg = 5
  t.has_hook = function(_, name)
    return hooks[name] ~= nil
  end
  t.hook = function(_, name, amount)
    hooks[name](amount)
  end
  -- Clean-ups run latest first, so this one sees what the case's own have left.
  t.expect_zero_point_back = function()
    local position = t:read(0x6004)
    t:clean_up(function()
      t:stimulate("angle", 5.3)
      t:wait(100)
      t:check(math.abs(t:read(0x6004) - position) <= 1, "the zero point has moved")
    end)
  end
end

rawset(_G, "case", function(id)
  return function(fields)
    local run = fields.run
    fields.needs = { pretend_bench, table.unpack(fields.needs) }
    fields.run = function(t)
      t.expect_zero_point_back()
      run(t)
    end
    declare("hooked." .. id)(fields)
  end
end)

for _, file in ipairs({
  "gear",
  "parameters",
  "positions",
  "preset",
  "speed",
  "scaling",
  "switches",
}) do
  require("encoder." .. file)
end
