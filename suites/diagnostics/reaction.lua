local injection = require("lib.injection")

local NO_CHANGE, STOP = 1, 2
local STATES = { [0] = "pre-operational", "operational", "stopped" }
local NEEDS = { injection.described, "1029:01" }

---A fault's own class gets the value and the others none. For a fault that belongs to no class,
---every class gets it. Sub-index 1 is for communication errors.
local function set_behavior(t, fault, behavior)
  for _, entry in ipairs(t:entries(0x1029, 0x1029)) do
    if entry.sub > 1 and entry.writable or entry.sub == fault.behavior then
      t:write(
        0x1029,
        entry.sub,
        (fault.behavior or entry.sub) == entry.sub and behavior or NO_CHANGE
      )
    end
  end
end

---@return table cell
local function expect_reaction(t, injector, fault, behavior)
  injector:recover()
  t:watch_state()
  set_behavior(t, fault, behavior)
  t:enter("operational")
  t:flush()
  injector.standing[#injector.standing + 1] = fault
  -- A device that stops at once may not get to answer.
  local answer = injector:write(fault.code)
  if not (answer.silent and behavior == STOP) then
    answer:succeeds()
  end
  t:wait(t.timing.settle_ms)
  local when = ("for %s, with 1029h at %d,"):format(injection.name(fault), behavior)
  local held, actual = t:expect_state(fault.behavior and STATES[behavior] or "operational", when)
  return { text = actual, verdict = held and "pass" or "fail" }
end

local function expect_reactions(t, what, wanted)
  local faults = injection.choose(t, what, wanted)
  local injector, rows = injection.begin(t), {}
  for _, fault in ipairs(faults) do
    local row = {
      ("%08Xh"):format(fault.code),
      fault.name,
      fault.behavior and ("1029h:%02X"):format(fault.behavior) or "none",
      "-",
      "-",
      "-",
    }
    for behavior = fault.behavior and 0 or STOP, STOP do
      row[4 + behavior] = expect_reaction(t, injector, fault, behavior)
    end
    rows[#rows + 1] = row
  end
  t:table({
    title = "State after an injected fault",
    kind = "injection",
    columns = { "Code", "Source", "Obeys", "With 0", "With 1", "With 2" },
    rows = rows,
  })
end

case "diagnostics.reaction.errors" {
  rules = { "CFG-01" },
  title = "Each injected error changes the state as its sub-index of 1029h says",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    expect_reactions(t, "code that obeys 1029h", function(fault)
      return fault.behavior and injection.is_reversible(fault)
    end)
  end,
}

case "diagnostics.reaction.warnings" {
  rules = { "CFG-01" },
  title = "An injected warning leaves the device operational, whatever 1029h says",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    expect_reactions(t, "code that only warns", function(fault)
      return not fault.behavior and injection.is_reversible(fault)
    end)
  end,
}

case "diagnostics.reaction.permanent" {
  rules = { "CFG-01" },
  title = "Each code that never clears changes the state as 1029h says, or only warns",
  safety = "irreversible",
  needs = { "simulation", table.unpack(NEEDS) },
  run = function(t)
    expect_reactions(t, "code that never clears", function(fault)
      return not injection.is_reversible(fault)
    end)
  end,
}

case "diagnostics.reaction.start-during-an-error" {
  rules = { "CFG-01" },
  title = "A start falls back while an injected error stands, and holds once it has ended",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    if not t.profile.diagnostics.start_falls_back then
      t:skip(
        "the profile does not say that a start falls back",
        "if it does, set diagnostics.start_falls_back"
      )
    end
    local faults = injection.choose(t, "code that obeys 1029h", function(fault)
      return fault.behavior and injection.is_reversible(fault)
    end)
    local injector = injection.begin(t)
    for _, fault in ipairs(faults) do
      expect_reaction(t, injector, fault, 0)
      t:enter("operational")
      t:expect_state("pre-operational", ("after a start during %s"):format(injection.name(fault)))
      injector:recover()
      set_behavior(t, fault, 0)
      t:enter("operational")
      t:expect_state(
        "operational",
        ("after a start once %s has ended"):format(injection.name(fault))
      )
    end
  end,
}
