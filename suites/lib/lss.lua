-- Opens an LSS session with the device, and brings it home however the case ends.
local lss = require("lib.lss_session")

local COMMAND, Session = lss.COMMAND, lss.Session
local AUTOMATIC_RATE = 9

---@param t Tester
---@return boolean? claimed nil if neither the profile nor an EDS says
function lss.is_claimed(t)
  local stated = t.profile.lss.supported
  if stated == nil and t.eds then
    return t.eds.lss
  end
  return stated
end

---@param self LssSession
local function bring_rate_home(self)
  local t, home = self.t, lss.home_rate(self.t)
  if self.rate and self.rate ~= home then
    self:configure()
    if #self:listeners() > 0 then
      self:set_rate(lss.index_of(home) --[[@as integer]])
      self:activate_rate(home --[[@as integer]])
    end
    self.rate = nil
    t:set_bitrate(home --[[@as integer]])
    if #self:listeners() == 0 and t.bus.power then
      self:restart("power")
    end
  end
  if self.rate_index then
    self:set_rate(
      t.profile.automatic_bitrate and AUTOMATIC_RATE or lss.index_of(home) --[[@as integer]]
    )
  end
end

---@param self LssSession
local function bring_node_home(self)
  if self.was_addressed then
    self:set_node(self.home)
  end
  if self.has_stored then
    self:store()
  end
  self:activate_node()
end

---@param self LssSession
---@return boolean answered
local function meet(self)
  local t = self.t
  t:enter(self.state)
  self:send(COMMAND.SWITCH, "\1")
  local nodes = self:listeners()
  self.is_configuring, self.has_company = #nodes > 0, #nodes > 1
  for part, key in ipairs({ "vendor", "product", "revision", "serial" }) do
    local reply = not t.identity[key]
      and #nodes == 1
      and self:ask(COMMAND.INQUIRE_ADDRESS + part - 1)
    self.address[part] = t.identity[key] or reply and reply:number(1, 4) or 0
  end
  self:leave()
  for _, node in ipairs(nodes) do
    if node == t.node or #nodes == 1 and not t.on_bench then
      return true
    end
  end
  return false
end

---Starts a session, with the device waiting, in an NMT state in which it serves LSS.
---@param t Tester
---@return LssSession? session nil if it does not answer
function lss.try(t)
  if lss.is_claimed(t) == false then
    t:skip("the device has no LSS")
  end
  local self = setmetatable({ t = t, address = {}, home = t.node, restart_ms = 0 }, Session)
  self:follow(t.node)
  -- Each step has a clean-up of its own, so that it runs even if the one before has failed.
  t:clean_up(function()
    self:send(COMMAND.SWITCH, "\0")
    self:follow(self.home)
  end)
  for _, step in ipairs({ bring_node_home, bring_rate_home }) do
    t:clean_up(function()
      t:enter(self.state)
      step(self)
    end)
  end
  local states = t.profile.lss.states
  for _, state in ipairs(#states > 0 and states or { "pre-operational", "stopped" }) do
    self.state = state
    if meet(self) then
      return self
    end
  end
end

---The same, but skips the case if the device does not answer.
---@param t Tester
---@return LssSession
function lss.open(t)
  return lss.try(t) or t:skip("the device does not answer LSS")
end

---Gives a device a node-ID to keep. For clean-ups only.
---@param t Tester
---@param node integer
function lss.move_for_good(t, node)
  local session = lss.open(t)
  session.home, session.was_addressed, session.has_stored = node, true, true
end

---A node-ID to move the device to.
---@param t Tester
---@return integer
function lss.spare_node(t)
  return (t.node + 40) % 127 + 1
end

---Ends the case over a service that does not answer: a failure if the profile promises it.
---@param t Tester
---@param service string a key of the profile's lss.services
---@param reason string
function lss.lacks(t, service, reason)
  if t.profile.lss.services[service] then
    t:fail(
      reason .. ", though the profile says that it has the service",
      { margin_ms = t.timing.sdo_timeout_ms }
    )
    t:stop()
  end
  t:skip(reason)
end

---Declares an LSS case. `run` is given an open session.
---@param id string without the area
---@param fields table those of a case; `service` skips it if the profile denies that one
function lss.case(id, fields)
  local run, service = fields.run, fields.service
  fields.service, fields.exclusive, fields.safety = nil, true, fields.safety or "address"
  fields.needs = fields.needs or {}
  table.insert(fields.needs, 1, function(t)
    if lss.is_claimed(t) == false then
      t:skip("the device has no LSS")
    elseif service and t.profile.lss.services[service] == false then
      t:skip(("the device has no LSS service '%s'"):format(service))
    end
  end)
  fields.run = function(t)
    run(t, lss.open(t))
  end
  case("lss." .. id)(fields)
end

return lss
