-- One memory holds many things: saving one must not disturb the others.
local address = require("lib.address")
local emcy = require("lib.emcy")
local fault = require("lib.fault")
local lss = require("lib.lss")
local scratch = require("lib.scratch")
local store = require("lib.store")
local value = require("lib.value")

local CAN_SAVE = "1010:01 writable"

case "store.save.groups-add-up" {
  rules = { "CFG-04" },
  title = "Saving one group keeps what an earlier save put into the others",
  safety = "persistent",
  needs = { CAN_SAVE, "1010:02 writable" },
  run = function(t)
    local samples, communication = store.samples(t), { first = 0x1000, last = 0x1FFF }
    local inside, outside = store.split(samples, communication)
    if #inside == 0 or #outside == 0 then
      t:cannot("no settings of two groups are known", "list one under store.samples")
    end
    local earlier = store.write(t, outside, 1)
    store.save(t)
    local later = store.write(t, inside, 1)
    store.save(t, 2)
    store.hardest_restart(t)
    store.expect(t, outside, earlier, "is lost when 1010h:02 is saved after it")
    store.expect(t, inside, later, "is not as 1010h:02 saved it")
  end,
}

---Bytes that differ from those that the entry holds.
local function other_data(t, entry, variant)
  if entry.size then
    local present = t:upload(entry.index, entry.sub):succeeds().data
    return string.char(present:byte() ~ 1) .. present:sub(2)
  end
  return scratch.payload(
    entry,
    entry.kind == "domain" and 150 - 80 * variant or 8 - 2 * variant,
    variant
  )
end

case "store.save.every-type" {
  rules = { "CFG-04" },
  title = "A save keeps strings, domains and numbers of every size, as do later saves",
  safety = "persistent",
  needs = { CAN_SAVE },
  run = function(t)
    if not t.profile.store.keeps_scratch then
      t:skip(
        "the profile does not say that a save keeps `scratch`",
        "if it does, set store.keeps_scratch"
      )
    end
    for variant = 0, 1 do
      local written = {}
      for _, entry in ipairs(scratch.declared(t)) do
        local is_kept = entry.readable
          and not address.listed(t.profile.store.not_stored, entry.index, entry.sub)
        if is_kept and t:download(entry.index, entry.sub, other_data(t, entry, variant)).ok then
          written[#written + 1] = { entry, t:upload(entry.index, entry.sub):succeeds().data }
        end
      end
      store.save(t)
      if store.obeys(t, store.STORE, 2) then
        store.save(t, 2)
      end
      store.hardest_restart(t)
      for _, pair in ipairs(written) do
        local entry, data = table.unpack(pair)
        local found = t:upload(entry.index, entry.sub):succeeds().data
        t:check(
          found == data,
          entry.address .. " is not as it was saved",
          { expected = value.hex(data), actual = value.hex(found) }
        )
      end
    end
  end,
}

case "store.restore.leaves-alone" {
  rules = { "DEV-01" },
  title = "A restore leaves alone the entries that the profile says it keeps",
  safety = "persistent",
  needs = { CAN_SAVE, "1011:01 writable" },
  run = function(t)
    local samples = {}
    for _, object in ipairs(t.profile.store.restore_keeps) do
      for _, entry in ipairs(t:entries(object.index, object.index)) do
        local is_plain = entry.writable and entry.size == 4 and not t:is_command(entry)
        if is_plain and (object.sub or entry.sub) == entry.sub then
          local changed = t:read(entry.index, entry.sub) ~ (entry.sub + 1)
          samples[#samples + 1] =
            { entry = entry, index = entry.index, sub = entry.sub, values = { changed } }
        end
      end
    end
    if #samples == 0 or t.profile.store.restore_address ~= "kept" then
      t:skip("the profile names no 32-bit setting that a restore keeps")
    end
    local written = store.write(t, samples, 1)
    store.save(t)
    store.command(t, store.RESTORE, store.ALL, store.LOAD):succeeds()
    t:reset("node")
    store.expect(t, samples, written, "is lost by a restore")
  end,
}

case "store.save.while-watching" {
  rules = { "HB-07", "GRD-03" },
  title = "A save does not make the device miss heartbeats or guarding requests that come in time",
  safety = "persistent",
  needs = { CAN_SAVE, "virtual_time" },
  run = function(t)
    local listener = emcy.listen(t)
    for _, each in
      ipairs(fault.available(t, function(candidate)
        return candidate.code == emcy.ERROR_CONTROL
      end))
    do
      each.prepare()
      t:wait(t.timing.quiet_ms)
      listener:flush()
      store.save(t)
      -- Many a device is deaf while it writes its memory.
      listener:expect_none(each.code, "a save is taken for " .. each.name, 0, { only_warn = true })
      fault.provoke(listener, each)
      fault.settle(listener, each)
      each.finish()
    end
  end,
}

lss.case("store.beside-parameters", {
  rules = { "LSS-12", "CFG-04" },
  title = "Storing the node-ID and saving parameters do not undo each other",
  safety = { "address", "persistent" },
  service = "store",
  needs = { CAN_SAVE, "simulation" },
  run = function(t, session)
    local spare = lss.spare_node(t)
    t:enter("pre-operational")
    local samples = store.samples(t)
    local saved = store.write(t, samples, 1)
    store.save(t)
    t:enter(session.state)
    if session:set_node(spare) ~= 0 or session:store() ~= 0 then
      lss.lacks(t, "store", "the device does not store a node-ID")
    end
    session:activate_node()
    for _, when in ipairs({ "after 'store configuration'", "after a later save" }) do
      session:restart("power")
      t:equal(session.active, spare, "the node-ID " .. when)
      t:enter("pre-operational")
      store.expect(t:rule("CFG-04"), samples, saved, "is lost " .. when)
      store.save(t:rule("LSS-12"))
    end
  end,
})
