local lss = require("lib.lss")
local pdo = require("lib.pdo")

local COMMAND, STORES = lss.COMMAND, { "address", "persistent" }
local OUT_OF_RANGE, VENDOR_ERROR = 1, 0xFF

local function expect_accepted(t, session, node)
  if not t:equal(session:set_node(node), 0, ("the error code for node-ID %02Xh"):format(node)) then
    t:stop()
  end
end

---Expects the device to serve SDO under a node-ID, and leaves it pre-operational.
local function expect_at(t, session, node, when)
  if not t:equal(session.active, node, "the node-ID " .. when) then
    t:stop()
  end
  t:enter("pre-operational")
  t:upload(0x1000, 0):as(("a read at node %d %s"):format(node, when)):succeeds()
end

lss.case("node-id.range", {
  rules = { "LSS-07" },
  title = "The node-IDs 1 to 127 and FFh are accepted; the rest are refused and change nothing",
  run = function(t, session)
    expect_accepted(t, session, 1)
    expect_accepted(t, session, 127)
    if t.profile.lss.services.unconfigured ~= false then
      expect_accepted(t, session, lss.UNCONFIGURED)
    end
    expect_accepted(t, session, session.home)
    for _, node in ipairs({ 0x00, 0x80, 0x80 | lss.spare_node(t), 0xFE }) do
      local code = session:set_node(node)
      if code == 0 then
        session:set_node(session.home)
      end
      local evidence = { expected = "error 1 or FFh", actual = "error " .. code }
      if t:check(code ~= 0, ("the node-ID %02Xh is accepted"):format(node), evidence) then
        t:should(
          code == OUT_OF_RANGE or code == VENDOR_ERROR,
          "the refusal has a reserved code",
          evidence
        )
      end
    end
    if not session:leave() then
      session:restart("communication")
    end
    expect_at(t, session, session.home, "after refused ones and a reset")
  end,
})

