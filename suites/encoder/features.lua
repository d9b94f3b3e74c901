-- Vendors' functions around the encoder: types that switch, memory, bit rate, a second channel.
local encoder = require("lib.encoder")
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local shaft = require("lib.shaft")
local value = require("lib.value")
local zero_point = require("lib.zero_point")

case "encoder.features.types" {
  rules = { "DEV-01" },
  title = "A feature bit changes the size of the entries that depend on it",
  safety = "persistent",
  needs = { encoder.present, encoder.can_save },
  run = function(t)
    if #t.profile.retyped == 0 then
      t:skip("the profile describes no types that switch", "if there are any, give `retyped`")
    end
    zero_point.keep(t)
    for _, change in ipairs(t.profile.retyped) do
      local index, sub, sizes = change.object.index, change.object.sub or 0, {}
      local was_on = encoder.is_on(t, change.when)
      for _, on in ipairs({ not was_on, was_on }) do
        encoder.switch(t, change.when, on)
        encoder.save_and_restart(t)
        sizes[on and "on" or "off"] = #t:upload(index, sub):succeeds().data * 8
      end
      local name = encoder.name(change.object)
      t:equal(
        sizes.on,
        tonumber(change.type:match("%d+")),
        "with its feature bit set, the bits of " .. name
      )
      t:check(
        sizes.off ~= sizes.on,
        ("%s has %d bits with its feature bit clear too"):format(name, sizes.off)
      )
    end
  end,
}

