-- The EMCY inhibit time, 1015h.
local emcy = require("lib.emcy")
local fault = require("lib.fault")
local timing = require("lib.timing")

case "emcy.inhibit.shortest-gap" {
  rules = { "EMC-13" },
  title = "EMCY frames keep the gap that 1015h sets, and flow again afterwards",
  safety = "volatile",
  needs = { "1015:00 writable" },
  run = function(t)
    local listener, each = emcy.listen(t), fault.available(t)[1]
    local gap_ms = math.min(300 + 2 * math.ceil(each.due_ms), 6000)
    t:write(0x1015, 0, gap_ms * 10)
    each.prepare()
    t:wait(gap_ms)
    local frames = { fault.provoke(listener, each) }
    for _, step in ipairs({ each.clear, each.raise, each.clear }) do
      step()
      t:wait(each.due_ms + t.timing.settle_ms)
    end
    -- They may be delayed or dropped.
    for _, frame in ipairs(t:collect(listener.id, 4 * gap_ms)) do
      frames[#frames + 1] = frame
    end
    frames[#frames + 1] = fault.provoke(listener, each)
    local least_ms = gap_ms - timing.tolerance_ms(t, gap_ms) - timing.tick_ms(t)
    for _, seen_ms in ipairs(timing.gaps(frames)) do
      t:check(seen_ms >= least_ms - t.timing.host_allowance_ms, "two EMCY frames come too close", {
        expected = ("at least %d ms"):format(gap_ms),
        actual = ("%.1f ms"):format(seen_ms),
        margin_ms = least_ms - seen_ms,
      })
    end
  end,
}

case "emcy.inhibit.burst" {
  rules = { "EMC-13" },
  title = "Errors that pile up behind 1015h come in their order, or not at all",
  safety = "volatile",
  needs = { "1015:00 writable", "virtual_time" },
  run = function(t)
    local listener, gap_ms, raised = emcy.listen(t), 1000, {}
    local faults = fault.from_profile(t, "an error at once", function(provocation)
      return provocation.delay_ms == 0 and provocation.code and not provocation.needs_reset
    end)
    t:write(0x1015, 0, gap_ms * 10)
    t:wait(gap_ms)
    -- First a few, and then more than a queue is likely to hold.
    for _, count in ipairs({ 3, 40 }) do
      listener:flush()
      local is_raised = {}
      for number = 1, count do
        local each = faults[number * number % 7 % #faults + 1]
        each.prepare()
        each.raise()
        each.clear()
        raised[number], is_raised[each.code] = each.code, true
      end
      local place, last = 0, nil
      for _, frame in ipairs(t:collect(listener.id, (2 * count + 1) * gap_ms)) do
        last = frame
        -- A device may add errors of its own, such as that its queue is full.
        if is_raised[emcy.code(frame)] then
          repeat
            place = place + 1
          until place > count or raised[place] == emcy.code(frame)
          if
            not t:check(
              place <= count,
              "an EMCY is out of order, or comes more often than it was raised",
              { actual = frame }
            )
          then
            return
          end
        end
      end
      t:check(last, "no EMCY comes at all")
      t:silence(listener.id, "EMCY frames keep coming after the errors have ended", 2 * gap_ms)
    end
  end,
}