---The entries that hold their default identifier now, with its base.
local function default_cob_ids(t)
  local found = {}
  local function offer(index, sub, id)
    local answer = id and t:has(index, sub) and t:upload(index, sub)
    if answer and answer.ok and answer:decoded() & 0x3FFFFFFF == id then
      found[#found + 1] = { entry = t:entry(index, sub), base = id - t.node }
    end
  end
  offer(0x1014, 0, 0x080 + t.node)
  offer(0x1200, 1, 0x600 + t.node)
  offer(0x1200, 2, 0x580 + t.node)
  for _, direction in ipairs(pdo.DIRECTIONS) do
    for _, each in ipairs(pdo.all(t, direction)) do
      offer(each.index, 1, each.default_id)
    end
  end
  return found
end

lss.case("node-id.takes-effect", {
  rules = { "LSS-08" },
  title = "A new node-ID takes effect with a reset, for boot-up, SDO and the default COB-IDs",
  run = function(t, session)
    session:restart("communication")
    t:enter("pre-operational")
    local followers = default_cob_ids(t)
    for _, node in ipairs({ lss.spare_node(t), session.home }) do
      local old = t.node
      t:enter(session.state)
      expect_accepted(t, session, node)
      t:silence(0x700 + node, "the new node-ID is in use while still in configuration")
      t:check(session:activate_node(), ("no boot-up of node %d follows"):format(node))
      expect_at(t, session, node, "after the reset")
      t:flush(0x580 + old)
      t:send(0x600 + old, "\x40\0\x10\0\0\0\0\0")
      t:silence({ 0x580 + old, 0x580 + node }, "the old SDO identifier is still served")
      for _, follower in ipairs(followers) do
        local entry = follower.entry
        local id = t:read(entry.index, entry.sub) & 0x7FF
        -- One that was ever saved may stay where it is.
        local was_set = not t.fresh or entry.configured
        local stays = was_set and entry.index ~= 0x1200 and id == follower.base + session.home
        t:check(
          id == follower.base + node or stays,
          entry.address .. " does not follow the node-ID",
          {
            expected = ("%03Xh"):format(follower.base + node),
            actual = ("%03Xh"):format(id),
          }
        )
      end
    end
  end,
})

lss.case("node-id.last-one-counts", {
  rules = { "LSS-08" },
  title = "Of several node-IDs that are set, the last accepted one takes effect",
  run = function(t, session)
    local spare = lss.spare_node(t)
    expect_accepted(t, session, spare % 127 + 1)
    expect_accepted(t, session, spare)
    if session:set_node(0) == 0 then
      expect_accepted(t, session, spare)
    end
    session:activate_node()
    expect_at(t, session, spare, "after the reset")
  end,
})

lss.case("node-id.unstored", {
  rules = { "LSS-09" },
  title = "After reset node a node-ID that was not stored is kept or lost, and the device works",
  run = function(t, session)
    expect_accepted(t, session, lss.spare_node(t))
    session:activate_node()
    t:check(
      session:restart("node"),
      "the device boots neither with the new node-ID nor the old",
      { binding = true }
    )
    expect_at(t, session, session.active, "after reset node")
    t:summary(session.active == session.home and "it is lost" or "it is kept")
  end,
})

---Ends the case unless the device has stored its configuration.
local function require_stored(t, session)
  local code = session:store()
  if not code then
    t:fail("'store configuration' gets no reply", { margin_ms = t.timing.store_timeout_ms })
    t:stop()
  elseif code ~= 0 then
    t:should(code <= 2 or code == VENDOR_ERROR, ("the error %d is reserved"):format(code))
    lss.lacks(t, "store", ("'store configuration' is refused with error %d"):format(code))
  end
end

lss.case("store.node-id", {
  rules = { "LSS-12" },
  title = "A stored node-ID survives reset node and a power cycle",
  safety = STORES,
  service = "store",
  run = function(t, session)
    local spare = lss.spare_node(t)
    expect_accepted(t, session, spare)
    require_stored(t, session)
    session:activate_node()
    for _, kind in ipairs({ "node", t.bus.power and "power" or nil }) do
      session:restart(kind)
      t:equal(
        session.active,
        spare,
        ("the node-ID after a %s"):format(kind == "node" and "reset" or "power cycle")
      )
    end
  end,
})

lss.case("store.failing-memory", {
  rules = { "LSS-12" },
  title = "'Store configuration' reports a memory that does not take it",
  safety = STORES,
  service = "store",
  needs = { "simulation" },
  run = function(t, session)
    expect_accepted(t, session, lss.spare_node(t))
    local writes = t:counters().nv_writes
    require_stored(t, session)
    if t:counters().nv_writes == writes then
      t:cannot("storing writes nothing to the simulated memory", "use nv_write() of firmware.h")
    end
    expect_accepted(t, session, session.home)
    t:disturb("fail_nv_writes", true)
    local code = session:store()
    t:disturb("fail_nv_writes", false)
    t:check(code == 2 or code == VENDOR_ERROR, "a failing memory is not reported", {
      expected = "error 2 or FFh",
      actual = code and "error " .. code or "no reply",
    })
  end,
})

lss.case("store.unconfigured", {
  rules = { "LSS-13", "LSS-14" },
  title = "A device that is switched on with no node-ID can be given one",
  safety = STORES,
  service = "unconfigured",
  needs = { "simulation", "power" },
  run = function(t, session)
    session:restart("power")
    if session:set_node(lss.UNCONFIGURED) ~= 0 then
      lss.lacks(t, "unconfigured", "the device refuses the node-ID FFh")
    end
    require_stored(t, session)
    session:restart("power")
    t:equal(session.active, lss.UNCONFIGURED, "the node-ID after a power cycle")
    t:silence(lss.BOOT_UP_WITH_NO_ID, "the device boots with the node-ID FFh", 0)
    session:configure()
    session:request(COMMAND.INQUIRE_NODE, nil, "an inquiry after power-on with no node-ID")
    expect_accepted(t:rule("LSS-14"), session, session.home)
    session:activate_node()
    expect_at(t, session, session.home, "once it has been given one")
  end,
})
