local alarm = require("lib.alarm")
local pdo = require("lib.pdo")
local rpdo = require("lib.rpdo")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")

local TOO_SHORT, TOO_LONG = 0x8210, 0x8220

for _, number in ipairs({ 254, 255 }) do
  case(("pdo.receive.type-%d"):format(number)) {
    rules = { "RPD-01" },
    title = ("An RPDO of type %d is applied at once, each time"):format(number),
    safety = "volatile",
    run = function(t)
      local sink = rpdo.sink(t, { type = number })
      tpdo.start(t, sink.id)
      for variant = 1, 2 do
        sink:send(variant)
        sink:expect(variant, "the RPDO is not applied")
      end
      sink:preset(3)
      timing.let_react(t)
      sink:expect(3, "an old RPDO overwrites what SDO has written since")
      sink:send(2)
      sink:expect(2, "an RPDO with the same data as the last is not applied")
    end,
  }
end

for _, number in ipairs({ 0, 1, 240 }) do
  case(("pdo.receive.type-%d"):format(number)) {
    rules = { "RPD-02" },
    title = ("An RPDO of type %d waits for the next SYNC, and the last frame wins"):format(number),
    safety = "volatile",
    exclusive = true,
    run = function(t)
      local source, sink = sync.source(t), rpdo.sink(t, { type = number })
      tpdo.start(t, sink.id)
      source:pulse()
      if not sink:expect(0, "a SYNC changes the mapped objects although no RPDO has come") then
        sink:preset(0)
      end
      sink:send(1)
      t:wait(t.timing.quiet_ms)
      sink:expect(0, "the RPDO is applied before the SYNC")
      source:pulse()
      sink:expect(1, "the RPDO is not applied at the next SYNC")
      sink:send(2)
      sink:send(3)
      sink:expect(1, "the RPDO is applied before the SYNC")
      source:pulse()
      sink:expect(3, "the last of two RPDOs is not the one applied")
      sink:preset(0)
      for _ = 1, 2 do
        source:pulse()
        sink:expect(0, "a later SYNC applies the same RPDO again")
      end
    end,
  }
end

case "pdo.receive.abandoned" {
  rules = { "PDO-02" },
  title = "A synchronous RPDO that is waiting is not applied once the PDO is invalid",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, sink = sync.source(t), rpdo.sink(t, { type = 1 })
    sink:start_cycle(source)
    sink:send(1)
    if not sink.pdo:invalidate() then
      t:skip("the RPDO cannot be made invalid while the device is operational")
    end
    source:pulse()
    sink:expect(0, "the SYNC applies an RPDO that is invalid by now")
  end,
}

case "pdo.receive.too-short" {
  rules = { "RPD-03" },
  title = "An RPDO that is shorter than its mapping is reported and not applied",
  safety = "volatile",
  run = function(t)
    local alarms, sink = alarm.watch(t), rpdo.sink(t)
    for variant, data in ipairs({ sink:payload(3):sub(1, -2), "" }) do
      tpdo.start(t, alarms.id)
      sink:send(data)
      sink:expect(variant - 1, ("an RPDO of %d bytes is applied"):format(#data))
      -- A device may report this only once.
      if variant == 1 and alarms.is_on then
        t:check(
          alarms:next(t.timing.sdo_timeout_ms, TOO_SHORT),
          "no EMCY 8210h reports the short RPDO",
          { margin_ms = t.timing.sdo_timeout_ms }
        )
      end
      tpdo.start(t, alarms.id)
      sink:send(variant)
      sink:expect(variant, "after a short RPDO, a right one is not applied")
    end
  end,
}

case "pdo.receive.too-short-synchronous" {
  rules = { "RPD-03" },
  title = "A synchronous RPDO that is too short is not applied at the SYNC",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, sink = sync.source(t), rpdo.sink(t, { type = 1 })
    rpdo.ignore_errors(t)
    sink:start_cycle(source)
    sink:send(sink:payload(1):sub(1, -2))
    source:pulse()
    sink:expect(0, "the short RPDO is applied")
    tpdo.start(t, sink.id)
    sink:send(2)
    source:pulse()
    sink:expect(2, "after a short RPDO, a right one is not applied")
  end,
}

case "pdo.receive.too-long" {
  rules = { "RPD-04" },
  title = "Of an RPDO that is longer than its mapping, the leading bytes are used",
  safety = "volatile",
  run = function(t)
    local alarms, sink = alarm.watch(t), rpdo.sink(t, {}, { room = 56 })
    local size = #sink:payload(0)
    if size == 8 then
      t:skip("the RPDO's fixed mapping fills the frame")
    end
    for variant, extra in ipairs({ 1, 8 - size }) do
      tpdo.start(t, alarms.id)
      sink:send(sink:payload(variant) .. ("\xEE"):rep(extra))
      sink:expect(variant, ("an RPDO with %d bytes too many is not applied"):format(extra))
      for _, report in ipairs(t:collect(alarms.id, 0)) do
        local code = report:number(0, 2)
        t:should(code == TOO_LONG or code == 0, ("a long RPDO is reported as %04Xh"):format(code), {
          expected = ("EMCY %04Xh or none"):format(TOO_LONG),
          actual = report,
        })
      end
    end
    sink:send(3)
  end,
}

case "pdo.receive.foreign-frames" {
  rules = { "RPD-01" },
  title = "A remote or 29-bit frame with an RPDO's identifier is not applied",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local sink = rpdo.sink(t)
    rpdo.ignore_errors(t)
    tpdo.start(t, sink.id)
    t:send(sink.id, sink:payload(1), { extended = true })
    timing.let_react(t)
    sink:expect(0, "a 29-bit frame is taken for the RPDO")
    if t.bus.remote_frames then
      sink:preset(0)
      t:remote(sink.id, #sink:payload(0))
      timing.let_react(t)
      sink:expect(0, "a remote frame is taken for the RPDO")
    end
  end,
}

case "pdo.receive.each-rpdo" {
  rules = { "RPD-01" },
  title = "Each of the predefined RPDOs works by itself",
  safety = "volatile",
  run = function(t)
    local sink = rpdo.sink(t)
    local settings = { type = rpdo.event_type(t), mapping = sink.pdo.mapped }
    for position, each in ipairs(pdo.all(t, "RPDO")) do
      if each.index == sink.pdo.index or each.default_id and each:can_take(settings) then
        t:enter("pre-operational")
        sink.id = (each:can_take(settings) and each:configure(settings) or sink.pdo).id
        sink:preset(0)
        tpdo.start(t, sink.id)
        sink:send(position % 3 + 1)
        sink:expect(position % 3 + 1, each.name .. " is not applied")
      end
    end
  end,
}
