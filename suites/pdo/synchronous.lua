local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")
local value = require("lib.value")

local function listed(numbers)
  return #numbers > 0 and "after SYNC " .. table.concat(numbers, ", ", 1, math.min(#numbers, 12))
    or "never"
end

---The first frame may follow any of the first n SYNCs; the rest are n apart.
local function expect_every(t, source, id, n, rounds)
  local numbers = source:answered(id, n * rounds)
  local holds = #numbers == rounds
  for position = 2, #numbers do
    holds = holds and numbers[position] - numbers[position - 1] == n
  end
  return t:check(holds, ("a TPDO of type %d is sent %s"):format(n, listed(numbers)), {
    expected = ("%d frames, %d SYNCs apart"):format(rounds, n),
    actual = listed(numbers),
    margin_ms = t.timing.settle_ms,
  })
end

for _, n in ipairs({ 1, 2, 3, 7, 128, 240 }) do
  case(("pdo.sync.type-%d"):format(n)) {
    rules = { "TPD-02" },
    title = ("A TPDO of type %d is sent once per %s, and never without"):format(
      n,
      n == 1 and "SYNC" or n .. " SYNCs"
    ),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local source, chosen = sync.source(t), tpdo.only(t, { type = n })
      t:enter("operational")
      t:silence(chosen.id, "a synchronous TPDO is sent before any SYNC")
      expect_every(t, source, chosen.id, n, n > 3 and 2 or 4)
      t:silence(chosen.id, "a synchronous TPDO is sent after the SYNCs have ended")
    end,
  }
end

case "pdo.sync.type-changes" {
  rules = { "TPD-02" },
  title = "A new type holds at once, even if the old count was under way",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 20 })
    tpdo.start(t, chosen.id)
    source:answered(chosen.id, 5)
    t:enter("pre-operational")
    chosen:configure({ type = 2 })
    tpdo.start(t, chosen.id)
    expect_every(t, source, chosen.id, 2, 3)
  end,
}

case "pdo.sync.redundant-start" {
  rules = { "NMT-06", "TPD-02" },
  title = "A master that repeats NMT start between SYNCs does not starve a TPDO",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = 3 })
    local count = 0
    for _ = 1, 6 do
      tpdo.start(t, chosen.id)
      count = count + #source:pulse(chosen.id)
    end
    t:equal(count, 2, "the count of a TPDO of type 3 in 6 SYNCs")
  end,
}

case "pdo.sync.all-at-once" {
  rules = { "TPD-02", "TPD-01" },
  title = "Several TPDOs each keep their own count and length",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, running, counts = sync.source(t), {}, {}
    pdo.invalidate_all(t, "TPDO")
    for _, each in ipairs(pdo.all(t, "TPDO")) do
      local settings = { type = #running % 3 + 1 }
      if each.default_id and each:can_take(settings) and #each:mapping() > 0 then
        running[#running + 1] = each:configure(settings)
      end
    end
    if #running < 2 then
      t:skip("the device has no two TPDOs that can be made synchronous")
    end
    tpdo.start(t, nil)
    for _ = 1, 6 do
      source:pulse()
    end
    for position, each in ipairs(running) do
      local frames = t:collect(each.id, 0)
      counts[position] = #frames
      t:rule("TPD-02"):equal(
        #frames,
        6 // ((position - 1) % 3 + 1),
        ("the count of %s in 6 SYNCs"):format(each.name)
      )
      if frames[1] then
        t:rule("TPD-01")
          :equal(
            frames[1].dlc,
            (mapping.bits(each.mapped) + 7) // 8,
            "the length of " .. each.name
          )
      end
    end
    t:summary(("%s frames in 6 SYNCs"):format(table.concat(counts, ", ")))
  end,
}

case "pdo.sync.ignores-timers" {
  rules = { "TPD-09" },
  title = "The event timer and the inhibit time do not affect a synchronous TPDO",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local first = pdo.find(t, "TPDO")
    local inhibit = t:writable(first.index, pdo.SUB.inhibit) and 10000 or nil
    local source, chosen =
      sync.source(t), tpdo.only(t, { type = 1, timer = 30, inhibit = inhibit })
    t:enter("operational")
    t:silence(chosen.id, "the event timer sends a synchronous TPDO")
    expect_every(t, source, chosen.id, 1, 4)
    t:silence(chosen.id, "the event timer sends a synchronous TPDO after a SYNC")
  end,
}

case "pdo.sync.acyclic" {
  rules = { "TPD-03" },
  title = "A TPDO of type 0 waits for a SYNC after an event, and is sent at most once for it",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen, change = sync.source(t), tpdo.changeable(t, { type = 0 })
    local must_send = (t.profile.pdo.on_change_types or {})[0]
    tpdo.start(t, chosen.id)
    source:pulse(chosen.id)
    for _ = 1, 2 do
      change()
      t:silence(chosen.id, "a TPDO of type 0 is sent without a SYNC")
      local count = #source:pulse(chosen.id)
      t:check(
        count == 1 or count == 0 and not must_send,
        ("%d frames follow an event and a SYNC"):format(count),
        { expected = 1, actual = count }
      )
      local before = mapping.read(t, chosen.mapped)
      local idle = source:answered(chosen.id, 3)
      if mapping.read(t, chosen.mapped) == before then
        -- What counts as an event is the device's affair, unless its profile says.
        t[must_send and "check" or "should"](
          t,
          #idle == 0,
          "with unchanged data, a TPDO of type 0 is sent " .. listed(idle)
        )
      end
    end
  end,
}

case "pdo.sync.fresh-data" {
  rules = { "TPD-01" },
  title = "A synchronous TPDO carries the values of the moment of its SYNC",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen, change = sync.source(t), tpdo.changeable(t, { type = 1 })
    tpdo.start(t, chosen.id)
    for _ = 1, 3 do
      change()
      timing.let_react(t)
      local before = mapping.read(t, chosen.mapped)
      t:flush(chosen.id)
      source:send()
      local frame = t:expect(chosen.id, "the TPDO")
      timing.let_react(t)
      if not before or mapping.read(t, chosen.mapped) ~= before then
        t:skip("the mapped values do not stand still")
      end
      t:check(frame.data:sub(1, #before) == before, "the TPDO does not carry the mapped values", {
        expected = value.hex(before),
        actual = value.hex(frame.data),
      })
    end
  end,
}

case "pdo.sync.start-value" {
  rules = { "TPD-11" },
  title = "A TPDO with a start value waits for that count of the SYNC counter",
  safety = "volatile",
  exclusive = true,
  needs = { "1019:00 writable" },
  run = function(t)
    for _, start in ipairs({ 3, 5 }) do
      t:enter("pre-operational")
      local source, chosen = sync.source(t, 5), tpdo.only(t, { type = 1, start = start })
      tpdo.start(t, chosen.id)
      local numbers, wanted = source:answered(chosen.id, 7), {}
      for number = start, 7 do
        wanted[#wanted + 1] = number
      end
      t:check(
        listed(numbers) == listed(wanted),
        ("with the start value %d the TPDO is sent %s"):format(start, listed(numbers)),
        {
          expected = listed(wanted),
          actual = listed(numbers),
          margin_ms = t.timing.settle_ms,
        }
      )
    end
  end,
}

case "pdo.sync.start-value-without-counter" {
  rules = { "TPD-11" },
  title = "The start value is ignored while SYNC has no counter",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, chosen = sync.source(t, 0), tpdo.only(t, { type = 1, start = 3 })
    tpdo.start(t, chosen.id)
    expect_every(t, source, chosen.id, 1, 4)
  end,
}
