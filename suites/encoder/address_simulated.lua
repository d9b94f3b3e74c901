-- The vendor's address objects, in ways that could lose a real device.
local encoder = require("lib.encoder")
local lss = require("lib.lss")
local store = require("lib.store")
local vendor_address = require("lib.vendor_address")

local function declare(id, title, need, run)
  case("encoder.address." .. id) {
    rules = { "DEV-01" },
    title = title,
    safety = { "address", "persistent" },
    exclusive = true,
    needs = { need, vendor_address.single, "simulation" },
    run = run,
  }
end

local function node_setting(t, node)
  local setting = t.profile.bench.node_object
  return setting.object, node - (setting.offset or 0)
end

local function write_node(t, node)
  local object, number = node_setting(t, node)
  encoder.try(t, object, number):succeeds()
  return object
end

---Restarts the device, and expects it at a node-ID and a bit rate.
local function expect_at(t, how, node, rate, when)
  t:flush()
  if how == "power" then
    t:power(false)
    t:power(true)
  else
    t:nmt(how)
  end
  t:follow_node(node)
  if rate then
    t:set_bitrate(rate)
  end
  local place = ("node %d%s"):format(node, rate and (" and %d bit/s"):format(rate) or "")
  t.core.await_boot_up()
  local answers = t.core.await_answer(t.timing.boot_timeout_ms)
  if not t:check(answers, ("%s the device is not at %s"):format(when, place)) then
    t:stop()
  end
  t:enter("pre-operational")
end

declare(
  "ends-of-the-range",
  "The node-IDs 1 and 127 work, and outlast a power cycle and a save",
  vendor_address.node_object,
  function(t)
    for _, node in ipairs({ 2, 127, 1 }) do
      vendor_address.store(t, write_node(t, node))
      expect_at(t, "node", node, nil, "after a reset")
      store.save(t)
      expect_at(t, "power", node, nil, "after a power cycle")
      local object, number = node_setting(t, node)
      t:equal(encoder.get(t, object), number, encoder.name(object))
    end
  end
)

declare(
  "every-bit-rate",
  "Each code of the bit rate object gives its rate, also after a power cycle",
  vendor_address.bitrate_object,
  function(t)
    local setting = t.profile.bench.bitrate_object
    for code, rate in pairs(setting.rates) do
      encoder.try(t, setting.object, code):succeeds()
      vendor_address.store(t, setting.object)
      for _, how in ipairs({ "node", "power" }) do
        expect_at(t, how, t.node, rate, ("with the code %d"):format(code))
        t:equal(encoder.get(t, setting.object), code, encoder.name(setting.object))
      end
    end
  end
)

declare(
  "unsaved",
  "A node-ID that needs saving is dropped by a reset without it",
  vendor_address.node_object,
  function(t)
    local object, command = t.profile.bench.node_object.object, t.profile.bench.address_save
    if vendor_address.is_stored_on_write(t, object) then
      t:skip("the node-ID is stored on write")
    end
    local before = encoder.get(t, object)
    write_node(t, lss.spare_node(t))
    if command then
      store.save(t)
      encoder.try(t, command.object, command.value ~ 1):as("a wrong signature"):aborts()
    elseif store.obeys(t, store.STORE, 2) then
      store.save(t, 2)
    end
    expect_at(t, "node", t.node, nil, "with a new node-ID that was not saved")
    t:equal(encoder.get(t, object), before, "after the reset, " .. encoder.name(object))
  end
)

declare(
  "failing-memory",
  "An address that the memory does not take is refused, and not used",
  vendor_address.node_object,
  function(t)
    local object, number = node_setting(t, lss.spare_node(t))
    t:disturb("fail_nv_writes", true)
    local answer = encoder.try(t, object, number)
    if not vendor_address.is_stored_on_write(t, object) then
      local command = vendor_address.save_command(t)
      answer = encoder.try(t, command.object, command.value)
    else
      t:check(encoder.get(t, object) ~= number, "a refused node-ID is shown all the same")
    end
    answer
      :as("storing to a failing memory")
      :aborts(ABORT.HARDWARE, ABORT.CANNOT_STORE, ABORT.LOCAL_CONTROL, ABORT.GENERAL)
    t:disturb("fail_nv_writes", false)
    expect_at(t, "node", t.node, nil, "after a node-ID that could not be stored")
  end
)

declare(
  "restore",
  "Restoring the defaults keeps or forgets the node-ID, as the profile says",
  vendor_address.node_object,
  function(t)
    local stated, spare = t.profile.store, lss.spare_node(t)
    if not stated.restore_address then
      t:skip("the profile does not say what a restore does", "give store.restore_address")
    elseif
      stated.restore_address == "factory"
      and (
        stated.factory_node ~= t.node
        or (stated.factory_bitrate or t.bus.bitrate) ~= t.bus.bitrate
      )
    then
      t:cannot("a simulated board's own address is not the factory's", "run it at the factory's")
    end
    for _, sub in ipairs({ 2, store.ALL }) do
      vendor_address.store(t, write_node(t, spare))
      expect_at(t, "node", spare, nil, "after a reset")
      store.require_command(t, store.RESTORE, sub)
      store.command(t, store.RESTORE, sub, store.LOAD):succeeds()
      local moves = sub == store.ALL and stated.restore_address == "factory"
      local when = ("after 1011h:%02X and a reset"):format(sub)
      expect_at(
        t,
        "node",
        moves and stated.factory_node or spare,
        moves and stated.factory_bitrate,
        when
      )
    end
  end
)

declare(
  "set-by-lss",
  "The address objects show what LSS has stored, and a save keeps it",
  vendor_address.node_object,
  function(t)
    local session, spare = lss.open(t), lss.spare_node(t)
    if session:set_node(spare) ~= 0 or session:store() ~= 0 then
      t:skip("the device does not store a node-ID over LSS")
    end
    session:leave()
    t:enter("pre-operational")
    local object, number = node_setting(t, spare)
    t:should(encoder.get(t, object) == number, encoder.name(object) .. " does not show it at once")
    store.save(t)
    expect_at(t, "power", spare, nil, "after a save and a power cycle")
    session:follow(spare)
    t:equal(encoder.get(t, object), number, encoder.name(object))
  end
)

declare(
  "back-to-automatic",
  "After a fixed bit rate, the automatic one waits for traffic again",
  encoder.feature("automatic_bitrate", "automatic bit rate"),
  function(t)
    local automatic, rates = t.profile.encoder.automatic_bitrate, t.profile.bench.bitrate_object
    local code, fixed = next(rates and rates.rates or {})
    if not code then
      t:skip(
        "the profile describes no fixed bit rates",
        "if there are any, give bench.bitrate_object"
      )
    end
    encoder.set(t, automatic.object, code)
    vendor_address.store(t, automatic.object)
    expect_at(t, "node", t.node, fixed, "with a fixed bit rate")
    encoder.try(t, automatic.object, automatic.value):succeeds()
    vendor_address.store(t, automatic.object)
    t:flush()
    t:power(false)
    t:set_bitrate(fixed == 125000 and 500000 or 125000)
    t:power(true)
    t:silence(nil, "the device sends before it can know the bit rate", 1000)
    t:check(t:await_boot(), "no boot-up comes once there is traffic")
    t:equal(encoder.get(t, automatic.object), automatic.value, encoder.name(automatic.object))
  end
)
