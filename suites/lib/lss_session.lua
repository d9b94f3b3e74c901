-- The LSS master: the services, and keeping track of where they leave the device.
local store = require("lib.store")

local lss = {
  REQUEST = 0x7E5,
  RESPONSE = 0x7E4,
  UNCONFIGURED = 0xFF,
  BOOT_UP_WITH_NO_ID = 0x7FF,
  PARTS = { "vendor-ID", "product code", "revision number", "serial number" },
  ---By index into the standard table.
  RATES = { [0] = 1000000, 800000, 500000, 250000, 125000, 100000, 50000, 20000, 10000 },
}

---@enum LssCommand
local COMMAND = {
  SWITCH = 0x04,
  SET_NODE = 0x11,
  SET_RATE = 0x13,
  ACTIVATE_RATE = 0x15,
  STORE = 0x17,
  SELECT = 0x40,
  SELECTED = 0x44,
  IDENTIFY = 0x46,
  IDENTIFY_UNCONFIGURED = 0x4C,
  IDENTIFIED = 0x4F,
  IS_UNCONFIGURED = 0x50,
  FASTSCAN = 0x51,
  INQUIRE_ADDRESS = 0x5A,
  INQUIRE_NODE = 0x5E,
}
lss.COMMAND = COMMAND

local SWITCH_DELAY_MS = 100

---@class LssSession
---@field t Tester
---@field state State the NMT state in which the device serves LSS
---@field address integer[]
---@field has_company boolean other devices answer LSS too
---@field home integer
---@field active integer the node-ID in use; FFh for none
---@field pending integer
---@field is_configuring boolean
---@field was_changed? boolean in this stay in configuration
---@field was_addressed? boolean
---@field has_stored? boolean
---@field rate_index? integer the last one that was accepted
---@field rate? integer the tester's, once it has left home
---@field restart_ms number the longest restart seen
local Session = {}
Session.__index = Session
lss.Session = Session

