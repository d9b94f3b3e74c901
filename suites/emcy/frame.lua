local emcy = require("lib.emcy")
local error_control = require("lib.error_control")
local fault = require("lib.fault")
local pdo = require("lib.pdo")

local GENERIC, RESERVED, PDO_TOO_SHORT = 0x01, 0x40, 0x8210

local function hex(bits)
  return ("%02Xh"):format(bits)
end

---Declares a case that does the same with every error that can be provoked.
local function for_each_fault(id, rules, title, visit, wanted)
  case("emcy." .. id) {
    rules = rules,
    title = title,
    safety = "volatile",
    run = function(t)
      local listener = emcy.listen(t)
      local faults = fault.available(t, wanted)
      for _, each in ipairs(faults) do
        each.prepare()
        visit(t:rule(rules[1]), listener, each)
        fault.settle(listener, each)
        each.finish()
      end
      t:summary(#faults == 1 and "1 kind of error" or ("%d kinds of error"):format(#faults))
    end,
  }
end

for_each_fault(
  "frame.format",
  { "EMC-01" },
  "An error brings 8 bytes with its code on the identifier of 1014h",
  function(t, listener, each)
    t:equal(fault.provoke(listener, each).dlc, 8, "the length of the EMCY for " .. each.name)
    local entry = t:entry(0x1014)
    if t.fresh and not entry.configured and (entry.follows_node or not entry.default) then
      t:equal(listener.id, 0x080 + t.node, "the default identifier")
    end
  end
)

for_each_fault(
  "frame.once",
  { "EMC-02" },
  "An error is reported once while it lasts, and once more when it recurs",
  function(t, listener, each)
    for _ = 1, 2 do
      local code = emcy.code(fault.provoke(listener, each))
      local complaint = ("the EMCY for %s is repeated"):format(each.name)
      listener:expect_none(
        code,
        complaint,
        t.bus.virtual_time and 1200 or 2 * error_control.TIME_MS
      )
      fault.settle(listener, each)
    end
  end
)

for_each_fault(
  "frame.register",
  { "EMC-03" },
  "Byte 2 of an EMCY is the error register",
  function(t, listener, each)
    local before = emcy.register(t)
    local sent = fault.provoke(listener, each):number(2, 1)
    local after = emcy.register(t)
    -- The register may be brought up to date after the frame.
    t:check(
      sent == after or sent == before,
      ("the EMCY for %s differs from 1001h"):format(each.name),
      {
        expected = hex(after),
        actual = hex(sent),
      }
    )
  end
)

for_each_fault(
  "register.bits",
  { "EMC-04" },
  "During an error 1001h has bit 0 and the error's own bits set, and never bit 6",
  function(t, listener, each)
    local sent = fault.provoke(listener, each):number(2, 1)
    t:wait(t.timing.settle_ms)
    local bits = emcy.register(t)
    local message = ("1001h is %s during %s"):format(hex(bits), each.name)
    t:check(
      bits & GENERIC ~= 0 or bits == 0 and each.may_be_unrecorded,
      message .. ", without bit 0"
    )
    t:check((bits | sent) & RESERVED == 0, message .. ", and the reserved bit 6 shows")
    t:check(bits & each.register == each.register, message, {
      expected = ("the bits %s, as the profile says"):format(hex(each.register)),
      actual = hex(bits),
      binding = true,
    })
  end
)

for_each_fault(
  "end.all-clear",
  { "EMC-05" },
  "When an error ends, 1001h and any EMCY 0000h show what remains",
  function(t, listener, each)
    local before = emcy.register(t)
    fault.provoke(listener, each)
    local all_clear = fault.settle(listener, each)
    local after = emcy.register(t)
    t:check(after & ~before == 0, ("1001h keeps %s after its end"):format(each.name), {
      expected = hex(before),
      actual = hex(after),
      margin_ms = t.timing.quiet_ms,
    })
    if all_clear then
      t:equal(all_clear:number(2, 1), after, "the register in EMCY 0000h")
      listener:expect_none(emcy.ALL_CLEAR, "EMCY 0000h is repeated", t.timing.quiet_ms)
    else
      t:note(("No EMCY 0000h follows %s; it is optional."):format(each.name))
    end
  end
)

for_each_fault(
  "stopped.silent",
  { "NMT-11" },
  "No EMCY is sent while the device is stopped",
  function(t, listener, each)
    t:enter("stopped")
    listener:flush()
    each.raise()
    t:silence(listener.id, ("%s brings an EMCY while stopped"):format(each.name), 2 * each.due_ms)
    each.clear()
    t:silence(listener.id, "the end of an error brings an EMCY while stopped")
    -- Those that were held back may follow now.
    t:enter("pre-operational")
    t:wait(t.timing.quiet_ms)
    fault.provoke(listener, each)
  end,
  function(each)
    return not each.needs_sdo
  end
)

case "emcy.end.overlapping" {
  rules = { "EMC-05" },
  title = "The end of one error leaves another in 1001h",
  safety = "volatile",
  run = function(t)
    local listener, faults = emcy.listen(t), fault.available(t)
    local first, second = faults[1], faults[#faults]
    -- The profile's errors may share one way of clearing.
    if first == second or second.needs_sdo then
      t:cannot("two independent errors cannot be provoked", "list one under errors.provocations")
    end
    second.prepare()
    first.prepare()
    for _, order in ipairs({ { first, second }, { second, first } }) do
      local lasting, passing = order[1], order[2]
      fault.provoke(listener, lasting)
      local alone = emcy.register(t)
      passing.raise()
      t:wait(passing.due_ms + t.timing.quiet_ms)
      local all_clear = fault.settle(listener, passing)
      local what = ("with %s standing and %s over,"):format(lasting.name, passing.name)
      t:equal(emcy.register(t), alone, "1001h, " .. what)
      t:equal(
        all_clear and all_clear:number(2, 1) or alone,
        alone,
        "byte 2 of EMCY 0000h, " .. what
      )
      fault.settle(listener, lasting)
    end
  end,
}

---Two of the profile's errors, each with its own way to end and its own bits of 1001h.
local function separate_pair(t)
  local listed = t.profile.errors.provocations
  for _, one in ipairs(listed) do
    for _, other in ipairs(listed) do
      local ends_apart = #one.clear > 0
        and #other.clear > 0
        and one.clear[1].value ~= other.clear[1].value
      if
        ends_apart
        and one.register & ~other.register ~= 0
        and not (one.needs_reset or other.needs_reset)
      then
        return one, other
      end
    end
  end
  return t:skip(
    "the profile has no two errors that end apart",
    "if there are any, list them under errors.provocations"
  )
end

case "emcy.end.one-of-two" {
  rules = { "EMC-05" },
  title = "Ending one of the profile's errors leaves another standing",
  safety = "volatile",
  run = function(t)
    local pair, faults = { separate_pair(t) }, {}
    local listener = emcy.listen(t)
    for place, provocation in ipairs(pair) do
      faults[place] = fault.from_profile(t, "it", function(each)
        return each == provocation
      end)[1]
      fault.provoke(listener, faults[place])
    end
    fault.settle(listener, faults[2])
    local bits = pair[1].register
    t:equal(
      emcy.register(t) & bits,
      bits,
      ("with %s standing, its part of 1001h"):format(faults[1].name)
    )
  end,
}

case "emcy.frame.after-reset" {
  rules = { "EMC-02", "NMT-04" },
  title = "A reset during an error works, and the error is reported when it recurs",
  safety = "volatile",
  run = function(t)
    emcy.listen(t)
    local faults = fault.available(t)
    local each = faults[#faults]
    for _, kind in ipairs({ "communication", "node", false }) do
      local listener = emcy.listen(t)
      each.prepare()
      fault.settle(listener, each)
      fault.provoke(listener, each)
      if kind then
        t:check(t:reset(kind), "no boot-up follows a reset during an error", { rule = "NMT-04" })
      end
    end
  end,
}

case "emcy.frame.before-nmt-command" {
  rules = { "EMC-02" },
  title = "The EMCY for a short RPDO is not lost to an NMT command right behind it",
  safety = "volatile",
  run = function(t)
    local function provoke(next_state)
      t:reset("communication")
      local listener = emcy.listen(t)
      local rpdo = pdo.find(t, "RPDO", "that maps anything", function(candidate)
        return candidate:can_take({ type = 255 }) and #candidate:mapping() > 0
      end)
      rpdo:configure({ type = 255 })
      t:enter("operational")
      t:send(rpdo.id, {})
      t:nmt(next_state)
      return listener
    end
    if not provoke("operational"):await(PDO_TOO_SHORT, t.timing.sdo_timeout_ms) then
      t:skip("a short RPDO brings no EMCY")
    end
    for _ = 1, 3 do
      provoke("pre-operational"):expect(PDO_TOO_SHORT, "a short RPDO just before an NMT command", 0)
    end
  end,
}

case "emcy.frame.controller-errors" {
  rules = { "EMC-01" },
  title = "An EMCY for error passive, an overrun or bus-off has the standard's code",
  safety = "volatile",
  needs = { "simulation", "controller_state" },
  run = function(t)
    local listener, reported = emcy.listen(t), 0
    for _, state in ipairs({ "passive", "overrun", "bus_off" }) do
      local each = fault.controller(t, state)
      listener:flush()
      each.raise()
      local frame, other = listener:await(each.code, t.timing.sdo_timeout_ms)
      if frame or other and emcy.code(other) ~= emcy.ALL_CLEAR then
        reported = reported + 1
        t:should(frame, ("%s is reported with another code"):format(each.name), {
          expected = ("%04Xh"):format(each.code),
          actual = other,
        })
      end
      fault.settle(listener, each)
    end
    t.core.await_answer(t.timing.boot_timeout_ms)
    if reported == 0 then
      t:skip("the device reports no errors of its controller")
    end
  end,
}
