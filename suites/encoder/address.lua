-- Moving the device by its vendor's objects, and bringing it back.
local encoder = require("lib.encoder")
local vendor_address = require("lib.vendor_address")
local zero_point = require("lib.zero_point")

---Has the address put back afterwards, wherever the case leaves the device.
---@param move fun(home: boolean) takes the tester to the old address or to the new one
local function put_back_afterwards(t, object, home_value, move)
  local found = encoder.get(t, object)
  t:clean_up(function()
    move(true)
    if not t:upload(0x1000, 0).ok then
      move(false)
    end
    -- A value that stands for "not set yet" may not be writable.
    if not encoder.try(t, object, found).ok then
      encoder.set(t, object, home_value)
    end
    vendor_address.store(t, object)
    t:flush()
    t:nmt("node")
    t:wait(t.timing.settle_ms)
    move(true)
    t:await_boot()
  end)
end

local function expect_move(t, object, new_value, move, what)
  encoder.try(t, object, new_value):succeeds()
  vendor_address.store(t, object)
  t:upload(0x1000, 0):as("reading 1000h at the old address before the reset"):succeeds()
  t:flush()
  t:nmt("node")
  move(false)
  t:check(t:await_boot(), "no boot-up comes " .. what)
  t:equal(encoder.get(t, object), new_value, ("%s, %s"):format(what, encoder.name(object)))
end

local function free_node(t)
  for step = 40, 50 do
    local node = (t.node + step) % 127 + 1
    t:send(0x600 + node, { 0x40, 0x00, 0x10, 0, 0, 0, 0, 0 })
    if not t:receive({ 0x580 + node, 0x700 + node }) then
      return node
    end
  end
  return t:cannot("no free node-ID was found", "test the device alone on its bus")
end

case "encoder.address.node-id" {
  rules = { "DEV-01" },
  title = "The vendor's node-ID object takes effect once it is stored and the node is reset",
  safety = { "address", "persistent" },
  exclusive = true,
  needs = { vendor_address.node_object },
  run = function(t)
    local setting, home, node = t.profile.bench.node_object, t.node, free_node(t)
    local offset = setting.offset or 0
    local function move(is_home)
      t:follow_node(is_home and home or node)
    end
    encoder.require_reset(t)
    zero_point.keep(t)
    put_back_afterwards(t, setting.object, home - offset, move)
    expect_move(t, setting.object, node - offset, move, ("at node %d"):format(node))
  end,
}

case "encoder.address.bit-rate" {
  rules = { "DEV-01" },
  title = "The vendor's bit rate object takes effect once it is stored and the node is reset",
  safety = { "address", "persistent" },
  exclusive = true,
  needs = { vendor_address.bitrate_object, vendor_address.single, "bitrate_change" },
  run = function(t)
    local setting, home, codes = t.profile.bench.bitrate_object, t.bus.bitrate, {}
    local rate = home == 125000 and 250000 or 125000
    for code, its_rate in pairs(setting.rates) do
      codes[its_rate] = code
    end
    if not (home and codes[home] and codes[rate]) then
      t:cannot("the present bit rate, or another to go to, is not known", "give --bitrate")
    end
    local function move(is_home)
      t:set_bitrate(is_home and home or rate)
    end
    encoder.require_reset(t)
    zero_point.keep(t)
    -- The device must not go where the adapter cannot follow.
    if not (t:set_bitrate(rate) and t:set_bitrate(home)) then
      t:cannot(("the bus cannot run at %d bit/s"):format(rate), "use another adapter")
    end
    put_back_afterwards(t, setting.object, codes[home], move)
    expect_move(t, setting.object, codes[rate], move, ("at %d bit/s"):format(rate))
  end,
}
