local emcy = require("lib.emcy")
local lss = require("lib.lss")

local COMMAND, RESET_SCAN = lss.COMMAND, 0x80

---Takes the device's node-ID away. A first reset shows how long the silent one may take.
---@return boolean is_gone
local function try_to_unconfigure(t, session)
  session:restart("communication")
  t:enter("pre-operational")
  emcy.set_if_able(t, 0x1017, 0, 50)
  t:enter(session.state)
  if session:set_node(lss.UNCONFIGURED) ~= 0 then
    lss.lacks(t, "unconfigured", "the device refuses the node-ID FFh")
  end
  session:activate_node()
  return session.active == lss.UNCONFIGURED
end

local function unconfigure(t, session)
  if not try_to_unconfigure(t, session) then
    t:skip("the node-ID FFh does not take effect")
  end
end

---Ends the case on a device that has booted with its old node-ID instead of FFh. If it does that
---with any other too, the fault is LSS-08's.
local function reject_boot(t, session)
  local old, spare = session.active, lss.spare_node(t)
  session:set_node(spare)
  session:activate_node()
  if session.active ~= spare then
    t:skip("no new node-ID takes effect")
  end
  t:fail("the device boots although its node-ID is FFh", { actual = ("node %d"):format(old) })
  t:stop()
end

