-- What 1029h calls for, and one pass through an error: raise, react, clear, recover.
local emcy = require("lib.emcy")

local reaction = {
  OBJECT = 0x1029,
  PRE_OPERATIONAL = 0,
  NO_CHANGE = 1,
  STOPPED = 2,
  NAMES = { [0] = "pre-operational", "no change", "stopped" },
}

---The states that a setting allows after an error, the usual one first.
---@param t Tester
---@param setting integer
---@param from State
---@return State[]
function reaction.allowed(t, setting, from)
  if setting == reaction.NO_CHANGE or from == "stopped" then
    return { from }
  elseif from == "operational" then
    return { reaction.NAMES[setting] }
  end
  -- The standard speaks of errors in operational only.
  local only = t.profile.errors.operational_only
  if setting == reaction.PRE_OPERATIONAL or only then
    return { from }
  end
  return { "stopped", only == nil and from or nil }
end

---@param states State[]
---@param state string
---@return boolean
function reaction.includes(states, state)
  return states[1] == state or states[2] == state
end

---Sets one class and tells the others to do nothing. Skips the case if the device will not.
---@param t Tester
---@param class integer
---@param setting integer
function reaction.set(t, class, setting)
  emcy.calm(t)
  if not emcy.set_if_able(t, reaction.OBJECT, class, setting) then
    t:skip(("1029h:%02X cannot be set to %d"):format(class, setting))
  end
end

---Readies a fault, and the view of the state that goes with it.
---@param t Tester
---@param fault Fault
function reaction.prepare(t, fault)
  t:enter("pre-operational")
  fault.prepare()
  t:watch_state(fault.by_guarding and "guarding" or nil)
end

---Waits until the device must have noticed, which its EMCY may tell sooner.
---@param listener Listener
---@param fault Fault
function reaction.raise(listener, fault)
  local t = listener.t
  listener:flush()
  fault.raise()
  local patience_ms = fault.due_ms * 1.5 + t.timing.quiet_ms + t.timing.host_allowance_ms
  listener:await(fault.code, patience_ms)
  t:wait(t.timing.settle_ms)
end

---The state after an error. Where it is not one of those allowed, the device gets all the time that
---it may take, unless asking for the state has ended the error.
---@param t Tester
---@param fault Fault
---@param allowed State[]
---@return State|string
function reaction.observe(t, fault, allowed)
  local state = t:state()
  if not reaction.includes(allowed, state) and not fault.by_guarding then
    t:wait(t.timing.sdo_timeout_ms)
    state = t:state()
  end
  return state
end

---Ends the error and expects the device to stay as it is. One that takes SDO to end is first made
---pre-operational if it is stopped.
---@param t Tester
---@param fault Fault
---@param state State|string
---@return boolean stayed
function reaction.recover(t, fault, state)
  if fault.needs_sdo and state == "stopped" then
    state = "pre-operational"
    t:enter(state)
  end
  fault.clear()
  if fault.restarts then
    return true
  end
  t:wait(fault.end_ms + 2 * t.timing.settle_ms)
  local actual = t:state()
  local message = ("the end of %s takes the device from %s to %s"):format(
    fault.name,
    state,
    actual
  )
  -- Starting again by itself is a choice that some stacks offer.
  return t[actual == "operational" and "should" or "check"](t, actual == state, message, {
    expected = state,
    actual = actual,
    rule = actual == "operational" and "HB-11" or "CFG-01",
    margin_ms = t.timing.quiet_ms,
  })
end

return reaction
