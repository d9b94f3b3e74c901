-- The ways to put a device into an error and to take it out again, behind one interface.
local emcy = require("lib.emcy")
local error_control = require("lib.error_control")
local store = require("lib.store")

local fault = {}

---@class Fault
---@field name string completes "no EMCY follows"
---@field class? integer the sub-index of 1029h that governs it
---@field code? integer of its EMCY, if known
---@field register integer bits that it must set in 1001h
---@field due_ms number from `raise` until the device must have noticed
---@field end_ms number the same for `clear`
---@field needs_sdo? boolean so it cannot be raised or cleared while the device is stopped
---@field restarts? boolean `clear` leaves the device as after a reset
---@field by_guarding? boolean the heartbeat has to stay off
---@field may_be_unrecorded? boolean it need not show in 1001h
---@field prepare fun() while pre-operational; may reset the device
---@field raise fun()
---@field clear fun()
---@field finish fun() undoes `prepare`, while pre-operational

local COMMUNICATION = 1
-- A case that provokes an error again and again leaves out slower ones in real time.
local QUICK_MS = 1000

local function nothing() end

---A fault that is raised by no longer sending something.
---@param name string
---@param set_up fun()
---@param feed fun(): Repeater
---@param switch_off fun()
---@return Fault
local function starvation(name, set_up, feed, switch_off)
  local feeding
  local function stop()
    feeding = feeding and feeding:stop() and nil
  end
  local function resume()
    feeding = feeding or feed()
  end
  return {
    name = name,
    class = COMMUNICATION,
    code = emcy.ERROR_CONTROL,
    register = 0,
    due_ms = error_control.TIME_MS,
    end_ms = 0,
    prepare = function()
      stop()
      set_up()
      resume()
    end,
    raise = stop,
    clear = resume,
    finish = function()
      switch_off()
      stop()
    end,
  }
end

---Needs `exclusive`.
---@param t Tester
---@return Fault
function fault.heartbeat_loss(t)
  local partner = error_control.partner(t)
  return starvation("the loss of a heartbeat", function()
    error_control.consume(t, { error_control.entry(partner) })
  end, function()
    return error_control.keep_beating(t, partner)
  end, function()
    error_control.consume(t, {})
  end)
end

