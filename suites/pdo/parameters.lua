local cob_id = require("lib.cob_id")
local pdo = require("lib.pdo")
local refusal = require("lib.refusal")
local sync = require("lib.sync")
local tpdo = require("lib.tpdo")

local SUB = pdo.SUB
local LAST_RESERVED = { TPDO = 0xFB, RPDO = 0xFD }
local REFUSALS = { ABORT.INVALID_VALUE, ABORT.GENERAL }

local function with_writable(t, direction, sub)
  return pdo.find(t, direction, ("whose sub-index %d is writable"):format(sub), function(candidate)
    return t:writable(candidate.index, sub)
  end)
end

---On a bench, the cyclic types at the ends and around each power of two stand for all 240.
local function is_worth_trying(t, number)
  return not t.on_bench or number >= 0xEF or number & number - 1 == 0 or number & number + 1 == 0
end

for _, direction in ipairs(pdo.DIRECTIONS) do
  case(("pdo.type.%s-reserved"):format(direction:lower())) {
    rules = { "PDO-06" },
    title = ("Every reserved %s type is refused and changes nothing"):format(direction),
    safety = "volatile",
    run = function(t)
      local chosen = with_writable(t, direction, SUB.type)
      chosen:invalidate()
      local before = t:read(chosen.index, SUB.type)
      for number = 0xF1, LAST_RESERVED[direction] do
        local answer = t:download(chosen.index, SUB.type, number)
        if
          not refusal.expect(
            answer:as(("giving %s the type %d"):format(chosen.name, number)),
            number,
            REFUSALS
          )
        then
          return
        end
      end
      t:upload(chosen.index, SUB.type):equals(before)
    end,
  }

  case(("pdo.type.%s-supported"):format(direction:lower())) {
    rules = { "PDO-07", "PDO-06" },
    title = ("Every other %s type is kept or properly refused"):format(direction),
    safety = "volatile",
    run = function(t)
      local chosen, taken = with_writable(t, direction, SUB.type), 0
      local listed = t.profile.pdo[direction:lower() .. "_types"]
      chosen:invalidate()
      t:download(chosen.index, 1, chosen:cob() & ~cob_id.NO_REMOTE)
      for number = 0, 255 do
        if number <= 0xF0 and is_worth_trying(t, number) or number > LAST_RESERVED[direction] then
          local answer = t:download(chosen.index, SUB.type, number)
          answer:as(("giving %s the type %d"):format(chosen.name, number))
          if answer.ok then
            taken = taken + 1
            t:rule("PDO-06"):upload(chosen.index, SUB.type):equals(number)
          elseif listed and listed[number] or not answer.abort then
            t:rule("PDO-06")
            return answer:reject("success")
          else
            t:rule("PDO-07")
            refusal.expect(answer, number, REFUSALS)
          end
        end
      end
      t:summary(("%s takes %d of the types tried"):format(chosen.name, taken))
    end,
  }
end

for _, locked in ipairs({
  { id = "inhibit-time", name = "inhibit time", sub = SUB.inhibit, values = { 100, 200 } },
  { id = "start-value", name = "SYNC start value", sub = SUB.start, values = { 1, 2 } },
}) do
  case(("pdo.parameter.%s-while-valid"):format(locked.id)) {
    rules = { "PDO-08" },
    title = ("The %s changes only while the TPDO is invalid"):format(locked.name),
    safety = "volatile",
    run = function(t)
      local chosen = with_writable(t, "TPDO", locked.sub)
      if not chosen:invalidate() then
        t:skip("the TPDO cannot be made invalid")
      end
      t:write(chosen.index, locked.sub, locked.values[1])
      chosen:validate()
      local answer = t:download(chosen.index, locked.sub, locked.values[2])
      if
        answer
          :as(("changing the %s of a valid TPDO"):format(locked.name))
          :aborts(table.unpack(REFUSALS))
      then
        t:upload(chosen.index, locked.sub):equals(locked.values[1])
      end
      chosen:invalidate()
      t:download(chosen.index, locked.sub, locked.values[2]):succeeds()
      t:upload(chosen.index, locked.sub):equals(locked.values[2])
    end,
  }
end

case "pdo.parameter.reserved-sub-index" {
  rules = { "PDO-09" },
  title = "Sub-index 4 of a TPDO's communication parameter does not exist",
  run = function(t)
    local chosen = pdo.find(t, "TPDO")
    local answer = t:upload(chosen.index, 4)
    if answer.ok and t:has(chosen.index, 4) then
      t:skip("the device has the compatibility entry of older editions, and says so")
    end
    answer:aborts(ABORT.NO_SUB_INDEX)
  end,
}

case "pdo.parameter.valid-without-mapping" {
  rules = { "PDO-10", "TPD-01" },
  title = "A TPDO with no mapping is refused or sends no data",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local chosen, source = tpdo.only(t, { type = 1 }), sync.source(t)
    local cob = chosen:cob()
    chosen:invalidate()
    t:write(chosen.map, 0, 0)
    local answer = t:download(chosen.index, 1, cob):as("making a TPDO with no mapping valid")
    if not answer.ok then
      answer:aborts(table.unpack(REFUSALS))
    end
    tpdo.start(t, chosen.id)
    local frame = source:pulse(chosen.id)[1]
    t:rule("TPD-01"):check(
      not frame or frame.dlc == 0,
      "a TPDO with no mapping still sends data",
      { actual = frame }
    )
  end,
}
