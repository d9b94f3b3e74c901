local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local start = require("lib.start")

local STATES = { "pre-operational", "operational", "stopped" }
local START, STOP, PRE_OPERATIONAL, RESET_NODE, RESET_COMMUNICATION = 0x01, 0x02, 0x80, 0x81, 0x82

---Puts the device into the state that a step starts from. That it gets there is another case's
---matter.
local function start_from(t, state)
  t:enter(state)
  if t:state() ~= state then
    t:skip("the device does not become " .. state)
  end
end

---Sends frames that must change nothing.
local function expect_ignored(t, state, frames, what)
  for _, bytes in ipairs(frames) do
    t:flush(0x700 + t.node)
    t:send(0x000, bytes)
    local when = ("after %s (%s)"):format(
      what,
      ("%02X "):rep(#bytes):format(table.unpack(bytes)):sub(1, -2)
    )
    for _, frame in ipairs(t:collect(0x700 + t.node, t.timing.settle_ms)) do
      t:check(frame:byte(0) ~= 0, when .. " the device resets")
    end
    if not t:expect_state(state, when) then
      t:stop()
    end
  end
end

---@return string actual
---@return string verdict
local function expect_transition(t, from, to)
  local obstacle = to == "operational" and t:state() == "pre-operational" and start.obstacle(t)
  if obstacle then
    t:warn(obstacle)
    return "pre-operational", "warn"
  end
  local held, actual = t:expect_state(to, ("commanded from %s to %s,"):format(from, to))
  return actual, held and "pass" or "fail"
end

case "nmt.state.transitions" {
  rules = { "NMT-03" },
  title = "Every change between the three states works",
  safety = "volatile",
  run = function(t)
    t:watch_state()
    local rows, from = {}, STATES[1]
    -- A walk that takes each of the six changes once.
    for _, next_state in ipairs({ 2, 3, 1, 3, 2, 1 }) do
      local to = STATES[next_state]
      t:enter(to)
      local actual, verdict = expect_transition(t, from, to)
      rows[#rows + 1] = { from, "enter " .. to, { text = actual, verdict = verdict } }
      from = actual
    end
    t:table({
      title = "NMT transitions",
      kind = "nmt",
      columns = { "From", "Command", "Result" },
      rows = rows,
    })
  end,
}

case "nmt.state.quick-succession" {
  rules = { "NMT-03" },
  title = "Of commands that follow each other closely, the last one counts",
  safety = "volatile",
  run = function(t)
    start.require(t)
    t:watch_state()
    for _, order in ipairs({ { 2, 3, 1 }, { 3, 1, 2 }, { 1, 2, 3 } }) do
      for _, state in ipairs(order) do
        t:nmt(STATES[state])
        t:wait(2)
      end
      t:wait(t.timing.settle_ms)
      local expected, actual = STATES[order[3]], t:state()
      -- Nothing says how fast a device must take commands.
      t:should(
        actual == expected,
        ("after three commands in 6 ms the device is %s"):format(actual),
        {
          expected = expected,
          actual = actual,
          margin_ms = t.timing.settle_ms,
        }
      )
    end
  end,
}

case "nmt.address.broadcast" {
  rules = { "NMT-05" },
  title = "A command for node 0 is obeyed",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    start.require(t)
    t:watch_state()
    for _, state in ipairs({ "operational", "stopped", "pre-operational" }) do
      t:nmt(state, 0)
      t:wait(t.timing.settle_ms)
      t:expect_state(state, "after a command for all nodes")
    end
    for _, kind in ipairs({ "communication", "node" }) do
      if t:may("reset") and t:reset(kind) then
        t:flush(0x700 + t.node)
        t:nmt(kind, 0)
        t:check(t:await_boot(), ("no boot-up follows reset %s for all nodes"):format(kind))
      end
    end
  end,
}

case "nmt.address.other-node" {
  rules = { "NMT-05" },
  title = "A command for another node is not obeyed",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    t:watch_state()
    start_from(t, "pre-operational")
    local frames = {}
    for bit = 0, 6 do
      local other = t.node ~ 1 << bit
      if other ~= 0 then
        frames[#frames + 1] = { bit % 2 == 0 and START or STOP, other }
      end
    end
    local stranger = t.node % 127 + 64 & 0x7F | 0x10
    if stranger ~= t.node and t:may("reset") then
      table.move(
        { { RESET_NODE, stranger }, { RESET_COMMUNICATION, stranger } },
        1,
        2,
        #frames + 1,
        frames
      )
    end
    expect_ignored(t, "pre-operational", frames, "a command for another node")
  end,
}

case "nmt.command.unknown" {
  rules = { "NMT-06" },
  title = "An unknown command changes nothing, in any state",
  safety = "volatile",
  run = function(t)
    t:watch_state()
    local frames = {}
    for position, command in ipairs({ 0x00, 0x03, 0x05, 0x7F, 0x83, 0xFF }) do
      frames[position] = { command, t.node }
    end
    for _, state in ipairs(STATES) do
      start_from(t, state)
      expect_ignored(t, state, frames, "an unknown command")
    end
  end,
}

case "nmt.command.repeated" {
  rules = { "NMT-06" },
  title = "The command for the present state changes nothing",
  safety = "volatile",
  run = function(t)
    t:watch_state()
    for position, command in ipairs({ PRE_OPERATIONAL, START, STOP }) do
      start_from(t, STATES[position])
      expect_ignored(
        t,
        STATES[position],
        { { command, t.node }, { command, t.node } },
        "a repeated command"
      )
    end
  end,
}

case "nmt.command.too-short" {
  rules = { "NMT-07" },
  title = "A command of fewer than two bytes is ignored",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    t:watch_state()
    start_from(t, "pre-operational")
    expect_ignored(
      t,
      "pre-operational",
      { { START }, { STOP }, t:may("reset") and {} or nil },
      "a short command"
    )
  end,
}

case "nmt.command.too-long" {
  rules = { "NMT-07" },
  title = "A command of more than two bytes is obeyed or ignored, and nothing else",
  safety = "volatile",
  run = function(t)
    t:watch_state()
    for _, length in ipairs({ 3, 8 }) do
      start_from(t, "pre-operational")
      t:send(0x000, string.char(START, t.node) .. ("\2"):rep(length - 2))
      t:wait(t.timing.settle_ms)
      local state = t:state()
      t:check(
        state == "operational" or state == "pre-operational",
        "after a long start command the device is " .. state
      )
    end
  end,
}

case "nmt.stopped.no-sdo" {
  rules = { "NMT-08" },
  title = "A stopped device serves no SDO, neither then nor later",
  safety = "volatile",
  run = function(t)
    local number = scratch.find_number(t)
    local before = number and t:read(number.index, number.sub)
    t:enter("stopped")
    t:flush(0x580 + t.node)
    t:tell(0x40, "\x00\x10\0")
    if number then
      local size = number.entry.size
      t:tell(
        0x23 | (4 - size) << 2,
        string.pack("<I2I1I" .. size, number.index, number.sub, number.values[1])
      )
    end
    t:silence(0x580 + t.node, "a stopped device answers an SDO request")
    t:flush(0x580 + t.node)
    t:enter("pre-operational")
    t:silence(0x580 + t.node, "a request from the stopped state is answered afterwards", 0)
    sdo.expect_device_type(t)
    if number then
      sdo.expect_unchanged(t, number, before, "a write while stopped")
    end
  end,
}

case "nmt.stopped.open-transfer" {
  rules = { "NMT-08" },
  title = "A transfer that is open does not go on while the device is stopped",
  safety = "volatile",
  run = function(t)
    sdo.start_upload(t, (scratch.long_value(t, 5)))
    t:enter("stopped")
    t:flush(0x580 + t.node) -- it may be aborted on entry
    t:tell(0x60)
    t:silence(
      0x580 + t.node,
      "a stopped device goes on with an SDO transfer",
      t.bus.virtual_time and 10000 or nil
    )
    t:enter("pre-operational")
    sdo.expect_usable(t, "after a stop in mid-transfer")
  end,
}

case "nmt.operational.sdo" {
  rules = { "NMT-03" },
  title = "SDO works in the operational state, also when that is entered from stopped",
  safety = "volatile",
  run = function(t)
    for _, from in ipairs({ "pre-operational", "stopped" }) do
      t:enter(from)
      t:enter("operational")
      sdo.expect_device_type(t)
    end
  end,
}