---@param t Tester
---@return Fault
function fault.life_guarding(t)
  local self = starvation("the end of guarding", function()
    error_control.allow_guarding(t)
    error_control.set_life_time(t, error_control.TIME_MS // 3, 3)
  end, function()
    return error_control.keep_requesting(t)
  end, function()
    t:write(0x100D, 0, 0)
  end)
  self.by_guarding = true
  self.may_be_unrecorded = t.profile.errors.life_guarding_reaction ~= "required"
  return self
end

---The device may stop before it confirms the write that stops it.
---@param t Tester
---@param writes ProfileWrite[]
local function perform(t, writes)
  for _, write in ipairs(writes) do
    local answer = t:download(write.object.index, write.object.sub or 0, write.value)
    if answer.abort then
      t:skip(("%s is refused with %08Xh"):format(answer:request_text(), answer.abort))
    end
  end
end

---@param t Tester
---@param provocation Provocation
---@return Fault
function fault.injected(t, provocation)
  local undo, stands = provocation.clear, false
  local function clear()
    perform(t, undo)
    stands = false
    if provocation.needs_reset then
      t:reset("node")
    end
  end
  t:clean_up(function()
    if stands then
      t:enter("pre-operational")
      clear()
    end
  end)
  return {
    name = ("the error '%s'"):format(provocation.name),
    class = provocation.class,
    code = provocation.code,
    register = provocation.register,
    due_ms = provocation.delay_ms,
    end_ms = provocation.needs_reset and 0 or provocation.delay_ms,
    needs_sdo = true,
    restarts = provocation.needs_reset,
    prepare = function()
      for _, write in ipairs(#undo == 0 and provocation.raise or {}) do
        local was = t:read(write.object.index, write.object.sub)
        undo = { { object = write.object, value = was }, table.unpack(undo) }
      end
    end,
    raise = function()
      stands = true
      perform(t, provocation.raise)
    end,
    clear = clear,
    finish = nothing,
  }
end

local CONTROLLER = {
  passive = { "error passive", 0x8120 },
  overrun = { "an overrun", 0x8110 },
  bus_off = { "bus-off", 0x8140 },
}

---Needs "simulation" and "controller_state". Bus-off is over when `raise` returns, since nothing
---could be seen before.
---@param t Tester
---@param state "passive"|"overrun"|"bus_off"
---@return Fault
function fault.controller(t, state)
  local function recover()
    t:disturb("controller", "active")
  end
  t:clean_up(recover)
  return {
    name = CONTROLLER[state][1],
    class = COMMUNICATION,
    code = CONTROLLER[state][2],
    register = 0,
    due_ms = 0,
    end_ms = 0,
    prepare = nothing,
    raise = function()
      t:disturb("controller", state)
      if state == "bus_off" then
        t:wait(t.timing.quiet_ms)
        recover()
      end
    end,
    clear = recover,
    finish = nothing,
  }
end

---@param t Tester
---@param provocation Provocation
---@return string? options what the run lacks for it
local function lacks_for(t, provocation)
  for _, writes in ipairs({ provocation.raise, provocation.clear }) do
    for _, write in ipairs(writes) do
      local _, options = t:may_write(write.object.index, write.object.sub or 0, write.value)
      if options then
        return options
      end
    end
  end
  return provocation.needs_reset and select(2, t:may("reset")) or nil
end

---The profile's provocations that the run allows. Skips the case if there are none.
---@param t Tester
---@param what string completes "the profile names no way to provoke"
---@param wanted fun(provocation: Provocation): any
---@return Fault[]
function fault.from_profile(t, what, wanted)
  local faults, options = {}, nil
  for _, provocation in ipairs(t.profile.errors.provocations) do
    local lacking = wanted(provocation) and lacks_for(t, provocation)
    if lacking then
      options = lacking
      t:note(("The error '%s' is left out: it needs %s."):format(provocation.name, lacking))
    elseif wanted(provocation) then
      faults[#faults + 1] = fault.injected(t, provocation)
    end
  end
  if #faults == 0 and options then
    t:not_allowed(options)
  elseif #faults == 0 then
    t:cannot("the profile names no way to provoke " .. what, "list one under errors.provocations")
  end
  return faults
end

---Every error that this run can raise and clear at will. Skips the case if there is none.
---@param t Tester
---@param wanted? fun(candidate: Fault): any
---@return Fault[]
function fault.available(t, wanted)
  local faults = {}
  local function offer(candidate)
    faults[#faults + 1] = (not wanted or wanted(candidate)) and candidate or nil
  end
  for _, provocation in ipairs(t.profile.errors.provocations) do
    local is_quick = t.bus.virtual_time or provocation.delay_ms <= QUICK_MS
    if is_quick and not provocation.needs_reset and not lacks_for(t, provocation) then
      offer(fault.injected(t, provocation))
    end
  end
  if t:writable(0x100C) and t:writable(0x100D) and error_control.try_guarding(t) then
    t:write(0x100D, 0, 0)
    offer(fault.life_guarding(t))
  end
  -- Each change of such a consumer costs a save, so it is the last resort.
  local is_dear = t.profile.errors.consumer_needs_reset and #faults > 0
  if t:writable(0x1016, 1) and not is_dear and (#faults == 0 or t:may("exclusive")) then
    store.require(t, "exclusive")
    offer(fault.heartbeat_loss(t))
  end
  if #faults == 0 then
    t:cannot("there is no way to provoke such an error", "list one under errors.provocations")
  end
  return faults
end

---Raises a fault and expects its EMCY.
---@param listener Listener
---@param raised Fault
---@return Frame
function fault.provoke(listener, raised)
  listener:flush()
  raised.raise()
  return listener:expect(raised.code, raised.name, raised.due_ms)
end

---Clears a fault and gives the device the time to notice.
---@param listener Listener
---@param raised Fault
---@return Frame? all_clear which is optional
function fault.settle(listener, raised)
  local timing = listener.t.timing
  listener:flush()
  raised.clear()
  local patience_ms = raised.end_ms + timing.quiet_ms + timing.host_allowance_ms
  return (listener:await(emcy.ALL_CLEAR, patience_ms))
end

return fault
