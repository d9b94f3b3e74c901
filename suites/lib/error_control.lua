-- Setting up the heartbeat consumer and guarding, and judging when their events come.
local emcy = require("lib.emcy")
local store = require("lib.store")
local timing = require("lib.timing")

local error_control = {
  ---The consumer time and life time that cases use, and how often they feed them. The difference
  ---is what a busy host may run late by.
  TIME_MS = 150,
  FEED_MS = 30,
  SLACK_MS = 120,
  STATE_BYTES = { ["pre-operational"] = 0x7F, operational = 0x05, stopped = 0x04 },
  ---@type State[]
  STATES = { "pre-operational", "operational", "stopped" },
}

---A node-ID for the tester to play, well away from the device's: a second channel is often next to
---it.
---@param t Tester
---@param number? integer 1 by default
---@return integer
function error_control.partner(t, number)
  return (t.node + 18 + (number or 1)) % 127 + 1
end

---@param node integer
---@param time_ms? integer
---@return integer entry for 1016h
function error_control.entry(node, time_ms)
  return node << 16 | (time_ms or error_control.TIME_MS)
end

---@param t Tester
---@return integer[] subs of 1016h that can be written
function error_control.consumers(t)
  local subs = {}
  for _, entry in ipairs(t:entries(0x1016, 0x1016)) do
    subs[#subs + 1] = entry.sub > 0 and entry.writable and entry.sub or nil
  end
  return subs
end

---Gives 1016h these entries and no others, and makes them take effect.
---@param t Tester
---@param entries table<integer, integer> by sub-index
function error_control.consume(t, entries)
  local needs_reset = t.profile.errors.consumer_needs_reset
  if needs_reset then
    store.require(t, "persistent")
  end
  for _, sub in ipairs(error_control.consumers(t)) do
    emcy.set_if_able(t, 0x1016, sub, 0)
  end
  for sub, entry in pairs(entries) do
    t:write(0x1016, sub, entry)
  end
  if needs_reset then
    store.save(t)
    t:reset("node")
  end
end

---@param t Tester
---@param node integer
---@return number time
function error_control.beat(t, node)
  return t:send(0x700 + node, { 0x05 })
end

---@param t Tester
---@param node integer
---@return Repeater
function error_control.keep_beating(t, node)
  return t:every(error_control.FEED_MS, 0x700 + node, { 0x05 })
end

---Some devices want a DLC of 1.
---@param t Tester
---@return number time
function error_control.request(t)
  return t:remote(0x700 + t.node, 1)
end

---@param t Tester
---@param period_ms? number
---@return Repeater
function error_control.keep_requesting(t, period_ms)
  return t:every(period_ms or error_control.FEED_MS, 0x700 + t.node, "\0", { remote = true })
end

---@param t Tester
---@return Frame? reply
function error_control.guard(t)
  t:flush(0x700 + t.node)
  error_control.request(t)
  return t:receive(0x700 + t.node)
end

---Sets the life time, by way of none, so that no mix of old and new values can run out.
---@param t Tester
---@param guard_time_ms integer
---@param factor integer
function error_control.set_life_time(t, guard_time_ms, factor)
  t:write(0x100D, 0, 0)
  t:write(0x100C, 0, guard_time_ms)
  t:write(0x100D, 0, factor)
end

---Switches the heartbeat off and sets a life time too long to matter: some devices answer only with
---one. Sends no request.
---@param t Tester
---@return boolean done false if the heartbeat stays on
function error_control.allow_guarding(t)
  if t:has(0x1017, 0) and not emcy.set_if_able(t, 0x1017, 0, 0) then
    return false
  end
  emcy.set_if_able(t, 0x100C, 0, 10000)
  emcy.set_if_able(t, 0x100D, 0, 6)
  t:wait(t.timing.settle_ms)
  return true
end

---Leaves guarding ready, with life guarding ended when the case does.
---@param t Tester
---@return boolean answers
function error_control.try_guarding(t)
  if not t.bus.remote_frames or not error_control.allow_guarding(t) then
    return false
  end
  t:clean_up(function()
    t:enter("pre-operational")
    emcy.set_if_able(t, 0x100D, 0, 0)
  end)
  return error_control.guard(t) ~= nil
end

---The same, but skips the case if the device does not answer.
---@param t Tester
function error_control.require_guarding(t)
  if not error_control.try_guarding(t) then
    t:skip("the device does not answer guarding requests")
  end
end

---Expects EMCY 8130h once the time has run out, and not before.
---@param listener Listener
---@param cause string
---@param since number when the last heartbeat or request was sent
---@param time_ms? integer
function error_control.expect_event(listener, cause, since, time_ms)
  local t = listener.t
  time_ms = time_ms or error_control.TIME_MS
  local event = listener:expect(emcy.ERROR_CONTROL, cause, time_ms * 1.1)
  local after_ms = event.time - since
  local slack_ms = timing.tolerance_ms(t, time_ms) + timing.tick_ms(t)
  local message = ("the event comes %.1f ms after %s, and the set time is %d ms"):format(
    after_ms,
    cause,
    time_ms
  )
  t:check(after_ms >= time_ms - slack_ms, message, {
    expected = ("at least %d ms"):format(time_ms),
    actual = ("%.1f ms"):format(after_ms),
    margin_ms = time_ms - slack_ms - after_ms,
  })
  -- No standard says how late is too late.
  local latest_ms = time_ms * 1.5 + slack_ms + 4 * t.timing.host_allowance_ms
  t:should(after_ms <= latest_ms, message, {
    expected = ("at most %.0f ms"):format(latest_ms),
    actual = ("%.1f ms"):format(after_ms),
    margin_ms = after_ms - latest_ms,
  })
end

---Expects no EMCY 8130h for twice the time that would bring one.
---@param listener Listener
---@param complaint string
---@param only_warn? boolean
---@return boolean silent
function error_control.expect_no_event(listener, complaint, only_warn)
  local options = { margin_ms = error_control.SLACK_MS, only_warn = only_warn }
  return listener:expect_none(emcy.ERROR_CONTROL, complaint, 2 * error_control.TIME_MS, options)
end

return error_control
