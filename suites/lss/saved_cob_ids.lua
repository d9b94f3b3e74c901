-- Identifiers that were saved under one node-ID, and are loaded under another.
local cob_id = require("lib.cob_id")
local lss = require("lib.lss")
local pdo = require("lib.pdo")
local store = require("lib.store")

local function set_cob(t, index, sub, cob)
  t:write(index, sub, t:read(index, sub) | cob_id.INVALID)
  t:write(index, sub, cob | cob_id.INVALID)
  t:write(index, sub, cob)
end

local function expect_cob(t, index, sub, saved, shift, habit, what)
  local found = t:read(index, sub)
  local follows, stays = found == saved + shift, found == saved
  local holds = habit ~= "stays" and follows or habit ~= "follows" and stays
  t:check(holds, ("%s is %08Xh after it was saved as %08Xh"):format(what, found, saved), {
    expected = habit == "stays" and "the same"
      or habit and ("%08Xh"):format(saved + shift)
      or "the same, or moved with the node-ID",
    actual = ("%08Xh"):format(found),
  })
end

lss.case("node-id.saved-cob-ids", {
  rules = { "DEV-01" },
  title = "Saved COB-IDs follow a new node-ID or stay, as the profile says",
  safety = { "address", "persistent" },
  needs = {
    "1010:01 writable",
    "1801:01 writable",
    "simulation",
    function(t)
      if not next(t.profile.store.cob_ids) then
        t:skip("the profile does not say what saved COB-IDs do", "give store.cob_ids")
      end
    end,
  },
  run = function(t, session)
    local habits, spare, all = t.profile.store.cob_ids, lss.spare_node(t), pdo.all(t, "TPDO")
    local shift = spare - t.node
    t:enter("pre-operational")
    local function with_id(cob, id)
      return cob & ~0x7FF | id
    end
    local usual = with_id(all[1]:cob(), all[1].default_id) | cob_id.INVALID
    local own, own_emcy = with_id(all[2]:cob(), 0x3C0), 0x4C0
    set_cob(t, all[1].index, 1, usual)
    set_cob(t, all[2].index, 1, own)
    local has_emcy = t:writable(0x1014, 0)
    if has_emcy then
      set_cob(t, 0x1014, 0, own_emcy)
    end
    store.save(t)
    t:enter(session.state)
    if session:set_node(spare) ~= 0 then
      t:skip("the device does not take another node-ID")
    end
    session:activate_node()
    t:enter("pre-operational")
    expect_cob(t, all[1].index, 1, usual, shift, habits.default, "an invalid default identifier")
    expect_cob(t, all[2].index, 1, own, shift, habits.changed, "a changed identifier")
    if has_emcy then
      expect_cob(t, 0x1014, 0, own_emcy, shift, habits.changed_emcy, "a changed 1014h")
    end
  end,
})
