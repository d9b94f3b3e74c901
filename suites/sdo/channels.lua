local cob_id = require("lib.cob_id")
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")

local INVALID = 0x80000000
local READ_DEVICE_TYPE = "\x40\x00\x10\0\0\0\0\0"
-- The only identifiers below the heartbeats that no service or restriction has taken.
local REQUEST_ID, RESPONSE_ID = 0x6D0, 0x6D1

case "sdo.channel.default-identifiers" {
  rules = { "SDO-29" },
  title = "1200h names the identifiers of the default channel",
  needs = { "1200:01", "1200:02" },
  run = function(t)
    t:upload(0x1200, 1):equals(0x600 + t.node)
    t:upload(0x1200, 2):equals(0x580 + t.node)
  end,
}

case "sdo.channel.unlisted" {
  rules = { "SDO-30" },
  title = "No further server exists that the EDS does not list",
  needs = { "eds" },
  run = function(t)
    for index = 0x1201, 0x127F do
      local answer = not t:has(index) and t:upload(index, 0)
      if answer and not answer:aborted_with(ABORT.NO_OBJECT, ABORT.GENERAL) then
        return answer:aborts(ABORT.NO_OBJECT, ABORT.GENERAL)
      end
    end
    t.core.checked()
  end,
}

local function set_channel(t, request, response)
  for sub, cob in ipairs({ request, response }) do
    t:write(0x1201, sub, t:read(0x1201, sub) | INVALID)
    t:write(0x1201, sub, cob)
  end
  t:flush(RESPONSE_ID)
end

local SECOND_SERVER = { "1201:01 writable", "1201:02 writable" }

case "sdo.channel.second-server" {
  rules = { "SDO-31" },
  title = "A further server works only while both of its COB-IDs are valid",
  safety = "address",
  exclusive = true,
  needs = SECOND_SERVER,
  run = function(t)
    set_channel(t, REQUEST_ID, RESPONSE_ID)
    t:send(REQUEST_ID, READ_DEVICE_TYPE)
    t:equal(
      t:expect(RESPONSE_ID, "the second server's response"):number(1, 3),
      0x1000,
      "the entry in it"
    )
    t:silence(0x580 + t.node, "the response also comes on the default channel")
    for _, off in ipairs({ { INVALID, 0 }, { 0, INVALID } }) do
      set_channel(t, REQUEST_ID | off[1], RESPONSE_ID | off[2])
      t:send(REQUEST_ID, READ_DEVICE_TYPE)
      t:silence(RESPONSE_ID, "a server with an invalid COB-ID responds")
    end
  end,
}

case "sdo.channel.identifier-locked" {
  rules = { "SDO-31" },
  title = "A further server's identifier cannot change while it is valid",
  safety = "address",
  exclusive = true,
  needs = SECOND_SERVER,
  run = function(t)
    set_channel(t, REQUEST_ID, RESPONSE_ID)
    t:download(0x1201, 1, REQUEST_ID + 2):aborts(ABORT.INVALID_VALUE, ABORT.GENERAL)
    t:download(0x1201, 2, RESPONSE_ID + 2):aborts(ABORT.INVALID_VALUE, ABORT.GENERAL)
  end,
}

case "sdo.channel.independent" {
  rules = { "SDO-31" },
  title = "A request on a further server does not disturb a transfer on the default one",
  safety = "address",
  exclusive = true,
  needs = SECOND_SERVER,
  run = function(t)
    local entry, data = scratch.long_value(t, 5)
    set_channel(t, REQUEST_ID, RESPONSE_ID)
    sdo.start_upload(t, entry)
    t:send(REQUEST_ID, READ_DEVICE_TYPE)
    t:expect(RESPONSE_ID, "the second server's response")
    t:equal(sdo.take_segments(t), data, entry.address)
  end,
}

case "sdo.channel.restricted" {
  rules = { "PDO-04" },
  title = "A further server refuses the identifiers that are kept for other services",
  safety = "address",
  exclusive = true,
  needs = SECOND_SERVER,
  run = function(t)
    set_channel(t, REQUEST_ID | INVALID, RESPONSE_ID | INVALID)
    -- With the response invalid, a device that takes one still does not listen to it.
    for _, id in ipairs({ 0x701, 0x6E0, 0x180, 0x07F }) do
      local entry = { index = 0x1201, sub = 1 }
      if not cob_id.expect_refused(t, entry, id, "a restricted identifier") then
        return
      end
    end
  end,
}

case "sdo.channel.stopped" {
  rules = { "NMT-08" },
  title = "A further server is silent while the device is stopped, also about an open transfer",
  safety = "address",
  exclusive = true,
  needs = SECOND_SERVER,
  run = function(t)
    local entry = scratch.long_value(t, 5)
    set_channel(t, REQUEST_ID, RESPONSE_ID)
    t:send(REQUEST_ID, string.pack("<I1I2I1I4", 0x40, entry.index, entry.sub, 0))
    if not t:receive(RESPONSE_ID, t.timing.sdo_timeout_ms) then
      t:skip("the second server does not respond")
    end
    t:enter("stopped")
    t:flush(RESPONSE_ID) -- it may be aborted on entry
    t:send(REQUEST_ID, READ_DEVICE_TYPE)
    t:silence(RESPONSE_ID, "a stopped device sends SDO", t.bus.virtual_time and 10000 or nil)
    t:enter("pre-operational")
  end,
}
