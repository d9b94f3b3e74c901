local emcy = require("lib.emcy")
local error_control = require("lib.error_control")

local TIME_MS, LAST = error_control.TIME_MS, "the last heartbeat"
local entry, partner = error_control.entry, error_control.partner

---Declares a case in which the tester plays other nodes, and the first entry watches one of them.
local function consumer_case(id, rules, title, run, need)
  case("heartbeat.consumer." .. id) {
    rules = rules,
    title = title,
    safety = "volatile",
    exclusive = true,
    needs = { "1016:01 writable", need },
    run = function(t)
      local listener = emcy.listen(t)
      error_control.consume(t, { entry(partner(t)) })
      run(t, listener, partner(t))
    end,
  }
end

---Sends a few heartbeats in good time.
---@return number time of the last
local function appear(t, node)
  error_control.beat(t, node)
  t:wait(error_control.FEED_MS)
  return error_control.beat(t, node)
end

consumer_case(
  "waits-for-first",
  { "HB-06" },
  "Nothing is missed before the first heartbeat",
  function(t, listener, node)
    error_control.expect_no_event(listener, "a heartbeat is missed before the first one has come")
    t:enter("operational")
    error_control.beat(t, partner(t, 2))
    error_control.expect_no_event(
      listener,
      "NMT start or another node's heartbeat starts the watch"
    )
    error_control.expect_event(listener, "the first heartbeat", error_control.beat(t, node))
  end
)

consumer_case(
  "in-time",
  { "HB-07" },
  "Heartbeats that come in time are no event, whatever state they show",
  function(t, listener, node)
    -- In virtual time they come as late as a coarse timer allows.
    local period_ms = t.bus.virtual_time and TIME_MS - 25 or error_control.FEED_MS
    for _, state in ipairs(error_control.STATES) do
      local beating = t:every(period_ms, 0x700 + node, { error_control.STATE_BYTES[state] })
      error_control.expect_no_event(
        listener,
        ("a %s node is missed, though in time"):format(state)
      )
      beating:stop()
    end
  end
)

consumer_case(
  "loss",
  { "HB-08" },
  "A missed heartbeat brings EMCY 8130h once the set time is over",
  function(t, listener, node)
    error_control.expect_event(listener, LAST, appear(t, node))
    error_control.consume(t, { entry(node, 2 * TIME_MS) })
    t:enter("operational")
    listener:flush()
    error_control.expect_event(listener, LAST, appear(t, node), 2 * TIME_MS)
  end
)

consumer_case(
  "longest-time",
  { "HB-08" },
  "A consumer time of 65535 ms is kept",
  function(t, listener, node)
    if t:download(0x1016, 1, entry(node, 0xFFFF)).abort then
      t:skip("the device takes no consumer time of 65535 ms")
    end
    emcy.set_if_able(t, 0x1017, 0, 0)
    error_control.consume(t, { entry(node, 0xFFFF) })
    error_control.expect_event(listener, LAST, appear(t, node), 0xFFFF)
  end,
  "virtual_time"
)

consumer_case(
  "every-entry",
  { "HB-08" },
  "Every entry of 1016h watches its node, from node 1 to node 127",
  function(t, listener)
    local subs = error_control.consumers(t)
    local nodes = { 127, 1 }
    for position, sub in ipairs(subs) do
      if position <= 4 or position == #subs then
        local edge = nodes[position]
        local node = edge and math.abs(edge - t.node) > 1 and edge or partner(t, position % 64)
        error_control.consume(t, { [sub] = entry(node) })
        listener:flush()
        local cause = ("the last heartbeat of node %d, which 1016h:%02X watches"):format(node, sub)
        error_control.expect_event(listener, cause, appear(t, node))
        appear(t, node)
      end
    end
  end
)

consumer_case(
  "other-traffic",
  { "HB-08" },
  "Other nodes' heartbeats do not stand in for the watched one",
  function(t, listener, node)
    error_control.keep_beating(t, partner(t, 2))
    if t.bus.remote_frames then
      t:every(error_control.FEED_MS, 0x700 + partner(t, 3), "\0", { remote = true })
    end
    error_control.expect_event(listener, LAST .. ", among others'", appear(t, node))
  end
)

consumer_case(
  "returns",
  { "HB-11", "HB-08" },
  "A node that returns is watched again, and each loss is reported",
  function(t, listener, node)
    local before = emcy.register(t)
    for _, loss in ipairs({ "first", "second", "third" }) do
      local cause = ("the last heartbeat before the %s loss"):format(loss)
      error_control.expect_event(listener, cause, appear(t:rule("HB-08"), node))
      local beating = error_control.keep_beating(t:rule("HB-11"), node)
      listener:await(emcy.ALL_CLEAR, TIME_MS)
      local after = emcy.register(t)
      t:check(after & ~before == 0, "1001h keeps the error after the heartbeat has returned", {
        expected = ("%02Xh"):format(before),
        actual = ("%02Xh"):format(after),
        margin_ms = error_control.SLACK_MS,
      })
      beating:stop()
    end
  end
)

