local cob_id = require("lib.cob_id")
local pdo = require("lib.pdo")
local refusal = require("lib.refusal")
local rpdo = require("lib.rpdo")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")

case "pdo.cob-id.defaults" {
  rules = { "PDO-01" },
  title = "The first four PDOs of each direction default to the predefined identifiers",
  run = function(t)
    local judged = 0
    for _, direction in ipairs(pdo.DIRECTIONS) do
      for _, each in ipairs(pdo.all(t, direction)) do
        local entry = t:entry(each.index, 1)
        local cob = t.fresh and not entry.configured and each:cob() or entry.default
        if each.default_id and cob then
          judged = judged + 1
          local id, is_off = cob & ~cob_id.FLAGS, cob & cob_id.INVALID ~= 0
          t[is_off and "should" or "check"](
            t,
            id == each.default_id or is_off and id == 0,
            ("%s defaults to %08Xh"):format(each.name, cob),
            {
              expected = ("the identifier %03Xh"):format(each.default_id),
              actual = ("%03Xh"):format(id),
            }
          )
        end
      end
    end
    if judged == 0 then
      t:skip("the device has no PDO whose default is known")
    end
  end,
}

local function movable(t, direction)
  return pdo.find(t, direction, "with a writable COB-ID and a mapping", function(candidate)
    return t:writable(candidate.index, 1) and #candidate:mapping() > 0
  end)
end

---A PDO that has been made invalid, and the flags that would make it valid again.
local function switched_off(t, direction)
  local chosen = movable(t, direction)
  local cob = chosen:cob()
  local answer = t:rule("PDO-02"):download(chosen.index, 1, cob | cob_id.INVALID)
  if answer.abort and not t:entry(chosen.index, 1).access then
    t:skip(chosen.name .. " cannot be made invalid")
  end
  answer:succeeds()
  return chosen, cob & cob_id.NO_REMOTE
end

for _, direction in ipairs(pdo.DIRECTIONS) do
  local prefix = "pdo.cob-id." .. direction:lower()

  case(prefix .. "-change-while-valid") {
    rules = { "PDO-03" },
    title = ("The identifier of a valid %s cannot be changed"):format(direction),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local chosen, other = movable(t, direction), cob_id.free(t)
      chosen:validate()
      local cob, entry = chosen:cob(), { index = chosen.index, sub = 1 }
      for _, state in ipairs({ "pre-operational", "operational" }) do
        t:enter(state)
        cob_id.expect_refused(t, entry, cob & cob_id.FLAGS | other, "another identifier")
      end
      local same = t:download(chosen.index, 1, cob):as("writing the present COB-ID again")
      if not same.ok then
        same:aborts(ABORT.INVALID_VALUE, ABORT.GENERAL)
      end
      t:upload(chosen.index, 1):equals(cob)
    end,
  }

  case(prefix .. "-restricted") {
    rules = { "PDO-04", "PDO-02" },
    title = ("A restricted identifier is refused for a %s"):format(direction):gsub("a R", "an R"),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local chosen, flags = switched_off(t, direction)
      cob_id.expect_restricted_refused(t:rule("PDO-04"), { index = chosen.index, sub = 1 }, flags)
    end,
  }

  case(prefix .. "-next-to-restricted") {
    rules = { "PDO-04", "PDO-02" },
    title = ("%ss take the identifiers next to the restricted ranges"):format(direction),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local chosen, flags = switched_off(t, direction)
      local used, entry = cob_id.in_use(t:rule("PDO-04")), t:entry(chosen.index, 1)
      for _, id in ipairs({ 0x181, 0x580, 0x600, 0x680, 0x6DF, 0x700 }) do
        if
          not used[id]
          and flags | id >= (entry.low or 0)
          and flags | id <= (entry.high or math.huge)
        then
          local answer = t:download(chosen.index, 1, flags | id)
          t:check(
            answer.ok,
            ("%s refuses the free identifier %03Xh"):format(chosen.name, id),
            { actual = answer }
          )
          chosen:invalidate()
        end
      end
    end,
  }

  case(prefix .. "-high-bits") {
    rules = { "PDO-05", "PDO-02" },
    title = ("%ss refuse bits 11 to 28 without bit 29"):format(direction),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local chosen, flags = switched_off(t, direction)
      local entry, id = { index = chosen.index, sub = 1 }, cob_id.free(t:rule("PDO-05"))
      for _, bit in ipairs({ 11, 15, 16, 28 }) do
        cob_id.expect_refused(t, entry, flags | 1 << bit | id, "an identifier that is too long")
      end
    end,
  }
end

---A TPDO that is sent after every SYNC or else by its timer, and a way to wait for its frames.
local function talkative(t)
  if pdo.may_have_type(t, "TPDO", 1) and t:has(0x1005) then
    local chosen, source = tpdo.only(t, { type = 1 }), sync.source(t)
    return chosen, function()
      source:pulse()
      source:pulse()
    end
  end
  return tpdo.only(t, { type = tpdo.timer_type(t), timer = 30 }),
    function()
      t:wait(60)
      timing.let_react(t)
    end
