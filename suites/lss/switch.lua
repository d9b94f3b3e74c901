local lss = require("lib.lss")

local COMMAND = lss.COMMAND

local function expect_silence(session, complaint)
  return session.t:silence(lss.RESPONSE, complaint, session:quiet_ms())
end

case "lss.switch.global" {
  rules = { "LSS-01" },
  title = "Switch state global works both ways with no reply, and other modes do nothing",
  safety = "address",
  exclusive = true,
  run = function(t)
    local session = lss.try(t)
    if not session and not lss.is_claimed(t) then
      t:skip("the device does not answer LSS")
    elseif not session then
      t:fail(
        "the device is said to have LSS, but does not answer in configuration",
        { margin_ms = t.timing.sdo_timeout_ms }
      )
      t:stop()
    end
    -- Each pair: a mode, and whether the device is in configuration after it.
    for _, step in ipairs({
      { 0, false },
      { 2, false },
      { 0x81, false },
      { 1, true },
      { 1, true },
      { 2, true },
      { 0x80, true },
    }) do
      t:flush(lss.RESPONSE)
      session:send(COMMAND.SWITCH, string.char(step[1]))
      t:silence(lss.RESPONSE, "switch state global gets a reply", t.timing.settle_ms)
      session:expect_configuring(step[2], ("after the mode %02Xh"):format(step[1]))
    end
    session:leave()
    session:expect_configuring(false, "after the switch back")
  end,
}

