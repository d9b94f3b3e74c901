local address = require("lib.address")
local store = require("lib.store")
local value = require("lib.value")

local STORE, NEEDS = store.STORE, { "1010:01 writable" }

case "store.capabilities" {
  rules = { "CFG-03" },
  title = "Reading 1010h and 1011h gives what the device can do",
  run = function(t)
    local entries = t:entries(STORE, store.RESTORE)
    if #entries == 0 then
      t:skip("the device has neither 1010h nor 1011h")
    end
    for _, entry in ipairs(entries) do
      if entry.sub > 0 and entry.readable then
        local bits = t:upload(entry.index, entry.sub):value()
        local shown = { actual = ("%08Xh"):format(bits) }
        if
          t:check(
            bits ~= store.SAVE and bits ~= store.LOAD,
            entry.address .. " reads as a signature",
            shown
          )
        then
          t:should(
            bits & ~(entry.index == STORE and 3 or 1) == 0,
            entry.address .. " has reserved bits set",
            shown
          )
        end
      end
    end
  end,
}

---Saves a group, and expects it back after every kind of restart.
---@return boolean tried
local function expect_group_saved(t, sub)
  local group, is_stated = store.group(t, sub)
  local samples = store.samples(t)
  local inside, outside = store.split(samples, group)
  if #inside == 0 then
    return false
  end
  t:reset("node")
  local before = store.read(t, outside)
  outside = store.write_unsaved(t, is_stated and outside or {}, 1)
  local saved = store.write(t, inside, 1)
  store.save(t, sub)
  t:check(
    store.capability(t, STORE, sub) ~= store.SAVE,
    "the signature can be read back",
    { rule = "CFG-03" }
  )
  local name = address.name(STORE, sub)
  store.expect(t, inside, saved, "changes by being saved")
  store.write_unsaved(t, inside, 2)
  t:reset("communication")
  local communication = store.split(inside, { first = 0x1000, last = 0x1FFF })
  store.expect(
    t:rule("NMT-12"),
    communication,
    saved,
    ("is not as %s saved it after reset communication"):format(name)
  )
  t:rule("CFG-04")
  for _, restart in ipairs(store.restarts(t)) do
    store.write_unsaved(t, inside, 2)
    restart.apply()
    store.expect(t, inside, saved, ("is not as %s saved it after %s"):format(name, restart.name))
    store.expect(
      t,
      outside,
      before,
      ("is saved by %s, to whose group it does not belong"):format(name)
    )
  end
  return true
end

for sub, name in ipairs({ "all", "communication", "application", "vendor" }) do
  case("store.save." .. name) {
    rules = { "CFG-04", "CFG-03", "NMT-12" },
    title = ("Saving %s parameters keeps them over both resets and a power cycle"):format(name),
    safety = "persistent",
    needs = { ("1010:%02X writable"):format(sub) },
    run = function(t)
      local tried = false
      for each = sub, name == "vendor" and 127 or sub do
        if each == sub then
          store.require_command(t, STORE, sub)
        end
        if store.group(t, each) and store.obeys(t, STORE, each) then
          tried = expect_group_saved(t, each) or tried
        end
      end
      if not tried then
        t:cannot(
          "no setting of this group is known",
          "see store.groups and store.samples in the profile"
        )
      end
    end,
  }
end

case "store.save.newest-wins" {
  rules = { "CFG-04" },
  title = "Of several saves the last one counts",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    local samples = store.samples(t)
    store.write(t, samples, 2)
    store.save(t)
    -- Two in a row and then one alone, since a memory of two banks takes turns.
    for _, choice in ipairs({ 1, 2 }) do
      local saved = store.write(t, samples, choice)
      store.save(t)
      store.hardest_restart(t)
      store.expect(t, samples, saved, "is not as it was saved last")
    end
  end,
}

case "store.save.while-operational" {
  rules = { "CFG-04" },
  title = "A save while operational is either refused or kept",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    store.require_command(t, STORE, store.ALL)
    local samples = store.samples(t)
    local saved = store.write(t, samples, 1)
    t:enter("operational")
    local answer = store.command(t, STORE, store.ALL, store.SAVE)
    if answer.ok then
      t:reset("node")
      store.expect(t, samples, saved, "is lost although the save was confirmed")
    else
      answer:aborts(ABORT.DEVICE_STATE, ABORT.LOCAL_CONTROL, ABORT.CANNOT_STORE)
    end
  end,
}

case "store.save.wrong-signature" {
  rules = { "CFG-05" },
  title = "1010h refuses anything but 'save', and saves nothing then",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    local samples = store.samples(t)
    t:reset("node")
    local before = store.read(t, samples)
    local changed = store.write_unsaved(t, samples, 1)
    store.expect_signatures_refused(t, STORE)
    t:reset("node")
    store.expect(t, changed, before, "is saved by a wrong signature")
  end,
}

case "store.save.abandoned" {
  rules = { "CFG-05" },
  title = "A signature that is cut short or aborted in mid-transfer saves nothing",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    local samples = store.samples(t)
    t:reset("node")
    local before = store.read(t, samples)
    local changed = store.write_unsaved(t, samples, 1)
    local entry = { index = STORE, sub = store.ALL }
    t:download(STORE, store.ALL, "sav", { timeout_ms = t.timing.store_timeout_ms }):aborts()
    if t:initiate(0x21, entry, 4).ok then
      t:ask(0x0A, "sa")
      t:abort_transfer(entry)
    end
    t:reset("node")
    store.expect(t, changed, before, "is saved by an incomplete signature")
  end,
}

case "store.verify-configuration" {
  rules = { "CFG-08" },
  title = "1020h is kept by a save, and reads 0 once another parameter changes",
  safety = "persistent",
  needs = { "1020:01 writable", "1020:02 writable", NEEDS[1] },
  run = function(t)
    local sample, stamp = store.samples(t)[1], { 15000, 43200000 }
    for sub, number in ipairs(stamp) do
      t:download(0x1020, sub, number):succeeds()
    end
    store.save(t)
    t:reset("node")
    for sub, number in ipairs(stamp) do
      t:upload(0x1020, sub):equals(number)
    end
    store.write(t, { sample }, 1)
    for sub in ipairs(stamp) do
      local left = t:read(0x1020, sub)
      t:should(
        left == 0,
        ("1020h:%02X stays after %s has changed"):format(sub, sample.entry.address),
        {
          expected = 0,
          actual = value.show(left),
        }
      )
    end
  end,
}