end

case "pdo.cob-id.tpdo-invalid" {
  rules = { "PDO-02" },
  title = "A TPDO stops while bit 31 is set, and resumes when it is cleared",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    movable(t, "TPDO")
    local chosen, provoke = talkative(t)
    for _ = 1, 2 do
      tpdo.start(t, chosen.id)
      provoke()
      t:expect(chosen.id, "the valid TPDO")
      -- A device may refuse the change while it is operational.
      if not chosen:invalidate() then
        t:enter("pre-operational")
        t:write(chosen.index, 1, chosen:cob() | cob_id.INVALID)
      end
      tpdo.start(t, chosen.id)
      provoke()
      t:silence(chosen.id, "the TPDO is sent although bit 31 is set", 0)
      t:enter("pre-operational")
      chosen:validate()
    end
  end,
}

case "pdo.cob-id.tpdo-moves" {
  rules = { "PDO-03" },
  title = "A TPDO moves to a new identifier and back, and leaves the old one",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    movable(t, "TPDO")
    local chosen, provoke = talkative(t)
    for _, id in ipairs({ cob_id.free(t), chosen.id }) do
      local old = chosen.id
      t:enter("pre-operational")
      chosen:invalidate()
      chosen:validate({ id = id })
      tpdo.start(t, { old, id })
      provoke()
      t:expect(id, "the TPDO with its new identifier")
      t:silence(old, "the TPDO is still sent with its old identifier", 0)
    end
  end,
}

case "pdo.cob-id.extended" {
  rules = { "PDO-05" },
  title = "Bit 29 is refused, or else the TPDO is sent with 29 bits",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    movable(t, "TPDO")
    local chosen, provoke = talkative(t)
    local flags, id = chosen:cob() & cob_id.NO_REMOTE, 0x1234000 | cob_id.free(t)
    chosen:invalidate()
    local answer = t:download(chosen.index, 1, flags | cob_id.EXTENDED | id)
    if not answer.ok then
      refusal.expect(answer, flags | cob_id.EXTENDED | id, { ABORT.INVALID_VALUE, ABORT.GENERAL })
      return
    end
    tpdo.start(t, nil)
    provoke()
    local is_sent = false
    for _, frame in ipairs(t:collect(nil, 0)) do
      is_sent = is_sent or frame.extended and frame.id == id
    end
    t:check(is_sent, "bit 29 is accepted, but the TPDO is not sent with 29 bits", {
      expected = ("a frame on %08Xh"):format(id),
    })
  end,
}

case "pdo.cob-id.rpdo-invalid" {
  rules = { "PDO-02" },
  title = "An RPDO is ignored while bit 31 is set, and used again when it is cleared",
  safety = "volatile",
  run = function(t)
    local sink = rpdo.sink(t)
    for variant = 1, 2 do
      t:write(sink.pdo.index, 1, sink.pdo:cob() | cob_id.INVALID)
      tpdo.start(t, sink.id)
      sink:send(3)
      sink:expect(variant - 1, "the RPDO is applied although bit 31 is set")
      t:enter("pre-operational")
      sink.pdo:validate()
      tpdo.start(t, sink.id)
      sink:send(variant)
      sink:expect(variant, "the RPDO is not applied after bit 31 was cleared")
      t:enter("pre-operational")
    end
  end,
}

case "pdo.cob-id.rpdo-moves" {
  rules = { "PDO-03" },
  title = "An RPDO moves to a new identifier, and the old one no longer counts",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local sink = rpdo.sink(t)
    local old = sink.id
    sink.id = sink.pdo:configure({ id = cob_id.free(t) }).id
    tpdo.start(t, sink.id)
    sink:send(1)
    sink:expect(1, "the RPDO is not applied on its new identifier")
    t:send(old, sink:payload(2))
    timing.let_react(t)
    sink:expect(1, "the RPDO is still applied on its old identifier")
  end,
}

case "pdo.cob-id.rpdo-bit-30" {
  rules = { "RPD-01" },
  title = "An RPDO works whatever bit 30 of its COB-ID is",
  safety = "volatile",
  run = function(t)
    local sink = rpdo.sink(t)
    for variant, flag in ipairs({ 0, cob_id.NO_REMOTE }) do
      t:enter("pre-operational")
      -- The bit is reserved here, so either value may be refused.
      if sink.pdo:invalidate() and t:download(sink.pdo.index, 1, flag | sink.id).ok then
        tpdo.start(t, sink.id)
        sink:send(variant)
        sink:expect(
          variant,
          ("the RPDO is not applied with the COB-ID %08Xh"):format(flag | sink.id)
        )
      elseif variant == 1 then
        t:skip("the device does not take a COB-ID with bit 30 clear")
      end
    end
  end,
}
