local address = require("lib.address")
local defaults = require("lib.defaults")
local emcy = require("lib.emcy")
local lss = require("lib.lss")
local store = require("lib.store")

local RESTORE, NEEDS = store.RESTORE, { "1010:01 writable", "1011:01 writable" }

---A restore may put the device at its factory address, so it takes `address` unless the profile
---rules that out.
local function weigh_address(t)
  local stated = t.profile.store
  local rate_moves = stated.factory_bitrate and stated.factory_bitrate ~= t.bus.bitrate
  if stated.restore_address == "kept" then
    return
  elseif stated.restore_address and rate_moves and t.bus.bitrate_change then
    t:cannot("a restore would change the bit rate", "test the device at its factory rate")
  elseif stated.restore_address and stated.factory_node == t.node then
    return
  elseif stated.restore_address and not t.bus.simulation and not lss.is_claimed(t) then
    t:cannot("a restore would change the node-ID", "test the device at its factory node-ID")
  end
  store.require(t, "address")
  store.require(t, "exclusive")
end

---Resets the node, and follows the device if the restore has moved it.
local function reset_and_follow(t)
  local home = t.node
  t:flush()
  t:nmt("node")
  if not t.core.await_boot_up() and t.profile.store.restore_address ~= "kept" then
    for _, frame in ipairs(t:collect(nil, 0)) do
      if t.node == home and frame.id > 0x700 and frame.id < 0x780 and frame.data == "\0" then
        t:follow_node(frame.id - 0x700)
        t:note(("The restore has moved the device to node %d."):format(t.node))
      end
    end
  end
  if t.node ~= home and not t.bus.simulation then
    t:clean_up(function()
      lss.move_for_good(t, home)
    end)
  end
  t:check(
    t.core.await_answer(t.timing.boot_timeout_ms),
    "the device is gone after a restore and a reset"
  )
  t:enter("pre-operational")
end

local function is_kept(t, entry)
  return address.listed(t.profile.store.restore_keeps, entry.index, entry.sub)
end

---Saves settings that are not the defaults.
local function save_other_values(t)
  weigh_address(t)
  local samples = {}
  for _, sample in ipairs(store.samples(t)) do
    if sample.values[1] == sample.entry.default then
      table.remove(sample.values, 1)
    end
    samples[#samples + 1] = not is_kept(t, sample) and sample or nil
  end
  local saved = store.write(t, samples, 1)
  store.save(t)
  return samples, saved
end

local function load(t, sub)
  store.command(t, RESTORE, sub, store.LOAD):succeeds()
end

local function expect_defaults(t, samples, saved, when)
  for _, sample in ipairs(samples) do
    local actual, default = t:read(sample.index, sample.sub), sample.entry.default
    t:check(
      actual ~= saved[sample],
      ("%s still has its saved value %s"):format(sample.entry.address, when),
      {
        expected = default or "its default",
        actual = actual,
      }
    )
  end
end

case "store.restore.all" {
  rules = { "CFG-06", "OD-04" },
  title = "'load' and reset node bring the defaults back for good, with no error",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    store.require_command(t, RESTORE, store.ALL)
    local errors_before = emcy.register(t)
    local samples, saved = save_other_values(t)
    load(t, store.ALL)
    reset_and_follow(t)
    expect_defaults(t, samples, saved, "after the restore and a reset")
    local complaint = t:receive(0x080 + t.node, t.timing.quiet_ms)
    local is_quiet = not complaint or emcy.code(complaint) == emcy.ALL_CLEAR
    t:should(
      is_quiet and emcy.register(t) & ~errors_before == 0,
      "the device reports an error after a restore",
      { actual = complaint }
    )
    defaults.compare(t:rule("OD-04"), function(entry)
      return not is_kept(t, entry)
    end)
    if not t.profile.store.restore_needs_save then
      store.hardest_restart(t:rule("CFG-06"))
      expect_defaults(t, samples, saved, "after one more restart")
    end
  end,
}

for sub, name in pairs({ [2] = "communication", [3] = "application", [4] = "vendor" }) do
  case("store.restore." .. name) {
    rules = { "CFG-06" },
    title = ("Restoring %s parameters brings their defaults back"):format(name),
    safety = "persistent",
    needs = { NEEDS[1], ("1011:%02X writable"):format(sub) },
    run = function(t)
      store.require_command(t, RESTORE, sub)
      local group, is_stated = store.group(t, sub)
      if not group or #store.split(store.samples(t), group) == 0 then
        t:cannot(
          "no setting of this group is known",
          "see store.groups and store.samples in the profile"
        )
      end
      local samples, saved = save_other_values(t)
      local inside, outside = store.split(samples, group)
      load(t, sub)
      reset_and_follow(t)
      local command = address.name(RESTORE, sub)
      expect_defaults(t, inside, saved, ("after %s and a reset"):format(command))
      store.expect(
        t,
        is_stated and outside or {},
        saved,
        ("is restored by %s, to whose group it does not belong"):format(command)
      )
    end,
  }
end

case "store.restore.not-before-reset" {
  rules = { "CFG-07", "CFG-06", "CFG-04" },
  title = "'load' changes nothing until the reset, may be repeated, and lets a later save work",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    store.require_command(t, RESTORE, store.ALL)
    local samples, saved = save_other_values(t)
    load(t, store.ALL)
    if not t.profile.store.restore_at_once then
      store.expect(t, samples, saved, "changes before the reset")
    end
    local again = store.command(t, RESTORE, store.ALL, store.LOAD):as("a second 'load'")
    t:check(again.ok or again.abort, "a second 'load' gets no answer", { actual = again })
    reset_and_follow(t:rule("CFG-06"))
    expect_defaults(t, samples, saved, "after two restores and a reset")
    saved = store.write(t:rule("CFG-04"), samples, 1)
    store.save(t)
    t:reset("node")
    store.expect(t, samples, saved, "is lost when it is saved after a restore")
  end,
}

case "store.restore.wrong-signature" {
  rules = { "CFG-05" },
  title = "1011h refuses anything but 'load', and restores nothing then",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    local samples, saved = save_other_values(t)
    store.expect_signatures_refused(t, RESTORE)
    reset_and_follow(t)
    store.expect(t, samples, saved, "is restored by a wrong signature")
  end,
}
