local encoder = require("lib.encoder")
local injection = require("lib.injection")

local RULES = { "DEV-02", "EMC-01", "EMC-06", "ENC-16", "ENC-17" }

---Injects each fault by itself, and reports what the device showed.
local function expect_signalling(t, faults)
  local injector, rows = injection.begin(t), {}
  local word = t.profile.diagnostics.word
  for _, fault in ipairs(faults) do
    injector:recover()
    local emcy = injector:expect_emcy(injector:inject(fault))
    local cells = injector:expect_signals("for " .. injection.name(fault))
    rows[#rows + 1] = {
      ("%08Xh"):format(fault.code),
      fault.name,
      fault.appears,
      emcy,
      cells.register or "-",
      injector:expect_history(1),
      cells.alarms or "-",
      cells.warnings or "-",
      cells.word or "-",
    }
  end
  t:table({
    title = "Injected faults",
    kind = "injection",
    columns = {
      "Code",
      "Source",
      "Appears at",
      "EMCY",
      "1001h",
      "1003h:01",
      "6503h",
      "6505h",
      word and encoder.name(word) or "Vendor word",
    },
    rows = rows,
  })
end

for id, appears in pairs({ ["run-time"] = "run time", ["start-up"] = "start-up" }) do
  case("diagnostics.signals." .. id) {
    rules = RULES,
    title = ("Each %s code gives its EMCY, history entry, alarms and warnings"):format(id),
    safety = "volatile",
    needs = { injection.described },
    run = function(t)
      expect_signalling(
        t,
        injection.choose(t, id .. " code", function(fault)
          return fault.appears == appears and injection.is_reversible(fault)
        end)
      )
    end,
  }
end

case "diagnostics.signals.permanent" {
  rules = RULES,
  title = "Each code that never clears gives its EMCY, history entry, alarms and warnings",
  safety = "irreversible",
  needs = { injection.described },
  run = function(t)
    expect_signalling(
      t,
      injection.choose(t, "code that never clears", function(fault)
        return not injection.is_reversible(fault)
      end)
    )
  end,
}

local function start_up_twin(t, fault)
  for _, other in ipairs(t.profile.diagnostics.faults) do
    local is_twin = other.name == fault.name and other.appears == "start-up" and other ~= fault
    if is_twin and injection.is_reversible(other) and other.alarms ~= fault.alarms then
      return other
    end
  end
end

case "diagnostics.start-up-against-run-time" {
  rules = { "DEV-02", "ENC-16", "ENC-17" },
  title = "A source's run-time code only warns, and its start-up code then adds the alarm",
  safety = "volatile",
  needs = { injection.described },
  run = function(t)
    local faults = injection.choose(
      t,
      "source with a run-time and a start-up code",
      function(fault)
        return injection.is_reversible(fault) and start_up_twin(t, fault)
      end
    )
    local injector = injection.begin(t)
    for _, fault in ipairs(faults) do
      injector:recover()
      injector:inject(fault)
      injector:expect_signals("for " .. injection.name(fault))
      injector:inject(start_up_twin(t, fault))
      injector:expect_signals("for both codes of " .. fault.name)
    end
  end,
}

case "diagnostics.two-faults" {
  rules = { "DEV-02", "EMC-06", "EMC-05", "ENC-16", "ENC-17" },
  title = "Two faults add up, and ending one leaves the other",
  safety = "volatile",
  needs = { injection.described },
  run = function(t)
    local passing = injection.choose(t, "code that clears at run time", function(fault)
      return fault.clears == "run time"
    end)[1]
    local lasting = injection.choose(t, "error that lasts until a reboot", function(fault)
      return fault.clears == "reboot" and fault.emcy ~= passing.emcy and fault.register ~= 0
    end)[1]
    local injector = injection.begin(t)
    for _, order in ipairs({ { passing, lasting }, { lasting, passing } }) do
      injector:recover()
      injector:inject(order[1])
      injector:expect_emcy(injector:inject(order[2]))
      injector:expect_signals("with two faults")
      injector:expect_history(2)
      for _, emcy in ipairs(injector:end_run_time_faults()) do
        t:check(
          emcy:number(0, 3) ~= 0,
          "an EMCY says that no error is left, while one stands",
          { rule = "EMC-05", actual = emcy }
        )
      end
      injector:expect_signals("with one of two faults ended")
    end
    t:summary(("%s and %s"):format(passing.name, lasting.name))
  end,
}

case "diagnostics.unknown-code" {
  rules = { "DEV-02" },
  title = "A code that means nothing is refused or ignored, and signals nothing",
  safety = "volatile",
  needs = { injection.described },
  run = function(t)
    local code = t.profile.diagnostics.unknown_code
      or t:cannot("no code is known to mean nothing", "give diagnostics.unknown_code")
    -- A real device may know codes that its manual does not.
    if t.on_bench and not t:may("irreversible") then
      t:not_allowed(select(2, t:may("irreversible")))
    end
    local injector = injection.begin(t)
    t:flush()
    local answer = injector:write(code)
    if not answer.ok then
      answer:aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.TOO_LOW, ABORT.GENERAL)
    end
    t:silence(injector.emcy_id or {}, "an unknown code gives an EMCY")
    injector:expect_signals("after an unknown code")
    t:summary(answer.ok and "ignored" or "refused")
  end,
}

case "diagnostics.position-offset" {
  rules = { "DEV-02" },
  title = "An injected offset is added to the position, until it is 0 again",
  safety = "volatile",
  needs = { encoder.present, 0x6004 },
  run = function(t)
    local object = t.profile.diagnostics.position_offset
      or t:skip(
        "the profile describes no offset injection",
        "if there is one, give diagnostics.position_offset"
      )
    local scale = encoder.scale(t)
    local position = encoder.position_at_rest(t, scale)
    -- Offsets that stay within the range: what happens past its end is not documented.
    local room = math.min(scale.range - 1 - position, 1 << 30)
    if room <= 8 * encoder.tolerance(t, scale) then
      t:skip("the position is too near the end of its range")
    end
    encoder.set(t, object, 0)
    t:clean_up(function()
      encoder.set(t, object, 0)
    end)
    for _, offset in ipairs({ room // 2, room // 4, 0 }) do
      encoder.try(t, object, offset):succeeds()
      encoder.settle(t)
      encoder.expect_near(
        t,
        encoder.position(t),
        position + offset,
        scale,
        ("with an offset of %d the position"):format(offset)
      )
    end
  end,
}
