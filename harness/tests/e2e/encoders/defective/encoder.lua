-- Encoder cases again as `defective.*`, each seeing the reference encoder through a defect.
local value = require("lib.value")

---Writes to the object are confirmed and lost.
local function loses(lost)
  return function(t)
    local download = t.download
    t.download = function(_, index, sub, ...)
      return index == lost and t:upload(index, sub) or download(t, index, sub, ...)
    end
  end
end

---The object reads as `change` makes it.
local function reads(changed, change)
  return function(t)
    local upload = t.upload
    t.upload = function(_, index, ...)
      local answer = upload(t, index, ...)
      if index == changed and answer.ok then
        answer.data = string.pack("<i8", change(value.signed(answer.data))):sub(1, #answer.data)
      end
      return answer
    end
  end
end

-- stylua: ignore
local DEFECTS = {
  ["device-type"] = reads(0x1000, function(n) return n + 1 end),
  ["resolution"] = reads(0x6501, function() return 0 end),
  ["alarms.supported"] = reads(0x6503, function() return 0x0100 end),
  ["warnings.supported"] = reads(0x6505, function() return 0x0100 end),
  ["version"] = reads(0x6507, function(n) return n & ~0xFFFF end),
  ["operating-time"] = reads(0x6508, function(n) return n * 6 end),
  ["serial-number"] = reads(0x650B, function(n) return n + 1 end),
  ["status.matches"] = reads(0x6500, function(n) return n ~ 1 end),
  ["status.follows"] = reads(0x6500, function(n) return n & ~1 end),
  ["motion.counts"] = reads(0x6004, function(n) return n // 2 end),
  ["motion.direction"] = loses(0x6000),
  ["position.in-range"] = reads(0x6004, function(n) return n | 1 << 30 end),
  ["scaling.at-rest.binary"] = reads(0x6004, function(n) return n + 1024 end),
  ["scaling.at-rest.non-binary"] = loses(0x6002),
  ["scaling.across-the-end.binary"] = loses(0x6002),
  ["scaling.across-the-end.non-binary"] = reads(0x6004, function(n) return n % 1024 end),
  ["scaling.proportional"] = reads(0x6004, function(n) return n % 256 end),
  ["scaling.off"] = reads(0x6501, function(n) return n // 2 end),
  ["scaling.beyond-the-sensor"] = reads(0x6501, function(n) return n // 4 end),
  ["preset.sets-the-position"] = loses(0x6003),
  ["preset.scaled-and-reversed"] = loses(0x6003),
  ["preset.offset"] = reads(0x6509, function() return 0 end),
  ["preset.again"] = loses(0x6003),
  ["preset.out-of-range"] = loses(0x6003),
  ["preset.saved"] = loses(0x1010),
  ["long-position.counts"] = reads(0x6008, function(n) return (1 << 40) - n end),
  ["long-position.preset"] = loses(0x6009),
  ["cyclic-timer.follows-event-timer"] = reads(0x6200, function() return 0 end),
  ["cyclic-timer.sets-event-timer"] = loses(0x6200),
  ["cyclic-timer.sends"] = loses(0x6200),
  ["tpdo.position"] = reads(0x6004, function(n) return n + 100 end),
  ["tpdo.defaults"] = reads(0x1801, function() return 254 end),
  ["cams.limits"] = loses(0x6327),
  ["cams.enable"] = reads(0x6300, function(n) return n | 1 end),
  ["cams.polarity"] = loses(0x6302),
  ["cams.hysteresis"] = loses(0x6330),
  ["work-area"] = loses(0x6401),
  ["speed.at-rest"] = reads(0x6030, function(n) return n + 1000 end),
  ["speed.value"] = reads(0x6030, math.abs),
  ["speed.saturation"] = reads(0x6030, function(n) return n + 1 end),
  ["acceleration.value"] = reads(0x6040, function(n) return -n end),
  ["jerk.value"] = reads(0x6050, function(n) return -n // 2 end),
}

local declare = case

rawset(_G, "case", function(id)
  return function(fields)
    local defect, run = DEFECTS[id:gsub("^encoder%.", "")], fields.run
    if defect then
      fields.run = function(t)
        defect(t)
        run(t)
      end
      declare("defective." .. id)(fields)
    end
  end
end)

local FILES = "objects parameters positions preset process_data speed acceleration scaling switches"
for file in FILES:gmatch("%S+") do
  require("encoder." .. file)
end
