-- The numbers of the manual's examples, with no tolerance and nothing from the profile.
local function position_at(t, turns)
  assert(t:stimulate("angle", turns))
  t:wait(10)
  return t:upload(0x6004, 0):value()
end

local function scale(t, per_turn, range)
  position_at(t, 0)
  t:download(0x6001, 0, per_turn):succeeds()
  t:download(0x6002, 0, range):succeeds()
end

case "manual.baumer.scaling" {
  title = "Section 4.4.1, example 1: 3,600 steps a turn over 29,491,200",
  safety = "persistent",
  run = function(t)
    scale(t, 3600, 29491200)
    t:upload(0x6502, 0):equals(8192)
    t:equal(position_at(t, 2.5), 9000, "the position at 2.5 turns")
    t:equal(position_at(t, 8191.75), 29490300, "the position a quarter turn before the end")
    t:equal(position_at(t, 8192.25), 900, "the position a quarter turn after the end")
  end,
}

case "manual.baumer.endless" {
  title = "Section 4.4.1, example 2: 3,600 steps a turn over 100,000, past 2^30 turns",
  safety = "persistent",
  run = function(t)
    scale(t, 3600, 100000)
    t:upload(0x6502, 0):equals(27)
    t:equal(position_at(t, 28), 800, "the position at 28 turns")
    for quarter = 1, 3 do
      position_at(t, quarter << 28)
    end
    -- 2^30 x 3,600 / 100,000 = 38,654,705.664
    t:equal(position_at(t, 1 << 30), 66400, "the position where the sensor wraps")
    t:equal(position_at(t, (1 << 30) + 1), 70000, "the position a turn later")
  end,
}

case "manual.baumer.gear" {
  title = "Section 4.5: a gear of 75:10 with 10,000 steps a turn of the driven side",
  safety = "persistent",
  run = function(t)
    scale(t, 10000, 10000)
    t:download(0x2001, 2, 75):succeeds()
    t:download(0x2001, 3, 10):succeeds()
    t:download(0x2001, 1, 2):succeeds()
    t:download(0x1010, 1, "save"):succeeds()
    t:reset("node")
    t:equal(position_at(t, 3.75), 5000, "the position at 3.75 turns")
    t:equal(position_at(t, 7.5), 0, "the position at 7.5 turns")
    t:equal(position_at(t, 10.5), 4000, "the position at 10.5 turns")
  end,
}

case "manual.baumer.speed" {
  title = "Section 4.4.2: 3,000 rpm scaled by 1,000/27,307 is 30,000",
  safety = "persistent",
  run = function(t)
    t:download(0x6031, 3, 1000):succeeds()
    t:download(0x6031, 4, 27307):succeeds()
    t:stimulate("speed", 50)
    t:wait(500)
    t:check(math.abs(t:upload(0x6030, 1):value() - 30000) <= 1, "6030h:01 is not 30,000")
    t:upload(0x2118, 0):equals(3000)
  end,
}

case "manual.baumer.acceleration" {
  title = "Section 4.4.3: 30,000 rpm/s scaled by 1/1,092 is 30,007",
  run = function(t)
    t:stimulate("acceleration", 500)
    t:wait(200)
    t:upload(0x6040, 1):equals(30007)
  end,
}