lss.case("unconfigured.only-lss", {
  rules = { "LSS-13", "LSS-06" },
  title = "With the node-ID FFh the device is silent but for LSS",
  service = "unconfigured",
  run = function(t, session)
    if not try_to_unconfigure(t, session) then
      reject_boot(t, session)
    end
    t:silence(lss.BOOT_UP_WITH_NO_ID, "the device boots with the node-ID FFh", 0)
    local own = {}
    for _, node in ipairs({ session.home, 0x7F, 0xFF }) do
      table.move({ 0x080 + node, 0x180 + node, 0x580 + node, 0x700 + node }, 1, 4, #own + 1, own)
    end
    t:flush()
    t:send(0x600 + session.home, "\x40\0\x10\0\0\0\0\0")
    t:nmt("operational", session.home)
    t:nmt("operational", lss.UNCONFIGURED)
    t:silence(
      session.has_company and { table.unpack(own, 1, 4) } or own,
      "a device with no node-ID takes part in CANopen",
      3 * t.timing.quiet_ms
    )
    session:configure()
    local reply = session:request(COMMAND.INQUIRE_NODE, nil, "the inquiry for the node-ID")
    t:rule("LSS-06"):equal(reply:byte(1), lss.UNCONFIGURED, "the node-ID")
  end,
})

lss.case("unconfigured.boots-when-told", {
  rules = { "LSS-14" },
  title = "A device with no node-ID boots once it has one and is switched to waiting, not before",
  service = "unconfigured",
  run = function(t, session)
    for _, node in ipairs({ lss.spare_node(t), session.home }) do
      unconfigure(t, session)
      t:flush(0x700 + node)
      t:equal(session:set_node(node), 0, "the error code")
      local early = session:await_boot_up(2 * session.restart_ms + session:quiet_ms())
      if
        t:check(not early, "the device boots before it is switched to waiting", { actual = early })
      then
        session:expect_configuring(true, "with its new node-ID pending")
        if not t:should(session:leave(), "the device does not boot by itself") then
          t:check(session:restart("communication"), "the device does not boot, even after a reset")
        end
      end
      t:enter("pre-operational")
      t:upload(0x1000, 0):succeeds()
    end
  end,
})

lss.case("unconfigured.identify", {
  rules = { "LSS-16" },
  title = "'Identify non-configured' is answered just while the device has no node-ID",
  service = "identify_unconfigured",
  run = function(t, session)
    local reply = session:ask(COMMAND.IDENTIFY_UNCONFIGURED, nil, session:quiet_ms())
    t:check(not reply, "a device with a node-ID says that it has none", { actual = reply })
    unconfigure(t, session)
    if not session:ask(COMMAND.IDENTIFY_UNCONFIGURED) then
      lss.lacks(t, "identify_unconfigured", "the device does not answer 'identify non-configured'")
    end
    for _, state in ipairs({ "waiting", "in configuration" }) do
      session:send(COMMAND.IDENTIFY_UNCONFIGURED)
      session:expect(COMMAND.IS_UNCONFIGURED, ("'identify non-configured', %s,"):format(state))
      session:configure()
    end
  end,
})

---One fastscan request. A reply that is due gets all the time; in real time, silence is brief.
local function probe(session, number, bit, part, next_part, is_due)
  local t = session.t
  local timeout_ms = is_due and t.timing.sdo_timeout_ms
    or t.bus.virtual_time and t.timing.quiet_ms
    or t.timing.settle_ms
  local reply =
    session:ask(COMMAND.FASTSCAN, string.pack("<I4BBB", number, bit, part, next_part), timeout_ms)
  if reply and (t.bus.virtual_time or session.has_company) then
    t:wait(t.timing.settle_ms)
  end
  return reply and reply:byte(0) == COMMAND.IDENTIFIED
end

---The master's search. It leaves the device that it finds in configuration.
---@return integer[]? address
local function scan(session)
  local address = {}
  if not probe(session, 0, RESET_SCAN, 0, 0, true) then
    return nil
  end
  for part = 0, 3 do
    local number = 0
    for bit = 31, 0, -1 do
      local is_due = session.address[part + 1] >> bit == number >> bit
      number = number | (probe(session, number, bit, part, part, is_due) and 0 or 1 << bit)
    end
    local what = ("no device confirms the %s %08Xh that the scan has found"):format(
      lss.PARTS[part + 1],
      number
    )
    if
      not session.t:check(
        probe(session, number, 0, part, (part + 1) % 4, true),
        what,
        { margin_ms = session.t.timing.sdo_timeout_ms }
      )
    then
      session.t:stop()
    end
    address[part + 1] = number
  end
  return address
end

local function shown(address)
  return address and ("%08X %08X %08X %08X"):format(table.unpack(address)) or "nothing"
end

local function require_fastscan(t, session)
  unconfigure(t, session)
  if not probe(session, 0, RESET_SCAN, 0, 0, true) then
    lss.lacks(t, "fastscan", "the device does not answer fastscan")
  end
end

local function require_alone(t, session)
  if session.has_company then
    t:cannot("other devices would answer the scan too", "test the device alone on its bus")
  end
end

lss.case("fastscan.finds-the-device", {
  rules = { "LSS-17" },
  title = "Fastscan finds the address and selects the device, even after a broken-off scan",
  service = "fastscan",
  run = function(t, session)
    require_alone(t, session)
    require_fastscan(t, session)
    probe(session, session.address[1], 0, 0, 1, true)
    session:expect_configuring(false, "after the first part of a scan")
    t:equal(shown(scan(session)), shown(session.address), "the address that the scan finds")
    session:expect_configuring(true, "after the scan")
  end,
})

lss.case("fastscan.bad-requests", {
  rules = { "LSS-18" },
  title = "Fastscan with a bit above 31 or out of turn gets no reply and moves nothing",
  service = "fastscan",
  run = function(t, session)
    require_alone(t, session)
    require_fastscan(t, session)
    local address = session.address
    local function expect_ignored(what, ...)
      t:check(not probe(session, ...), ("fastscan with %s is answered"):format(what))
    end
    for _, bit in ipairs({ 32, 0x7F, 0x81, 0xFF }) do
      expect_ignored(("the bit %02Xh"):format(bit), address[1], bit, 0, 1)
    end
    for part = 1, 4 do
      expect_ignored(("part %d out of turn"):format(part), address[part + 1] or 0, 0, part, 0)
    end
    t:silence(lss.RESPONSE, "a bad fastscan request is answered late", session:quiet_ms())
    t:check(probe(session, address[1], 0, 0, 1, true), "bad requests have moved the scan on")
    expect_ignored("a part that is done", address[1], 0, 0, 1)
    session:expect_configuring(false, "after bad requests")
  end,
})

lss.case("fastscan.among-others", {
  rules = { "LSS-17" },
  title = "Fastscan picks the device out from others that have no node-ID, and only it",
  service = "fastscan",
  needs = { "simulation" },
  run = function(t, session)
    require_alone(t, session)
    require_fastscan(t, session)
    local serial, found, next_node = session.address[4], 0, lss.spare_node(t)
    for _, other in ipairs({ serial ~ 1, serial ~ 0x80000000 }) do
      if not t:add_neighbour(lss.UNCONFIGURED, other) then
        t:cannot("this bus takes no other devices", "use --bus sim or --bus lib:PATH")
      end
    end
    session.has_company = true
    t:wait(t.timing.boot_timeout_ms)
    for _ = 1, 3 do
      local address = scan(session)
      local is_own = shown(address) == shown(session.address)
      t:equal(#session:listeners(), 1, "the count of devices that a scan leaves in configuration")
      if is_own then
        found, session.is_configuring = found + 1, true
        session:set_node(session.home)
        session:activate_node()
        -- A device that has a node-ID may go on taking part, and would be found for ever.
        break
      end
      next_node = next_node % 127 + 1
      session:request(COMMAND.SET_NODE, string.char(next_node), "a node-ID for another device")
      session:send(COMMAND.SWITCH, "\0")
      t:wait(t.timing.boot_timeout_ms)
    end
    t:equal(found, 1, "the count of scans that find the device")
  end,
})
