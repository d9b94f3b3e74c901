local emcy = require("lib.emcy")
local fault = require("lib.fault")
local reaction = require("lib.reaction")

local OBJECT = reaction.OBJECT

---Errors that 1029h governs for certain and that stand until they are cleared.
local function serious_faults(t)
  return fault.available(t, function(each)
    return each.class and not each.may_be_unrecorded
  end)
end

local function set_every_class(t, setting)
  for _, entry in ipairs(t:entries(OBJECT, OBJECT)) do
    if entry.sub > 0 then
      emcy.set_if_able(t, OBJECT, entry.sub, setting)
    end
  end
end

local function finish(t, listener, each)
  t:enter("pre-operational")
  fault.settle(listener, each)
  each.finish()
end

case "error-behavior.default.values" {
  rules = { "CFG-02" },
  title = "As shipped, 1029h holds the defaults of the profile or the EDS, or else 0",
  needs = { "1029:01" },
  run = function(t)
    for _, entry in ipairs(t:entries(OBJECT, OBJECT)) do
      local class = t.profile.errors.classes[entry.sub]
      local default = class and class.default or entry.default or entry.sub == 1 and 0
      local setting = entry.sub > 0 and t:upload(OBJECT, entry.sub):value()
      if setting and default and t.fresh then
        t:equal(setting, default, entry.address)
      elseif setting then
        t:check(
          setting <= 2 or setting >= 0x80,
          ("%s holds the reserved value %d"):format(entry.address, setting)
        )
      end
    end
  end,
}

case "error-behavior.default.reaction" {
  rules = { "CFG-02" },
  title = "Untouched, the device reacts as 1029h:01 says, or without it goes pre-operational",
  safety = "volatile",
  run = function(t)
    local setting = t:has(OBJECT, 1) and t:read(OBJECT, 1) or reaction.PRE_OPERATIONAL
    if not reaction.NAMES[setting] then
      t:skip("1029h:01 holds a setting of the vendor's")
    end
    local each = fault.available(t, function(candidate)
      return candidate.code == emcy.ERROR_CONTROL and not candidate.may_be_unrecorded
    end)[1]
    reaction.prepare(t, each)
    local listener = emcy.find(t)
    emcy.set_if_able(t, OBJECT, 1, setting)
    t:enter("operational")
    reaction.raise(listener, each)
    local allowed = reaction.allowed(t, setting, "operational")
    t:equal(reaction.observe(t, each, allowed), allowed[1], "the state after " .. each.name)
  end,
}

case "error-behavior.setting.reserved" {
  rules = { "CFG-02" },
  title = "A reserved setting is either refused or stored, and does no harm",
  safety = "volatile",
  needs = { "1029:01 writable" },
  run = function(t)
    for _, setting in ipairs({ 3, 0x7F }) do
      local before = t:read(OBJECT, 1)
      local answer = t:download(OBJECT, 1, setting)
      if not answer.ok then
        answer:aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.GENERAL)
      end
      t:upload(OBJECT, 1):equals(answer.ok and setting or before)
    end
  end,
}

case "error-behavior.setting.other-classes" {
  rules = { "CFG-01" },
  title = "An error follows its own sub-index of 1029h, whatever the others say",
  safety = "volatile",
  needs = { "1029:02 writable" },
  run = function(t)
    if t.profile.errors.trigger == "level" then
      t:skip("the device goes by bits of 1001h, which its classes share")
    end
    for _, each in ipairs(serious_faults(t)) do
      reaction.prepare(t, each)
      local listener = emcy.find(t)
      set_every_class(t, reaction.STOPPED)
      t:write(OBJECT, each.class, reaction.NO_CHANGE)
      t:enter("operational")
      reaction.raise(listener, each)
      t:expect_state(
        "operational",
        ("with only 1029h:%02X at 1, after %s"):format(each.class, each.name)
      )
      finish(t, listener, each)
    end
  end,
}

case "error-behavior.start-during-error" {
  rules = { "CFG-01" },
  title = "A start during an error holds or falls back as the profile says, and holds after it",
  safety = "volatile",
  needs = { "1029:01 writable" },
  run = function(t)
    local trigger = t.profile.errors.trigger
    local allowed = {
      trigger == "level" and "pre-operational" or "operational",
      not trigger and "pre-operational" or nil,
    }
    for _, each in ipairs(serious_faults(t)) do
      reaction.prepare(t, each)
      local listener = emcy.find(t)
      reaction.set(t, each.class, reaction.PRE_OPERATIONAL)
      t:enter("operational")
      reaction.raise(listener, each)
      t:enter("operational")
      t:wait(t.timing.quiet_ms)
      -- Asking for the state by guarding would end the error.
      local state = not each.by_guarding and reaction.observe(t, each, allowed)
      t:check(
        not state or reaction.includes(allowed, state),
        ("started during %s, the device is %s"):format(each.name, state),
        {
          expected = table.concat(allowed, " or "),
          actual = state,
          margin_ms = t.timing.quiet_ms,
        }
      )
      fault.settle(listener, each)
      t:enter("operational")
      t:expect_state("operational", ("started after the end of %s,"):format(each.name))
      finish(t, listener, each)
    end
  end,
}

case "error-behavior.all-clear" {
  rules = { "CFG-01" },
  title = "The end of an error is no cause for a reaction",
  safety = "volatile",
  needs = { "1029:01 writable" },
  run = function(t)
    local faults = fault.available(t, function(each)
      return each.class and not each.by_guarding
    end)
    local each = faults[#faults]
    reaction.prepare(t, each)
    local listener = emcy.find(t)
    t:enter("operational")
    reaction.raise(listener, each)
    set_every_class(t, reaction.PRE_OPERATIONAL)
    t:wait(t.timing.quiet_ms)
    if t:state() ~= "operational" then
      t:skip("the device reacts for as long as an error stands")
    end
    fault.settle(listener, each)
    t:wait(t.timing.settle_ms)
    t:expect_state("operational", "after the end of " .. each.name)
  end,
}

case "error-behavior.minor-error" {
  rules = { "CFG-01" },
  title = "A minor error changes no state and does not block a start",
  safety = "volatile",
  budget_s = 3600,
  run = function(t)
    local faults = fault.from_profile(t, "a minor error", function(provocation)
      return not provocation.class
    end)
    for _, each in ipairs(faults) do
      reaction.prepare(t, each)
      local listener = emcy.find(t)
      set_every_class(t, reaction.PRE_OPERATIONAL)
      t:enter("operational")
      reaction.raise(listener, each)
      t:expect_state("operational", "after " .. each.name)
      t:enter("pre-operational")
      t:enter("operational")
      local state = reaction.observe(t, each, { "operational" })
      t:should(
        state == "operational",
        ("%s blocks NMT start"):format(each.name),
        { actual = state }
      )
      reaction.recover(t, each, state)
    end
  end,
}