---@param command integer
---@param data? string
---@return number time
function Session:send(command, data)
  local bytes = string.char(command) .. (data or "")
  return self.t:send(lss.REQUEST, bytes .. ("\0"):rep(8 - #bytes))
end

---@return number ms to listen for a reply that should not come
function Session:quiet_ms()
  return self.t.timing.quiet_ms + self.t.timing.host_allowance_ms
end

---@param command integer
---@param data? string
---@param timeout_ms? number
---@return Frame? reply
function Session:ask(command, data, timeout_ms)
  self.t:flush(lss.RESPONSE)
  self:send(command, data)
  return self.t:receive(lss.RESPONSE, timeout_ms)
end

---Fails and ends the case unless a reply of 8 bytes starts with the command.
---@param command integer
---@param what string
---@param timeout_ms? number
---@return Frame
function Session:expect(command, what, timeout_ms)
  local t = self.t
  local reply = t:expect(lss.RESPONSE, "the reply to " .. what, timeout_ms)
  local evidence = { expected = ("8 bytes that start with %02Xh"):format(command), actual = reply }
  if
    not t:check(
      reply:byte(0) == command and reply.dlc == 8,
      what .. " gets the wrong reply",
      evidence
    )
  then
    t:stop()
  end
  return reply
end

---@param command integer
---@param data string?
---@param what string
---@param timeout_ms? number
---@return Frame
function Session:request(command, data, what, timeout_ms)
  self.t:flush(lss.RESPONSE)
  self:send(command, data)
  return self:expect(command, what, timeout_ms)
end

---Sends numbers under consecutive commands.
---@param first integer
---@param numbers integer[]
function Session:send_each(first, numbers)
  self.t:flush(lss.RESPONSE)
  for position, number in ipairs(numbers) do
    self:send(first + position - 1, string.pack("<I4", number))
  end
end

---The node-IDs of the devices that are in configuration.
---@param timeout_ms? number for the first
---@return integer[]
function Session:listeners(timeout_ms)
  local nodes, reply = {}, self:ask(COMMAND.INQUIRE_NODE, nil, timeout_ms)
  while reply and #nodes < 128 do
    nodes[#nodes + 1] = reply:byte(0) == COMMAND.INQUIRE_NODE and reply:byte(1) or nil
    reply = self.t:receive(lss.RESPONSE, self.t.timing.settle_ms)
  end
  return nodes
end

---Checks the LSS state by an inquiry.
---@param configuring boolean
---@param when string
---@return boolean held
function Session:expect_configuring(configuring, when)
  local found = false
  for _, node in ipairs(self:listeners(not configuring and self:quiet_ms() or nil)) do
    found = found or not self.has_company or node == self.active or node == self.pending
  end
  self.is_configuring = found
  local state = configuring and "does not answer as in" or "is in"
  local evidence = { margin_ms = configuring and self.t.timing.sdo_timeout_ms or nil }
  return self.t:check(
    found == configuring,
    ("%s the device %s configuration"):format(when, state),
    evidence
  )
end

---Puts this device, and no other, into configuration.
function Session:configure()
  if self.is_configuring then
    return
  elseif self.has_company then
    self:send_each(COMMAND.SELECT, self.address)
    self:expect(COMMAND.SELECTED, "the device's own address")
  else
    self:send(COMMAND.SWITCH, "\1")
  end
  self.is_configuring = true
  if self.has_company and #self:listeners() > 1 then
    self.t:cannot("several devices have this LSS address", "test the device alone on its bus")
  end
end

---@param self LssSession
---@return integer[] identifiers on which the device may boot up
local function boot_up_ids(self)
  local ids = {}
  for _, node in ipairs({ self.pending, self.active, self.home }) do
    ids[#ids + 1] = node ~= lss.UNCONFIGURED and 0x700 + node or nil
  end
  return ids
end

---Takes note that the device has restarted under a node-ID.
---@param node integer
function Session:follow(node)
  self.active, self.pending, self.is_configuring, self.was_changed = node, node, false, false
  if node ~= lss.UNCONFIGURED and node ~= self.t.node then
    self.t:follow_node(node)
  end
end

---Waits for a boot-up under any node-ID that the device may have, and follows it there.
---@param patience_ms? number
---@return Frame? boot_up
function Session:await_boot_up(patience_ms)
  local t, ids, start = self.t, boot_up_ids(self), self.t:now()
  local deadline = start + (patience_ms or t.timing.boot_timeout_ms)
  local frame
  -- A device that finds its bit rate by itself has to see traffic first.
  local is_listening = t.profile.automatic_bitrate and not self.is_configuring
  local waking = is_listening
    and t:every(10, lss.REQUEST, string.pack("<I8", COMMAND.INQUIRE_NODE))
  repeat
    frame = t:receive(ids, math.max(deadline - t:now(), 0))
  until not frame or frame:byte(0) == 0 or frame.time > deadline
  if waking then
    waking:stop()
  end
  if not frame or frame:byte(0) ~= 0 then
    return nil
  end
  self:follow(frame.id - 0x700)
  t.core.await_answer(t.timing.boot_timeout_ms)
  self.restart_ms = math.max(self.restart_ms, t:now() - start)
  t:enter(self.state)
  return frame
end

---Waits out a restart that ends with no node-ID, and so with no boot-up.
function Session:await_silent_restart()
  if not self:await_boot_up(2 * self.restart_ms + self:quiet_ms()) then
    self:follow(lss.UNCONFIGURED)
  end
end

---Switches every device to waiting, and follows this one through any restart.
---@return Frame? boot_up
function Session:leave()
  local t, mode = self.t, self.t.profile.lss.reboots_on_leaving
  local moves = self.pending ~= self.active
  local reboots = self.is_configuring and (mode == "always" or mode and moves)
  local may_reboot = self.is_configuring and self.was_changed and (mode or moves)
  t:flush(boot_up_ids(self))
  self:send(COMMAND.SWITCH, "\0")
  self.is_configuring, self.was_changed = false, false
  if reboots and self.pending == lss.UNCONFIGURED then
    return self:await_silent_restart()
  elseif reboots or moves and self.active == lss.UNCONFIGURED then
    return self:await_boot_up()
  end
  return self:await_boot_up(may_reboot and self:quiet_ms() or t.timing.settle_ms)
end

---@param kind "node"|"communication"|"power"
---@return Frame? boot_up
function Session:restart(kind)
  local t = self.t
  t:flush(boot_up_ids(self))
  if kind == "power" then
    t:power(false)
    t:wait(t.timing.settle_ms)
    t:power(true)
  else
    t:nmt(kind, self.active == lss.UNCONFIGURED and 0 or self.active)
  end
  self.is_configuring = false
  if self.pending == lss.UNCONFIGURED then
    return self:await_silent_restart()
  end
  local boot_up = self:await_boot_up()
  if not boot_up and self.active ~= lss.UNCONFIGURED then
    -- It may be one of those that boot without a word.
    self:follow(self.pending)
    t:enter(self.state)
  end
  return boot_up
end

---@param node integer
---@return integer error 0 if it was accepted
function Session:set_node(node)
  store.require(self.t, "reset")
  self:configure()
  local previous = self.pending
  -- If the reply is lost, the clean-up has to assume the worst.
  self.pending = node >= 1 and node <= 127 and node
    or node == lss.UNCONFIGURED and node
    or previous
  self.was_changed, self.was_addressed = true, true
  local code =
    self:request(COMMAND.SET_NODE, string.char(node), ("node-ID %02Xh"):format(node)):byte(1)
  self.pending = code == 0 and self.pending or previous
  return code --[[@as integer]]
end

---Makes the pending node-ID the active one.
---@return Frame? boot_up
function Session:activate_node()
  local wanted, boot_up = self.pending, self:leave()
  return self.active ~= wanted and self:restart("communication") or boot_up
end

---@return integer? error nil if no reply came
function Session:store()
  self:configure()
  local reply = self:ask(COMMAND.STORE, nil, self.t.timing.store_timeout_ms)
  local code = reply and reply:byte(0) == COMMAND.STORE and reply:byte(1) or nil
  self.has_stored = self.has_stored or code ~= 1
  return code
end

---@param rate? integer
---@return integer? index
function lss.index_of(rate)
  for index, listed in pairs(lss.RATES) do
    if listed == rate then
      return index
    end
  end
end

---@param t Tester
---@return integer? rate nil if it is unknown
function lss.home_rate(t)
  return t.bus.bitrate or not t.bus.hardware and t.profile.bitrate or nil
end

---@param index integer
---@param table_number? integer
---@return integer? error nil if no reply came
function Session:set_rate(index, table_number)
  if not lss.index_of(lss.home_rate(self.t)) then
    self.t:cannot(
      "the present bit rate is unknown, so it could not be set again",
      "give --bitrate"
    )
  end
  self:configure()
  local reply = self:ask(COMMAND.SET_RATE, string.char(table_number or 0, index))
  local code = reply and reply:byte(0) == COMMAND.SET_RATE and reply:byte(1) or nil
  self.rate_index = (code or 0) == 0 and index or self.rate_index
  self.was_changed = true
  return code
end

---Activates the pending rate, and moves the tester between the two waits.
---@param rate integer
---@param delay_ms? integer
---@return number time of the command
function Session:activate_rate(rate, delay_ms)
  local t = self.t
  delay_ms = delay_ms or SWITCH_DELAY_MS
  local time = self:send(COMMAND.ACTIVATE_RATE, string.pack("<I2", delay_ms))
  t:wait(delay_ms)
  self.rate = rate
  t:set_bitrate(rate)
  t:wait(delay_ms + self:quiet_ms())
  return time
end

return lss
