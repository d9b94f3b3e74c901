local emcy = require("lib.emcy")
local lss = require("lib.lss")
local timing = require("lib.timing")

local COMMAND, VENDOR_ERROR = lss.COMMAND, 0xFF
local RESERVED_INDEX, DELAY_MS = 5, 300

---The indices of the rates that the profile, or else the EDS, promises.
local function promised(t)
  local stated = t.profile.lss.bitrates
  local indices = {}
  for _, rate in ipairs(#stated > 0 and stated or t.eds and t.eds.bitrates or {}) do
    local index = lss.index_of(rate)
    if index and (index ~= RESERVED_INDEX or t.profile.lss.index_5_is_100k) then
      indices[index] = rate
    end
  end
  -- An EDS has no way to list this rate.
  if t.profile.lss.index_5_is_100k and next(indices) then
    indices[RESERVED_INDEX] = lss.RATES[RESERVED_INDEX]
  end
  return indices
end

---Ends the case unless the device takes the rate that it is running at.
local function require_service(t, session)
  local code = session:set_rate(lss.index_of(lss.home_rate(t)) or 0)
  if not code and t.profile.lss.services.bit_timing == nil then
    t:warn(
      "'configure bit timing' gets no reply",
      { rule = "LSS-10", margin_ms = t.timing.sdo_timeout_ms }
    )
    session.rate_index = nil
    t:stop()
  elseif code ~= 0 then
    lss.lacks(t, "bit_timing", "the device does not take its own bit rate over LSS")
  end
end

lss.case("bit-timing.table", {
  rules = { "LSS-10" },
  title = "Just the supported bit rates are accepted, and none applies before it is activated",
  service = "bit_timing",
  run = function(t, session)
    require_service(t, session)
    local indices = promised(t)
    for _, index in ipairs({ 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0x80, 0xFF }) do
      local code = session:set_rate(index)
      local message = ("the index %d gets %s"):format(
        index,
        code and "error " .. code or "no reply"
      )
      local is_refused = code == 1 or code == VENDOR_ERROR
      if indices[index] then
        t:check(code == 0, message, { expected = ("success, for %d bit/s"):format(indices[index]) })
      elseif index == 9 and t.profile.automatic_bitrate then
        t:should(code == 0, message .. ", though the device has an automatic bit rate")
      elseif index > 9 then
        t:check(is_refused, message, { expected = "error 1 or FFh" })
      elseif
        t:check(code == 0 or is_refused, message)
        and next(indices)
        and index ~= RESERVED_INDEX
        and index ~= 9
      then
        t:should(is_refused, message .. ", though that rate is not listed as supported")
      end
    end
    local code = session:set_rate(lss.index_of(lss.home_rate(t)), 1)
    t:check(code == 1 or code == VENDOR_ERROR, "a reserved table is not refused", { actual = code })
    t:wait(t.timing.quiet_ms)
    session:expect_configuring(true, "with a rate set but not activated")
  end,
})

---Other rates that the device promises and the tester can follow it to. On hardware it is one, and
---a slower one where there is one, since the wiring may not carry more.
local function other_rates(t)
  local home, usable = lss.home_rate(t), {}
  for index, rate in pairs(promised(t)) do
    if rate ~= home and (t.bus.virtual_time or #usable == 0 or usable[1].rate > home) then
      usable[t.bus.virtual_time and #usable + 1 or 1] = { index = index, rate = rate }
    end
  end
  if #usable == 0 then
    t:cannot("no other bit rate is known to be supported", "list them under lss.bitrates")
  end
  for _, other in ipairs(t.bus.virtual_time and {} or usable) do
    local can_follow = t:set_bitrate(other.rate)
    t:set_bitrate(home)
    if not can_follow then
      t:cannot(("the adapter cannot change to %d bit/s"):format(other.rate), "use another adapter")
    end
  end
  return usable
end

local function require_switch(t, session)
  if session.has_company then
    t:cannot("other devices would stay at the old bit rate", "test the device alone on its bus")
  end
  require_service(t, session)
  return other_rates(t)
end

local function switch_to(t, session, other, delay_ms)
  if
    not t:equal(
      session:set_rate(other.index),
      0,
      ("the error code for %d bit/s"):format(other.rate)
    )
  then
    t:stop()
  end
  t:flush()
  return session:activate_rate(other.rate, delay_ms)
end

local function expect_heard(t, session, rate, when)
  local message = ("the device does not answer at %d bit/s %s"):format(rate, when)
  if not t:check(session:ask(COMMAND.INQUIRE_NODE), message, { binding = true }) then
    t:stop()
  end
end

lss.case("bit-timing.every-rate", {
  rules = { "LSS-10", "LSS-11" },
  title = "The device really runs at each rate that it has accepted",
  service = "bit_timing",
  needs = { "bitrate_change" },
  run = function(t, session)
    local others = require_switch(t, session)
    for _, other in ipairs(others) do
      switch_to(t, session, other)
      expect_heard(t, session, other.rate, "after the switch")
    end
    t:summary(("%d other rates"):format(#others))
  end,
})

lss.case("bit-timing.silent-periods", {
  rules = { "LSS-11" },
  title = "The device sends nothing for the delay before the switch and the delay after it",
  service = "bit_timing",
  needs = { "bitrate_change", "1017:00 writable" },
  run = function(t, session)
    t:enter("pre-operational")
    emcy.set_if_able(t, 0x1017, 0, 50)
    t:enter(session.state)
    local other, home = require_switch(t, session)[1], lss.home_rate(t)
    for _, target in ipairs({ other, { index = lss.index_of(home), rate = home } }) do
      local start = switch_to(t, session, target, DELAY_MS)
      local until_ms = 2 * (DELAY_MS - timing.tick_ms(t))
      for _, frame in ipairs(t:collect(nil, 0)) do
        local after_ms = frame.time - start
        local message = ("a frame comes %.0f ms into two waits of %d ms"):format(after_ms, DELAY_MS)
        local margin_ms = math.min(after_ms - t.timing.settle_ms, until_ms - after_ms)
        if not t:check(margin_ms <= 0, message, { actual = frame, margin_ms = margin_ms }) then
          break
        end
      end
      expect_heard(t, session, target.rate, "after both waits")
    end
  end,
})

lss.case("bit-timing.stored", {
  rules = { "LSS-12" },
  title = "A stored bit rate is the one that the device starts with",
  safety = { "address", "persistent" },
  service = "bit_timing",
  needs = { "bitrate_change", "simulation", "power" },
  run = function(t, session)
    local other = require_switch(t, session)[1]
    switch_to(t, session, other)
    expect_heard(t, session, other.rate, "after the switch")
    if session:store() ~= 0 then
      lss.lacks(t, "store", "the device does not store its configuration")
    end
    session:restart("power")
    session:configure()
    expect_heard(t, session, other.rate, "after storing it and a power cycle")
  end,
})