lss.case("switch.nmt-states", {
  rules = { "LSS-20" },
  title = "LSS works in each NMT state that the profile names, and leaves that state alone",
  run = function(t, session)
    local states = t.profile.lss.states
    t:enter("pre-operational")
    t:watch_state()
    for _, state in ipairs(#states > 0 and states or { session.state }) do
      t:enter(state)
      session:configure()
      if
        session:expect_configuring(true, ("switched while %s,"):format(state))
        and not session:leave()
      then
        t:expect_state(state, "after a stay in configuration")
      end
      t:enter("pre-operational")
      t:watch_state()
    end
  end,
})

lss.case("select.own-address", {
  rules = { "LSS-02" },
  title = "The device's own address selects it, with one reply after the fourth part, each time",
  run = function(t, session)
    for _ = 1, 2 do
      session:send_each(COMMAND.SELECT, { table.unpack(session.address, 1, 3) })
      expect_silence(session, "a reply comes before the fourth part")
      session:send(COMMAND.SELECT + 3, string.pack("<I4", session.address[4]))
      session.is_configuring = true
      session:expect(COMMAND.SELECTED, "the device's own address")
      t:silence(lss.RESPONSE, "the selection is confirmed twice", t.timing.settle_ms)
      session:expect_configuring(true, "once selected")
      session:leave()
    end
  end,
})

lss.case("select.wrong-address", {
  rules = { "LSS-03" },
  title = "An address that is wrong in one bit of any part selects nothing",
  run = function(_, session)
    for part, name in ipairs(lss.PARTS) do
      -- A second channel's serial number may be next to this one's.
      for _, bit in ipairs({ session.has_company and 8 or 0, 31 }) do
        local address = { table.unpack(session.address) }
        address[part] = address[part] ~ 1 << bit
        session:send_each(COMMAND.SELECT, address)
        if
          not expect_silence(session, ("a %s with bit %d wrong is confirmed"):format(name, bit))
        then
          session.is_configuring = true
          session:leave()
        end
      end
      session:expect_configuring(false, ("after a wrong %s"):format(name))
    end
  end,
})

lss.case("select.abandoned", {
  rules = { "LSS-02", "LSS-03" },
  title = "A selection that is left unfinished neither blocks the next nor helps a wrong one",
  run = function(t, session)
    local address = session.address
    for count = 1, 3 do
      session:send_each(COMMAND.SELECT, { table.unpack(address, 1, count) })
      session:send_each(COMMAND.SELECT, { address[1] ~ 0x100, table.unpack(address, 2) })
      t:rule("LSS-03")
      expect_silence(session, "the parts of an earlier selection make up for a wrong one")
      session:send_each(COMMAND.SELECT, { table.unpack(address, 1, count) })
      session:send_each(COMMAND.SELECT, address)
      session.is_configuring = true
      t:rule("LSS-02")
      session:expect(COMMAND.SELECTED, ("a selection after one of %d parts"):format(count))
      session:leave()
    end
  end,
})

lss.case("waiting.ignores-configuration", {
  rules = { "LSS-04" },
  title = "A waiting device neither answers nor obeys the services of configuration",
  safety = { "address", "persistent" },
  run = function(t, session)
    -- Were it obeyed after all, the clean-up would have to find the device.
    session:set_node(session.home)
    session:leave()
    local writes = t:counters().nv_writes
    t:flush(lss.RESPONSE)
    session:send(COMMAND.STORE)
    session:send(COMMAND.SET_RATE, string.char(0, lss.index_of(lss.home_rate(t)) or 0xFF))
    session.pending = lss.spare_node(t)
    session:send(COMMAND.SET_NODE, string.char(session.pending))
    for command = COMMAND.INQUIRE_ADDRESS, COMMAND.INQUIRE_NODE do
      session:send(command)
    end
    expect_silence(session, "a waiting device answers a service of configuration")
    t:equal(t:counters().nv_writes - writes, 0, "the count of writes to the memory")
    session:send(COMMAND.ACTIVATE_RATE, string.pack("<I2", 1000))
    t:enter("pre-operational")
    t:upload(0x1000, 0):as("a read after 'activate bit timing' while waiting"):succeeds()
    session:restart("communication")
    t:equal(session.active, session.home, "the node-ID after one was sent while waiting")
  end,
})

lss.case("inquire.address", {
  rules = { "LSS-05" },
  title = "The four inquiries give 1018h, in any order and each time",
  run = function(t, session)
    session:configure()
    for _, part in ipairs({ 1, 2, 3, 4, 4, 2, 1, 3 }) do
      local what = "the inquiry for the " .. lss.PARTS[part]
      local reply = session:request(COMMAND.INQUIRE_ADDRESS + part - 1, nil, what)
      t:equal(reply:number(1, 4), session.address[part], "the " .. lss.PARTS[part])
      t:should(reply:number(5, 3) == 0, "reserved bytes are not 0", { actual = reply })
    end
  end,
})

lss.case("inquire.node-id", {
  rules = { "LSS-06" },
  title = "The inquiry gives the active node-ID, also while another is pending",
  run = function(t, session)
    session:configure()
    for _, when in ipairs({ "at first", "while another is pending" }) do
      local reply = session:request(COMMAND.INQUIRE_NODE, nil, "the inquiry for the node-ID")
      t:equal(reply:byte(1), session.home, "the node-ID " .. when)
      session:set_node(lss.spare_node(t))
    end
  end,
})

lss.case("malformed", {
  rules = { "LSS-19" },
  title = "Unknown commands get no reply, and short frames do no harm",
  run = function(t, session)
    for _, configuring in ipairs({ false, true }) do
      if configuring then
        session:configure()
      end
      t:flush(lss.RESPONSE)
      for _, command in ipairs({ 0x00, 0x03, 0x05, 0x12, 0x3F, 0x45, 0x59, 0x5F, 0x7F }) do
        session:send(command)
      end
      expect_silence(session, "an unknown command gets a reply")
      -- Some stacks serve a short frame, so it must be one that changes nothing.
      t:send(lss.REQUEST, { COMMAND.INQUIRE_NODE })
      local reply = t:receive(lss.RESPONSE, session:quiet_ms())
      local is_served = reply and configuring and reply:byte(0) == COMMAND.INQUIRE_NODE
      t:check(not reply or is_served, "a short inquiry gets a wrong reply", { actual = reply })
      session:expect_configuring(configuring, "after unknown and short frames")
    end
  end,
})

local function identify(session, vendor, product, revisions, serials)
  local numbers = { vendor, product, revisions[1], revisions[2], serials[1], serials[2] }
  session:send_each(COMMAND.IDENTIFY, numbers)
end

lss.case("identify.ranges", {
  rules = { "LSS-15" },
  title = "Identify is answered just when the address is within the ranges, ends included",
  service = "identify",
  run = function(t, session)
    local vendor, product, revision, serial = table.unpack(session.address)
    local all = { 0, 0xFFFFFFFF }
    identify(session, vendor, product, all, all)
    if not t:receive(lss.RESPONSE) then
      lss.lacks(t, "identify", "the device does not answer 'identify remote slave'")
    end
    t:wait(t.timing.settle_ms)
    for _, state in ipairs({ "waiting", "in configuration" }) do
      identify(session, vendor, product, { revision, revision }, { serial, serial })
      session:expect(COMMAND.IDENTIFIED, ("ranges that hold just its address, %s,"):format(state))
      session:expect_configuring(state ~= "waiting", "after being identified")
      session:configure()
    end
    session:leave()
    local misses = {
      ["another vendor-ID"] = { vendor ~ 1, product, all, all },
      ["another product code"] = { vendor, product ~ 1, all, all },
    }
    local ranged = { [3] = revision, [4] = not session.has_company and serial or nil }
    for position, own in pairs(ranged) do
      for side, range in pairs({
        below = own > 0 and { 0, own - 1 },
        above = own < all[2] and { own + 1, all[2] },
      }) do
        local numbers = { vendor, product, all, all }
        numbers[position] = range
        misses[("a range just %s its %s"):format(side, lss.PARTS[position])] = range and numbers
          or nil
      end
    end
    for what, numbers in pairs(misses) do
      identify(session, table.unpack(numbers))
      expect_silence(session, "the device answers to " .. what)
    end
  end,
})
