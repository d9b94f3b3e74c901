-- NMT commands, resets, and finding out which state the device is in.
local Frame = require("lib.frame")

---@class Tester
local Tester = require("lib.tester.class")

---@alias State "pre-operational"|"operational"|"stopped"

local COMMANDS = {
  operational = 0x01,
  stopped = 0x02,
  ["pre-operational"] = 0x80,
  node = 0x81,
  communication = 0x82,
}
local STATES = { [0x04] = "stopped", [0x05] = "operational", [0x7F] = "pre-operational" }
local WATCH_PERIOD_MS = 20

---Sends the command for a state or a reset, and waits for nothing.
---@param target State|"node"|"communication"
---@param node? integer the device by default; 0 is every node
---@return number time
function Tester:nmt(target, node)
  local command = COMMANDS[target] or error(("'%s' is no NMT state or reset"):format(target))
  return self:send(0x000, { command, node or self.node })
end

---Commands a state and waits out the settling time.
---@param state State
---@return number time of the command
function Tester:enter(state)
  local time = self:nmt(state)
  self:wait(self.timing.settle_ms)
  return time
end

---@class BootOptions
---@field keep_state? boolean do not make a device that starts itself pre-operational
---@field patient? boolean wait the full time even if the device is known to send no boot-up

---Waits until the device is back and serves SDO; ends the case if it never does.
---@param options? BootOptions
---@return Frame? boot_up nil if none came, which is for the `nmt.` cases to judge
function Tester:await_boot(options)
  options = options or {}
  local boot_up = self.core.await_boot_up(options.patient)
  if not self.core.await_answer(self.timing.boot_timeout_ms) then
    self:fail("the device does not answer after a restart", {
      rule = "NMT-01",
      expected = ("an SDO response within %g ms"):format(self.timing.boot_timeout_ms),
      actual = boot_up and "only the boot-up" or "nothing",
    })
    self:stop()
  end
  if not options.keep_state then
    self:enter("pre-operational")
  end
  if self.state_source then
    self:watch_state(self.state_source)
  end
  return boot_up and setmetatable(boot_up, Frame)
end

---@param kind "node"|"communication"
---@param options? BootOptions
---@return Frame? boot_up
---@return number time of the command
function Tester:reset(kind, options)
  self:flush(0x700 + self.node)
  local time = self:nmt(kind)
  return self:await_boot(options), time
end

---@param self Tester
---@return boolean
local function start_heartbeat(self)
  local present = self:has(0x1017, 0) and self:upload(0x1017, 0)
  local period_ms = present and present.ok and present:decoded() or 0
  if self:writable(0x1017) and period_ms ~= WATCH_PERIOD_MS then
    period_ms = self:download(0x1017, 0, WATCH_PERIOD_MS).ok and WATCH_PERIOD_MS or period_ms
  end
  self.heartbeat_ms = period_ms
  return period_ms > 0
end

---@param self Tester
---@return Frame?
local function next_state_frame(self)
  local id = 0x700 + self.node
  self:flush(id)
  if self.state_source == "guarding" then
    self:remote(id, 1)
    return self:receive(id)
  end
  return self:receive(id, self.heartbeat_ms * 2 + self.timing.sdo_timeout_ms)
end

---Makes the state visible, by a quick heartbeat or else by guarding, also after later resets. Call
---it before the device is stopped. Skips the case if neither works.
---@param source? "heartbeat"|"guarding" only this one; guarding needs the heartbeat off
function Tester:watch_state(source)
  if source ~= "guarding" and start_heartbeat(self) then
    self.state_source = "heartbeat"
  elseif source ~= "heartbeat" and self.bus.remote_frames then
    self.state_source = "guarding"
    if not source and not next_state_frame(self) then
      self:skip("the device shows its NMT state neither by heartbeat nor by guarding")
    end
  else
    self:skip("the device has no heartbeat that shows its NMT state")
  end
end

---The state that the device reports from now on.
---@return State|string
function Tester:state()
  if not self.state_source then
    self:watch_state()
  end
  local frame = next_state_frame(self)
  local code = frame and frame:byte(0)
  if code == 0 then
    return "booting"
  end
  return code and (STATES[code & 0x7F] or ("in the state %02Xh"):format(code)) or "silent"
end

---Fails unless the device is in the state; the case goes on.
---@param state State
---@param when string such as "after NMT start"
---@return boolean held
---@return string actual
function Tester:expect_state(state, when)
  local actual = self:state()
  local message = ("%s the device is %s, not %s"):format(when, actual, state)
  local evidence = { expected = state, actual = actual, margin_ms = self.timing.settle_ms }
  return self:check(actual == state, message, evidence), actual
end

return Tester
