local address = require("lib.address")
local scratch = require("lib.scratch")
local timing = require("lib.timing")
local wire = require("lib.wire")

local function expect_latency(t, name, load, transfer)
  if load then
    wire.load(t, load)
  end
  timing.expect_latency(
    t,
    { name = name, limit = "sdo_latency_ms", count = 40, load = load },
    function(number)
      local latency_ms = transfer(number):succeeds().latency_ms
      -- The transfer's own frames must not add to the load for good.
      t:wait(load and 2 * wire.delay_ms(t, load) or 0)
      return latency_ms
    end
  )
end

timing.cases_by_load("sdo.timing.upload", {
  rules = { "SDO-02" },
  title = "A read is answered within the limit",
  run = function(t, load)
    expect_latency(t, "SDO upload latency", load, function()
      return t:upload(0x1000, 0)
    end)
  end,
})

case "sdo.timing.download" {
  rules = { "SDO-02" },
  title = "A write is answered within the limit",
  safety = "volatile",
  run = function(t)
    local toy = scratch.number(t)
    if address.listed(t.profile.stored_on_write, toy.index, toy.sub) then
      t:skip("the device stores what is written")
    end
    expect_latency(t, "SDO download latency", nil, function(number)
      return t:download(toy.index, toy.sub, toy.values[number % 2 + 1])
    end)
  end,
}
