-- Saved settings have to work after a restart, not merely read back.
local address = require("lib.address")
local cob_id = require("lib.cob_id")
local emcy = require("lib.emcy")
local encoder = require("lib.encoder")
local error_control = require("lib.error_control")
local fault = require("lib.fault")
local pdo = require("lib.pdo")
local start = require("lib.start")
local store = require("lib.store")

local CAN_SAVE, START_UP = "1010:01 writable", 0x1F80
local STARTS_ITSELF, NEVER_STARTS_ITSELF = 0x08, 0x04

---A need: the profile does not say that a save leaves an entry out.
local function kept(index, sub)
  return function(t)
    if address.listed(t.profile.store.not_stored, index, sub) then
      t:skip("a save does not keep " .. address.name(index, sub))
    end
  end
end

---Takes note of the entries that a save keeps, as they are now.
local function snapshot(t, indices)
  local samples = {}
  for _, index in ipairs(indices) do
    local count = index & 0x1200 == 0x1200 and t:read(index, 0) or 0xFF
    for _, entry in ipairs(t:entries(index, index)) do
      local is_kept = entry.writable
        and not address.listed(t.profile.store.not_stored, index, entry.sub)
      if is_kept and entry.sub <= count and t:upload(index, entry.sub).ok then
        samples[#samples + 1] = { entry = entry, index = index, sub = entry.sub }
      end
    end
  end
  return samples, store.read(t, samples)
end

case "store.services.pdos" {
  rules = { "CFG-04" },
  title = "A saved PDO comes back with its identifier and mapping, and so does an invalid one",
  safety = "persistent",
  exclusive = true,
  needs = { CAN_SAVE, kept(0x1800, 1) },
  run = function(t)
    start.require(t)
    local function is_movable(candidate)
      return t:writable(candidate.index, 1) and #candidate:mapping() > 0
    end
    local moved, indices = pdo.find(t, "TPDO", "whose COB-ID can be changed", is_movable), {}
    for _, direction in ipairs(pdo.DIRECTIONS) do
      for position, each in ipairs(pdo.all(t, direction)) do
        indices[#indices + 1] = position <= 4 and each.index or nil
        if direction == "RPDO" and position == 1 and is_movable(each) then
          each:configure({ id = cob_id.free(t, 0x356) })
        elseif position <= 4 then
          each:invalidate()
        end
      end
    end
    local is_timed = moved:can_take({ type = 254, timer = 50 })
      and pdo.may_have_type(t, "TPDO", 254)
    local last = moved:mapping()[#moved:mapping()]
    moved:configure({ id = cob_id.free(t), mapping = moved:is_remappable() and { last } or nil })
    local types = t.profile.pdo.timer_types
    is_timed = is_timed and t:download(moved.index, 2, types[254] and 254 or 255).ok
    is_timed = is_timed and t:download(moved.index, 5, 50).ok
    indices[#indices + 1] = moved.map
    local samples, saved = snapshot(t, indices)
    store.save(t)
    for _, kind in ipairs({ "node", "communication" }) do
      t:reset(kind)
      store.expect(t, samples, saved, "is not as it was saved after reset " .. kind)
      t:flush(moved.id)
      t:enter("operational")
      if is_timed then
        t:expect(moved.id, ("the saved %s after reset %s"):format(moved.name, kind))
      end
    end
  end,
}

case "store.services.emcy" {
  rules = { "CFG-04" },
  title = "EMCY is sent on its saved identifier",
  safety = "persistent",
  exclusive = true,
  needs = { CAN_SAVE, "1014:00 writable", kept(0x1014, 0) },
  run = function(t)
    local listener, id = emcy.listen(t), cob_id.free(t)
    for _, cob in ipairs({ listener.id | cob_id.INVALID, id | cob_id.INVALID, id }) do
      t:write(0x1014, 0, cob)
    end
    store.save(t)
    t:reset("node")
    t:upload(0x1014, 0):equals(id)
    listener.id = id
    local each = fault.available(t)[1]
    each.prepare()
    fault.provoke(listener, each)
  end,
}

case "store.services.heartbeat" {
  rules = { "CFG-04", "HB-02" },
  title = "A saved heartbeat runs after every restart",
  safety = "persistent",
  needs = { CAN_SAVE, "1017:00 writable", kept(0x1017, 0) },
  run = function(t)
    t:write(0x1017, 0, 50)
    store.save(t)
    for _, restart in ipairs(store.restarts(t)) do
      restart.apply()
      t:flush(0x700 + t.node)
      for _ = 1, 2 do
        t:expect(0x700 + t.node, "the saved heartbeat after " .. restart.name)
      end
    end
  end,
}

case "store.services.consumer" {
  rules = { "CFG-04", "HB-06" },
  title = "A saved heartbeat consumer watches after a reset, from the first heartbeat on",
  safety = "persistent",
  exclusive = true,
  needs = { CAN_SAVE, "1016:01 writable", kept(0x1016, 1) },
  run = function(t)
    local listener, node = emcy.listen(t), error_control.partner(t)
    error_control.consume(t, { error_control.entry(node) })
    store.save(t)
    error_control.beat(t, node)
    t:wait(t.timing.settle_ms)
    listener:flush()
    t:reset("communication")
    t:rule("HB-06")
    error_control.expect_no_event(listener, "a heartbeat from before the reset is missed after it")
    t:rule("CFG-04")
    error_control.expect_event(listener, "the first heartbeat", error_control.beat(t, node))
  end,
}

---The bits of 1F80h that the profile says start the device, and whether another setting does now.
local function switches(t)
  local mask, by_other = nil, false
  for _, switch in ipairs(t.profile.self_start or {}) do
    local index, sub = switch.object.index, switch.object.sub or 0
    if index == START_UP then
      mask = (mask or 0) | switch.mask
    else
      by_other = by_other or t:has(index, sub) and t:read(index, sub) & switch.mask ~= 0
    end
  end
  return mask, by_other
end

local function state_after(t, restart)
  restart({ keep_state = true })
  t:wait(t.timing.quiet_ms)
  return t:state()
end

case "store.start-up.starts-itself" {
  rules = { "CFG-09" },
  title = "With 8 saved in 1F80h the device starts itself each time, and still obeys NMT",
  safety = "persistent",
  needs = { CAN_SAVE, "1F80:00 writable", kept(START_UP, 0) },
  run = function(t)
    t:write(START_UP, 0, STARTS_ITSELF)
    store.save(t)
    t:watch_state()
    for _, restart in ipairs(store.restarts(t)) do
      t:equal(state_after(t, restart.apply), "operational", "the state after " .. restart.name)
    end
    t:enter("pre-operational")
    t:wait(t.timing.quiet_ms)
    t:expect_state("pre-operational", "commanded there after starting itself,")
  end,
}

case "store.start-up.vendor-switch" {
  rules = { "DEV-01" },
  title = "The vendor's own switch for self-start decides the state after a reset",
  safety = "persistent",
  -- The switch may share an object with the scaling, whose zero point a write could lose.
  needs = { CAN_SAVE, "simulation" },
  run = function(t)
    local tried = false
    for _, switch in ipairs(t.profile.self_start or {}) do
      local index, sub = switch.object.index, switch.object.sub or 0
      if index ~= START_UP and t:writable(index, sub) then
        tried = true
        if t:writable(START_UP, 0) then
          t:write(START_UP, 0, 0)
        end
        for _, on in ipairs({ true, false }) do
          t:enter("pre-operational")
          encoder.switch(t, switch, on)
          store.save(t)
          t:watch_state()
          local what = ("with the switch %s, the state after reset node"):format(
            on and "on" or "off"
          )
          t:equal(
            state_after(t, store.restarts(t)[1].apply),
            on and "operational" or "pre-operational",
            what
          )
        end
      end
    end
    if not tried then
      t:skip("the profile names no switch for self-start besides 1F80h")
    end
  end,
}

case "store.start-up.waits" {
  rules = { "CFG-09" },
  title = "With 0 or 4 saved in 1F80h the device waits to be started",
  safety = "persistent",
  needs = { CAN_SAVE, "1F80:00 writable", kept(START_UP, 0) },
  run = function(t)
    local mask, by_other = switches(t)
    if by_other then
      t:skip("another setting makes the device start itself")
    end
    for _, setting in ipairs({ 0, NEVER_STARTS_ITSELF }) do
      local answer = t:download(START_UP, 0, setting)
      if answer.ok then
        store.save(t)
        t:watch_state()
        local state = state_after(t, store.restarts(t)[1].apply)
        -- Some stacks read a clear bit 2 as leave to start.
        local judge = (mask or setting ~= 0) and t.check or t.should
        judge(
          t,
          state == "pre-operational",
          ("with 1F80h = %d the device boots into %s"):format(setting, state)
        )
      else
        answer:aborts(ABORT.INVALID_VALUE, ABORT.GENERAL)
      end
    end
  end,
}

case "store.start-up.unsupported-bits" {
  rules = { "CFG-09" },
  title = "1F80h refuses a bit that has no meaning",
  safety = "persistent",
  needs = { "1F80:00 writable" },
  run = function(t)
    local before = t:read(START_UP)
    local answer = t:download(START_UP, 0, 0x10000):as("writing 00010000h to 1F80h")
    if answer.ok then
      answer:reject("abort 06090030h", "warn")
    elseif answer:aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.GENERAL) then
      t:upload(START_UP, 0):equals(before)
    end
  end,
}

case "store.start-up.starts-all" {
  rules = { "DEV-01" },
  title = "With the vendor's value saved in 1F80h the device starts every node, itself too",
  safety = "persistent",
  exclusive = true,
  needs = { CAN_SAVE, "1F80:00 writable", "simulation" },
  run = function(t)
    t:write(
      START_UP,
      0,
      t.profile.store.starts_all_nodes
        or t:skip(
          "the profile describes no value that starts all nodes",
          "if there is one, give store.starts_all_nodes"
        )
    )
    store.save(t)
    t:watch_state()
    t:flush()
    t:equal(state_after(t, store.restarts(t)[1].apply), "operational", "the state after reset node")
    t:equal(t:expect(0x000, "the NMT command", 0).data, "\1\0", "the NMT command")
  end,
}