consumer_case(
  "two-producers",
  { "HB-11", "HB-08" },
  "Two nodes are watched apart, and the error lasts until both are back",
  function(t, listener, node)
    local other = partner(t, 2)
    error_control.consume(t, { entry(node), entry(other) })
    local beating = error_control.keep_beating(t, other)
    error_control.expect_event(listener, LAST .. " of one of two", appear(t:rule("HB-08"), node))
    local during = emcy.register(t)
    beating:stop()
    t:wait(2 * TIME_MS)
    error_control.keep_beating(t:rule("HB-11"), node)
    t:wait(TIME_MS)
    t:equal(emcy.register(t), during, "1001h, with one of two lost nodes back,")
  end,
  "1016:02 writable"
)

consumer_case(
  "producer-reboots",
  { "HB-06", "HB-08" },
  "A node that boots anew is watched again from its next heartbeat",
  function(t, listener, node)
    appear(t, node)
    t:send(0x700 + node, { 0x00 })
    -- The boot-up itself may count as a heartbeat, as an event or as nothing.
    local beating = error_control.keep_beating(t, node)
    t:wait(TIME_MS)
    listener:flush()
    error_control.expect_no_event(listener, "a node is missed after its boot-up, though in time")
    beating:stop()
    error_control.expect_event(listener, LAST, appear(t:rule("HB-08"), node))
  end
)

consumer_case(
  "new-node",
  { "HB-06" },
  "An entry that is given another node forgets the old one",
  function(t, listener, node)
    local beating = error_control.keep_beating(t, node)
    t:wait(error_control.FEED_MS)
    error_control.consume(t, { entry(partner(t, 2)) })
    beating:stop()
    error_control.expect_no_event(listener, "the old node's heartbeat has started the new watch")
    error_control.expect_event(listener, LAST, appear(t:rule("HB-08"), partner(t, 2)))
  end
)

consumer_case(
  "new-entry",
  { "HB-08", "HB-10" },
  "A node that is moved to another entry is watched there",
  function(t, listener, node)
    for _, sub in ipairs({ 2, 1 }) do
      error_control.consume(t, { [sub] = entry(node) })
      listener:flush()
      local cause = ("%s, with the node moved to 1016h:%02X,"):format(LAST, sub)
      error_control.expect_event(listener, cause, appear(t, node))
      appear(t, node)
    end
  end,
  "1016:02 writable"
)

consumer_case(
  "disabled",
  { "HB-10" },
  "Time 0, node 0 or a node above 127 switches an entry off, even in mid-watch",
  function(t, listener, node)
    for _, unused in ipairs({ entry(node, 0), entry(0), entry(0x80 | node) }) do
      error_control.consume(t, { entry(node) })
      local beating = error_control.keep_beating(t, node)
      local answer = t:download(0x1016, 1, unused)
      if answer.ok and t.profile.errors.consumer_needs_reset then
        error_control.consume(t, { unused })
      end
      if answer.ok then
        t:wait(error_control.FEED_MS)
        beating:stop()
        error_control.expect_no_event(listener, ("the entry %08Xh still watches"):format(unused))
      else
        answer:aborts()
        t:note(("The entry %08Xh is refused."):format(unused))
        beating:stop()
      end
    end
  end
)

case "heartbeat.consumer.duplicate" {
  rules = { "HB-09" },
  title = "A second active entry for a node is refused, and nothing else is",
  safety = "volatile",
  needs = { "1016:01 writable", "1016:02 writable" },
  run = function(t)
    local node, subs = partner(t), error_control.consumers(t)
    for _, sub in ipairs(subs) do
      emcy.set_if_able(t, 0x1016, sub, 0)
    end
    for _, pair in ipairs({ { 1, subs[#subs] }, { subs[#subs], 1 } }) do
      local first, second = pair[1], pair[2]
      t:write(0x1016, first, entry(node))
      local answer = t:download(0x1016, second, entry(node, 2 * TIME_MS))
      if answer:as("a second entry for one node"):aborts(ABORT.INCOMPATIBLE) then
        t:upload(0x1016, second):as("the refused entry"):equals(0)
      end
      t:download(0x1016, second, entry(node, 0)):as("an unused entry for the same node"):succeeds()
      t:download(0x1016, first, entry(node, 2 * TIME_MS)):as("a new time for an entry"):succeeds()
      t:write(0x1016, first, 0)
      t:write(0x1016, second, 0)
    end
  end,
}