---Mappable entries that add up to so many bits.
local function filling(t, bits)
  local list = {}
  mapping.mappable(t, "TPDO", function(entry)
    local left = bits - mapping.bits(list)
    list[#list + 1] = entry.bits >= 16 and entry.bits <= left and entry or nil
    return left == 0
  end)
  return mapping.bits(list) == bits and list or t:skip(("nothing fills %d bits"):format(bits))
end

case "encoder.features.placed-in-pdo" {
  rules = { "DEV-01" },
  title = "An entry with a fixed place in a PDO can be mapped there, and not alone",
  safety = "volatile",
  needs = { encoder.present },
  run = function(t)
    local placed = t.profile.pdo.placed[1]
      or t:skip(
        "the profile describes no entry with a fixed place",
        "if there is one, give pdo.placed"
      )
    local entry = t:entry(placed.object.index, placed.object.sub)
      or t:skip("the device has no " .. encoder.name(placed.object))
    local chosen, list = pdo.remappable(t, "TPDO"), filling(t, placed.bit)
    list[#list + 1] = entry
    local behind = filling(t, 64 - mapping.bits(list))
    table.move(behind, 1, #behind, #list + 1, list)
    chosen:invalidate()
    local answer = chosen:try_mapping(list)
    t:check(
      answer.ok,
      ("%s is refused at bit %d"):format(entry.address, placed.bit),
      { actual = answer }
    )
    -- A manual may only tell the user not to.
    t:should(not chosen:try_mapping({ entry }).ok, entry.address .. " can be mapped alone")
  end,
}

case "encoder.features.time-stamp" {
  rules = { "DEV-01" },
  title = "The position's time stamp counts microseconds",
  needs = { encoder.feature("time_stamp", "time stamp"), "virtual_time" },
  run = function(t)
    local object, gap_us = t.profile.encoder.time_stamp, 30000
    local start, before = t:now(), encoder.get(t, object)
    t:wait(start + gap_us / 1000 - t:now())
    local counted = (encoder.get(t, object) - before) & 0xFFFF
    t:check(
      math.abs(counted - gap_us) <= gap_us / 10,
      ("the time stamp counts %d in %d microseconds"):format(counted, gap_us)
    )
  end,
}

case "encoder.features.serial-text" {
  rules = { "DEV-01" },
  title = "The serial number as a text is that of 1018h:04",
  needs = { encoder.feature("serial_text", "serial number as a text"), "1018:04" },
  run = function(t)
    local object, serial = t.profile.encoder.serial_text, t:read(0x1018, 4)
    local answer = encoder.has(t, object) and t:upload(object.index, object.sub or 0):succeeds()
      or t:skip("the device has no " .. encoder.name(object))
    -- No manual gives the format.
    local digits = answer.data:match("^%s*(%w+)[%s%z]*$") or ""
    local shown = { expected = serial, actual = answer }
    t:should(
      tonumber(digits, 10) == serial or tonumber(digits, 16) == serial,
      "the text differs",
      shown
    )
  end,
}

case "encoder.features.stored-on-write" {
  rules = { "DEV-01" },
  title = "An entry that is stored on write survives a reset with no save",
  safety = "persistent",
  needs = { encoder.present },
  run = function(t)
    local entry
    for _, object in ipairs(t.profile.stored_on_write) do
      local candidate = t:entry(object.index, object.sub or t:has(object.index, 1) and 1 or 0)
      local is_plain = candidate and candidate.writable and not t:is_command(candidate)
      entry = entry or is_plain and candidate.size == 4 and candidate
    end
    if not entry then
      t:skip("the profile names no 32-bit setting under `stored_on_write`")
    end
    encoder.require_reset(t)
    zero_point.keep(t)
    local written = encoder.get(t, entry) ~ 0x5A5A5A5A
    encoder.set(t, entry, written)
    t:reset("node")
    t:equal(encoder.get(t, entry), written, "after a reset, " .. entry.address)
  end,
}

case "encoder.features.configuration-date" {
  rules = { "DEV-01" },
  title = "A change of configuration clears the date in 1020h",
  safety = "persistent",
  needs = {
    encoder.feature("clears_configuration_date", "date that clears itself"),
    "1020:01 writable",
    "1017:00 writable",
  },
  run = function(t)
    t:write(0x1020, 1, 14000)
    t:write(0x1020, 2, 3600000)
    t:upload(0x1020, 1):equals(14000)
    t:write(0x1017, 0, t:read(0x1017) == 30000 and 20000 or 30000)
    t:upload(0x1020, 1):as("after a change, 1020h:01"):equals(0)
    t:upload(0x1020, 2):as("after a change, 1020h:02"):equals(0)
  end,
}

case "encoder.features.automatic-bit-rate" {
  rules = { "DEV-01" },
  title = "With automatic bit rate the device is silent until there is traffic, then joins it",
  safety = { "address", "persistent" },
  exclusive = true,
  needs = { encoder.feature("automatic_bitrate", "automatic bit rate"), "power", "bitrate_change" },
  run = function(t)
    local automatic, home = t.profile.encoder.automatic_bitrate, t.bus.bitrate
    if encoder.get(t, automatic.object) ~= automatic.value then
      t:skip("the device is set to a fixed bit rate")
    end
    zero_point.keep(t)
    t:clean_up(function()
      t:set_bitrate(home)
      t:power_cycle()
    end)
    for _, rate in ipairs({ 125000, 500000 }) do
      t:power(false)
      t:wait(t.timing.settle_ms)
      if not t:set_bitrate(rate) then
        t:cannot(("the bus cannot run at %d bit/s"):format(rate), "use another adapter")
      end
      t:flush()
      t:power(true)
      t:silence(nil, "the device sends before it can know the bit rate", 1000)
      t:await_boot()
      t:upload(0x1000, 0):as(("1000h at %d bit/s"):format(rate)):equals(t.device_type)
    end
  end,
}

local PAIR = encoder.feature("partner_offset", "second channel")

local function partner_node(t)
  return (t.node - 1 + t.profile.encoder.partner_offset) % 127 + 1
end

---Reads a number from the other channel. On a bench, silence may mean that it has another node-ID.
local function read_partner(t, index, sub)
  local node = partner_node(t)
  t:send(0x600 + node, string.pack("<I1I2I1I4", 0x40, index, sub, 0))
  local what = ("the answer of the second channel, node %d,"):format(node)
  local frame = not t.fresh
      and (t:receive(0x580 + node) or t:cannot(
        ("node %d does not answer"):format(node),
        "set encoder.partner_offset in the profile"
      ))
    or t:expect(0x580 + node, what)
  if
    not t:check(
      frame:byte(0) & 0xE2 == 0x42,
      ("node %d refuses to give %04Xh:%02X"):format(node, index, sub),
      { actual = frame }
    )
  then
    t:stop()
  end
  return value.unsigned(frame.data:sub(5, 8 - (frame:byte(0) & 1) * (frame:byte(0) >> 2 & 3)))
end

case "encoder.redundant.identity" {
  rules = { "DEV-01" },
  title = "The second channel is the same kind of encoder, at its own node-ID",
  safety = "volatile",
  exclusive = true,
  needs = { PAIR },
  run = function(t)
    t:equal(read_partner(t, 0x1000, 0), t.device_type, "the second channel's 1000h")
    t:equal(read_partner(t, 0x1018, 1), t.identity.vendor, "the second channel's vendor-ID")
    t:equal(read_partner(t, 0x1018, 2), t.identity.product, "the second channel's product code")
  end,
}

case "encoder.redundant.independent" {
  rules = { "DEV-01" },
  title = "A preset or a reset of one channel leaves the other alone",
  safety = "persistent",
  exclusive = true,
  needs = { PAIR, "6003:00 writable" },
  run = function(t)
    encoder.require_reset(t)
    local scale, position = zero_point.keep(t)
    local other =
      { per_turn = math.max(read_partner(t, 0x6501, 0), scale.per_turn), range = 1 << 32 }
    local before = read_partner(t, 0x6004, 0)
    encoder.preset(t, (position + scale.range // 3) % scale.range)
    encoder.expect_near(
      t,
      read_partner(t, 0x6004, 0),
      before,
      other,
      "after a preset the other channel's position"
    )
    t:flush()
    t:reset("node")
    for _, frame in ipairs(t:collect(0x700 + partner_node(t), t.timing.quiet_ms)) do
      t:check(frame:byte(0) ~= 0, "the other channel restarts too", { actual = frame })
    end
  end,
}

case "encoder.redundant.agree" {
  rules = { "DEV-01" },
  title = "Both channels see the same motion of the shaft",
  safety = "volatile",
  exclusive = true,
  needs = { PAIR, shaft.turns },
  run = function(t)
    local raw = t.profile.encoder.raw_position or t:skip("the profile describes no raw position")
    local index, sub = raw.object.index, raw.object.sub or 0
    shaft.take(t)
    local own, other = encoder.get(t, raw.object), read_partner(t, index, sub)
    shaft.turn(t, 1.25)
    local moved = encoder.get(t, raw.object) - own
    t:check(moved ~= 0, "the raw position does not follow the shaft")
    local tolerance = 2 * encoder.tolerance(t, raw)
    encoder.expect_near(
      t,
      read_partner(t, index, sub),
      other + moved,
      raw,
      "the other channel's raw position",
      tolerance
    )
  end,
}
