-- Every setting of 1029h, from every state, for every way to provoke an error; each twice.
local emcy = require("lib.emcy")
local error_control = require("lib.error_control")
local fault = require("lib.fault")
local reaction = require("lib.reaction")

local CONTROLLER = { "1029:01", "simulation", "controller_state" }
local COLUMNS = { "Error", "1029h", "Setting", "From", "First time", "Second time" }

local function controller(state)
  return function(t)
    return { fault.controller(t, state) }
  end
end

---`adjust` changes the allowed states, and may return more that only warn.
local WAYS = {
  {
    id = "heartbeat-loss",
    name = "a lost heartbeat",
    needs = { "1029:01", "1016:01 writable" },
    exclusive = true,
    faults = function(t)
      return { fault.heartbeat_loss(t) }
    end,
  },
  {
    id = "life-guarding",
    name = "a life guarding event",
    needs = { "1029:01", "remote_frames", "100C:00 writable", "100D:00 writable" },
    faults = function(t)
      error_control.require_guarding(t)
      return { fault.life_guarding(t) }
    end,
    adjust = function(t, allowed, from)
      local kind = t.profile.errors.life_guarding_reaction
      return kind == "none" and { from } or kind == "optional" and { allowed[1], from } or allowed
    end,
  },
  {
    id = "injected",
    name = "each error of the profile",
    needs = { 0x1029 },
    faults = function(t)
      return fault.from_profile(t, "an error that 1029h governs", function(provocation)
        return provocation.class
      end)
    end,
  },
  { id = "bus-off", name = "bus-off", needs = CONTROLLER, faults = controller("bus_off") },
  {
    id = "error-passive",
    name = "error passive",
    needs = CONTROLLER,
    faults = controller("passive"),
    is_minor = true,
  },
  {
    id = "overrun",
    name = "an overrun",
    needs = CONTROLLER,
    faults = controller("overrun"),
    is_minor = true,
  },
}

---The standard's list of communication errors has neither error passive nor an overrun, but a
---device that goes by its error register cannot tell them from the rest.
local function expectation(t, way, setting, from)
  local allowed = reaction.allowed(t, setting, from)
  if way.is_minor and t.profile.errors.trigger == "level" then
    return { from, allowed[1] }, {}
  elseif way.is_minor then
    return { from }, allowed
  end
  return way.adjust and way.adjust(t, allowed, from) or allowed, {}
end

local function judge(t, what, state, allowed, doubtful)
  local verdict = reaction.includes(allowed, state) and "pass"
    or reaction.includes(doubtful, state) and "warn"
    or "fail"
  t[verdict == "warn" and "should" or "check"](
    t,
    verdict == "pass",
    ("%s leaves the device %s"):format(what, state),
    {
      expected = table.concat(allowed, " or "),
      actual = state,
      margin_ms = t.timing.quiet_ms,
    }
  )
  return { text = state, verdict = verdict }
end

local function set_up(t, each, setting)
  reaction.prepare(t, each)
  local listener = emcy.find(t)
  reaction.set(t, each.class, setting)
  return listener
end

local function expect_restart(t, what, each)
  t:flush(0x700 + t.node)
  each.raise()
  local booted = t:check(t:await_boot(), ("no boot-up follows %s"):format(what))
  return { text = booted and "restarts" or "no boot-up", verdict = booted and "pass" or "fail" }
end

---One occurrence, with the recovery from it.
local function occur(listener, way, each, setting, from, time)
  local t = listener.t
  local what = ("with 1029h:%02X = %d, %s while %s (%s time)"):format(
    each.class,
    setting,
    each.name,
    from,
    time
  )
  t:enter(from)
  if
    not t:expect_state(from, ("commanded there before %s, the %s time,"):format(each.name, time))
  then
    t:stop()
  end
  if way.id == "bus-off" and t.profile.errors.bus_off == "restarts" then
    return expect_restart(t, what, each), true
  end
  local allowed, doubtful = expectation(t, way, setting, from)
  reaction.raise(listener, each)
  local cell = judge(t, what, reaction.observe(t, each, allowed), allowed, doubtful)
  reaction.recover(t, each, cell.text)
  return cell, each.restarts
end

local function run_fault(t, way, each, setting)
  local listener = set_up(t, each, setting)
  for _, from in ipairs(error_control.STATES) do
    local row = {
      each.name,
      (":%02X"):format(each.class),
      ("%d, %s"):format(setting, reaction.NAMES[setting]),
      from,
    }
    for _, time in ipairs({ "first", "second" }) do
      local cell, restarted = { text = "no SDO to raise it", verdict = "skip" }, false
      if from ~= "stopped" or not each.needs_sdo then
        cell, restarted = occur(listener, way, each, setting, from, time)
      end
      row[#row + 1] = cell
      listener = restarted and set_up(t, each, setting) or listener
    end
    t:table({
      title = "Error behaviour (1029h)",
      kind = "error-behavior",
      columns = COLUMNS,
      rows = { row },
    })
  end
  t:enter("pre-operational")
end

for _, way in ipairs(WAYS) do
  for setting = reaction.PRE_OPERATIONAL, reaction.STOPPED do
    local outcome = way.is_minor and "changes no state" or "has that effect"
    case(("error-behavior.%s.%s"):format(way.id, reaction.NAMES[setting]:gsub(" ", "-"))) {
      rules = { "CFG-01", "HB-11" },
      title = ("With 1029h at %d (%s), %s %s, from every state and each time"):format(
        setting,
        reaction.NAMES[setting],
        way.name,
        outcome
      ),
      safety = "volatile",
      exclusive = way.exclusive,
      needs = way.needs,
      budget_s = 7200,
      run = function(t)
        for _, each in ipairs(way.faults(t)) do
          run_fault(t, way, each, setting)
        end
      end,
    }
  end
end
