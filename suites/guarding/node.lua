local emcy = require("lib.emcy")
local error_control = require("lib.error_control")
local start = require("lib.start")

local TOGGLE, NEEDS = 0x80, { "remote_frames" }

local function expect_reply(t, when)
  t:flush(0x700 + t.node)
  error_control.request(t)
  return t:expect(0x700 + t.node, "the guarding reply " .. when)
end

local function toggle_of(reply)
  return (reply:byte(0) or 0) & TOGGLE
end

case "guarding.reply.every-state" {
  rules = { "GRD-01" },
  title = "A guarding request is answered once, with the state, in every state",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    start.require(t)
    local answers = error_control.try_guarding(t)
    t:enter("operational")
    if not answers and not error_control.guard(t) then
      t:skip("the device does not answer guarding requests")
    end
    for _, state in ipairs(error_control.STATES) do
      t:enter(state)
      for _ = 1, 2 do
        local reply = expect_reply(t, "while " .. state)
        t:equal(reply.dlc, 1, "the length of the reply")
        t:equal(reply:number(0, 1) & ~TOGGLE, error_control.STATE_BYTES[state], "the state byte")
      end
      t:silence(0x700 + t.node, "a reply comes that nobody asked for")
    end
  end,
}

case "guarding.reply.only-to-own-requests" {
  rules = { "GRD-01", "GRD-02" },
  title = "Requests to other nodes get no reply and leave the toggle alone",
  safety = "volatile",
  exclusive = true,
  needs = NEEDS,
  run = function(t)
    error_control.require_guarding(t)
    local before = toggle_of(expect_reply(t, "at first"))
    for _, node in ipairs({ error_control.partner(t), t.node ~ 0x40, 0 }) do
      t:remote(0x700 + node, 1)
    end
    t:silence(0x700 + t.node, "the device answers a request to another node")
    t:rule("GRD-02"):equal(toggle_of(expect_reply(t, "afterwards")), before ~ TOGGLE, "the toggle")
  end,
}

case "guarding.toggle.alternates" {
  rules = { "GRD-02" },
  title = "The toggle alternates, whatever changes of state and SDO transfers come between",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    error_control.require_guarding(t)
    local last = toggle_of(expect_reply(t, "at first"))
    -- Two rounds of three, so that each change meets both values.
    for _ = 1, 2 do
      for _, state in ipairs({ "operational", "stopped", "pre-operational" }) do
        t:enter(state)
        local toggle = toggle_of(expect_reply(t, "while " .. state))
        t:check(toggle ~= last, ("the toggle repeats after the change to %s"):format(state))
        last = toggle
      end
      t:upload(0x1000, 0)
    end
    for _ = 1, 4 do
      local toggle = toggle_of(expect_reply(t, "in a row"))
      t:check(toggle ~= last, "the toggle repeats from one request to the next")
      last = toggle
    end
  end,
}

for _, kind in ipairs({ "communication", "node" }) do
  case("guarding.toggle.reset-" .. kind) {
    rules = { "GRD-02" },
    title = ("The first toggle after reset %s is 0"):format(kind),
    safety = "volatile",
    needs = NEEDS,
    run = function(t)
      error_control.require_guarding(t)
      if toggle_of(expect_reply(t, "before the reset")) ~= 0 then
        expect_reply(t, "before the reset")
      end
      t:reset(kind)
      error_control.allow_guarding(t)
      local reply = expect_reply(t, "after the reset")
      t:should(toggle_of(reply) == 0, ("the first toggle after reset %s is 1"):format(kind), {
        expected = ("%03X#7F"):format(0x700 + t.node),
        actual = reply,
      })
    end,
  }
end

case "guarding.heartbeat-wins.no-reply" {
  rules = { "GRD-05" },
  title = "Requests get no toggling reply while the heartbeat is on, and do once it is off again",
  safety = "volatile",
  needs = { "remote_frames", "1017:00 writable" },
  run = function(t)
    error_control.require_guarding(t)
    emcy.calm(t)
    for _ = 1, 2 do
      t:write(0x1017, 0, 100)
      t:flush(0x700 + t.node)
      for _ = 1, 4 do
        error_control.request(t)
        for _, frame in ipairs(t:collect(0x700 + t.node, 40)) do
          t:check(
            toggle_of(frame) == 0,
            "guarding goes on beside the heartbeat",
            { actual = frame }
          )
        end
      end
      error_control.allow_guarding(t)
      local first, second =
        expect_reply(t, "with the heartbeat off"), expect_reply(t, "after that")
      t:check(toggle_of(first) ~= toggle_of(second), "the toggle stays put after a heartbeat")
    end
  end,
}
