local emcy = require("lib.emcy")
local error_control = require("lib.error_control")

local TIME_MS, LAST = error_control.TIME_MS, "the last request"
local GUARD_TIME_MS, FACTOR = TIME_MS // 3, 3

---Declares a case that starts with life guarding switched off.
local function life_case(id, rules, title, run, need)
  case("guarding." .. id) {
    rules = rules,
    title = title,
    safety = "volatile",
    needs = { "remote_frames", "100C:00 writable", "100D:00 writable", need },
    run = function(t)
      local listener = emcy.listen(t)
      error_control.require_guarding(t)
      t:write(0x100D, 0, 0)
      run(t, listener)
    end,
  }
end

---Sends two requests in good time.
---@return number time of the last
local function guard_briefly(t)
  error_control.request(t)
  t:wait(error_control.FEED_MS)
  return error_control.request(t)
end

life_case(
  "life.event",
  { "GRD-03" },
  "EMCY 8130h comes when guard time times life time factor is over",
  function(t, listener)
    for _, setting in ipairs({ { GUARD_TIME_MS, FACTOR }, { 2 * TIME_MS, 1 }, { 10, 20 } }) do
      error_control.set_life_time(t, setting[1], setting[2])
      listener:flush()
      error_control.expect_event(listener, LAST, guard_briefly(t), setting[1] * setting[2])
      guard_briefly(t)
    end
  end
)

life_case(
  "life.long-life-time",
  { "GRD-03" },
  "A life time beyond 16 bits of milliseconds is kept",
  function(t, listener)
    error_control.set_life_time(t, 300, 255)
    error_control.expect_event(listener, LAST, guard_briefly(t), 300 * 255)
  end,
  "virtual_time"
)

life_case(
  "life.in-time",
  { "GRD-03" },
  "Requests later than the guard time, but within the life time, are no event",
  function(t, listener)
    error_control.set_life_time(t, 10, TIME_MS // 10)
    error_control.keep_requesting(t, t.bus.virtual_time and TIME_MS - 25 or nil)
    for _, state in ipairs({ "operational", "pre-operational" }) do
      t:enter(state)
      error_control.expect_no_event(listener, "the event comes although requests are in time")
    end
  end
)

life_case(
  "life.every-time",
  { "GRD-03" },
  "Life guarding resumes with the requests, and each lapse is reported",
  function(t, listener)
    error_control.set_life_time(t, GUARD_TIME_MS, FACTOR)
    t:enter("operational")
    for _, lapse in ipairs({ "first", "second", "third" }) do
      local cause = ("the last request before the %s lapse"):format(lapse)
      error_control.expect_event(listener, cause, guard_briefly(t))
    end
  end
)

life_case(
  "life.other-traffic",
  { "GRD-03" },
  "SDO transfers and NMT commands do not stand in for guarding requests",
  function(t, listener)
    error_control.set_life_time(t, GUARD_TIME_MS, FACTOR)
    local last = guard_briefly(t)
    t:every(error_control.FEED_MS, 0x000, { 0x80, t.node })
    for _ = 1, 8 do
      t:wait(error_control.FEED_MS)
      t:upload(0x1000, 0)
    end
    error_control.expect_event(listener, LAST .. ", among other frames", last)
  end
)

life_case(
  "life.waits-for-first",
  { "GRD-04" },
  "Life guarding starts with the first request",
  function(t, listener)
    t:reset("communication")
    emcy.listen(t)
    error_control.allow_guarding(t)
    error_control.set_life_time(t, GUARD_TIME_MS, FACTOR)
    if error_control.expect_no_event(listener, "the event comes before any request has", true) then
      error_control.expect_event(listener, "the first request", error_control.request(t))
    end
  end
)

life_case(
  "life.disabled",
  { "GRD-04" },
  "0 in 100Ch or 100Dh switches life guarding off, even in mid-watch",
  function(t, listener)
    for _, index in ipairs({ 0x100C, 0x100D }) do
      error_control.set_life_time(t, GUARD_TIME_MS, FACTOR)
      guard_briefly(t)
      t:download(index, 0, 0):succeeds()
      error_control.expect_no_event(
        listener,
        ("the watch runs on after %04Xh became 0"):format(index)
      )
      guard_briefly(t)
      error_control.expect_no_event(
        listener,
        ("a request starts a watch with %04Xh = 0"):format(index)
      )
    end
  end
)

life_case(
  "heartbeat-wins.no-event",
  { "GRD-05" },
  "The heartbeat ends life guarding, until it is switched off again",
  function(t, listener)
    error_control.set_life_time(t, GUARD_TIME_MS, FACTOR)
    guard_briefly(t)
    t:write(0x1017, 0, 1000)
    error_control.expect_no_event(
      listener,
      "life guarding runs on after the heartbeat has started"
    )
    guard_briefly(t)
    error_control.expect_no_event(listener, "a request starts life guarding beside the heartbeat")
    error_control.allow_guarding(t)
    error_control.set_life_time(t, GUARD_TIME_MS, FACTOR)
    error_control.expect_event(listener, LAST .. " with the heartbeat off", guard_briefly(t))
  end,
  "1017:00 writable"
)
