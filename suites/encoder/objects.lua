local address = require("lib.address")
local encoder = require("lib.encoder")
local value = require("lib.value")

local LIFT_PROFILE = 417

---Other profiles use these indices too, but not all four as plain variables.
local function has_an_encoders_objects(t)
  for _, index in ipairs({ 0x6000, 0x6004, 0x6500, 0x6501 }) do
    if not t:has(index, 0) or t:has(index, 1) then
      return false
    end
  end
  return true
end

case "encoder.device-type" {
  rules = { "ENC-01" },
  title = "1000h names the encoder profile, and a type that fits the number of turns",
  needs = {
    function(t)
      if not has_an_encoders_objects(t) or t.device_type & 0xFFFF == LIFT_PROFILE then
        encoder.present(t)
      end
    end,
  },
  run = function(t)
    local device_type = t:upload(0x1000, 0):value()
    local declared = t:has(0x1000, 0) and t:entry(0x1000).default
    if declared == device_type and device_type & 0xFFFF ~= encoder.PROFILE_NUMBER then
      t:warn("the device has an encoder's objects, but neither it nor its EDS names the profile")
      return
    end
    t:equal(device_type & 0xFFFF, encoder.PROFILE_NUMBER, "the profile number in 1000h")
    local kind, turns = device_type >> 16, encoder.turns(t) or 1
    t:should(kind ~= 0, "the high word of 1000h names no encoder type")
    t:should(
      kind ~= 1 or turns <= 1,
      ("1000h says single-turn, and 6502h counts %d turns"):format(turns)
    )
  end,
}

local function expect_objects(t, indices, owner)
  for _, index in ipairs(indices) do
    local missing = ("%s, which %s has, is missing"):format(address.name(index), owner)
    if t:check(t:has(index), missing, { frames = false }) then
      local answer = t:upload(index, 0)
      if not answer.ok and t:entry(index, 0).readable then
        answer:reject("a value")
      end
    end
  end
end

case "encoder.objects.mandatory" {
  rules = { "ENC-02" },
  title = "The objects that every encoder has can be read",
  needs = { encoder.present },
  run = function(t)
    local position = encoder.position_object(t)
    expect_objects(
      t,
      { 0x6000, position and position.index or 0x6004, 0x6500, 0x6501 },
      "every encoder"
    )
    local kind = t.device_type >> 16
    if not encoder.is_linear(t) and kind <= 3 then
      expect_objects(t, { 0x6502 }, "every absolute rotary encoder")
    end
  end,
}

case "encoder.objects.class-2" {
  rules = { "ENC-03" },
  title = "An encoder with scaling or preset has all the objects of class 2",
  needs = { encoder.present },
  run = function(t)
    if not (t:has(0x6001) or t:has(0x6002) or t:has(0x6003)) then
      t:skip("the encoder is of class 1")
    end
    local indices = { encoder.is_linear(t) and 0x6005 or 0x6001, 0x6002, 0x6003 }
    for index = 0x6503, 0x650B do
      indices[#indices + 1] = index
    end
    expect_objects(t, indices, "class 2")
  end,
}

---Judges the size on the bus, and the sign that the EDS gives.
local function expect_type(t, index, sub, type_name)
  local entry, name = t:entry(index, sub), address.name(index, sub)
  local answer = entry and entry.readable and t:upload(index, sub)
  if not answer or not answer.ok then
    return
  end
  local size = tonumber(type_name:match("%d+")) // 8
  local evidence = { expected = type_name, actual = answer }
  local has_size = answer.size_open and (entry.size or size) or #answer.data
  local either_sign = encoder.is_linear(t) and (index == 0x6003 or index == 0x6004)
  if
    t:check(
      has_size == size,
      ("%s has %d bits, not %d"):format(name, has_size * 8, size * 8),
      evidence
    )
    and t.eds
    and entry.size == size
    and not either_sign
  then
    evidence.actual = entry.type_name
    t:check(
      entry.type_name == type_name,
      ("%s is declared %s, not %s"):format(name, entry.type_name, type_name),
      evidence
    )
  end
end

local TYPES = {
  UNSIGNED16 = { 0x6000, 0x6200, 0x6500, 0x6503, 0x6504, 0x6505, 0x6506 },
  UNSIGNED32 = { 0x6001, 0x6002, 0x6003, 0x6004, 0x6501, 0x6507, 0x6508 },
  INTEGER32 = { 0x6509 },
}

case "encoder.types.standard" {
  rules = { "ENC-04" },
  title = "The profile's objects have their standard types",
  needs = { encoder.present, 0x6000 },
  run = function(t)
    for type_name, indices in pairs(TYPES) do
      for _, index in ipairs(indices) do
        expect_type(t, index, 0, type_name)
      end
    end
  end,
}

-- Vendors widen these on purpose. A case each lets a profile declare just that.
for _, single in ipairs({
  { "revolutions", 0x6502, 0, "UNSIGNED16" },
  { "speed", 0x6030, 1, "INTEGER16" },
  { "serial-number", 0x650B, 0, "UNSIGNED32" },
}) do
  local id, index, sub, type_name = table.unpack(single)
  case("encoder.types." .. id) {
    rules = { "ENC-04" },
    title = ("%s is an %s"):format(address.name(index, sub), type_name),
    needs = { encoder.present, address.name(index, sub) },
    run = function(t)
      t:read(index, sub)
      expect_type(t, index, sub, type_name)
    end,
  }
end

case "encoder.resolution" {
  rules = { "ENC-10" },
  title = "6501h and 6502h give a resolution that holds the scaling",
  needs = { encoder.rotary },
  run = function(t)
    local per_turn = t:upload(0x6501, 0):value()
    local scaled = t:has(0x6001, 0) and t:read(0x6001) or 0
    if t.profile.encoder.resolution_follows_scaling then
      t:equal(per_turn, scaled, "6501h, which follows 6001h,")
      return
    end
    t:check(per_turn > 0, "6501h gives no steps per turn")
    t:check(
      scaled <= per_turn,
      ("6001h asks for %d steps a turn, and 6501h has %d"):format(scaled, per_turn)
    )
    if t.device_type >> 16 == 2 and t:has(0x6502, 0) then
      t:check(encoder.turns(t) ~= 1, "1000h says multi-turn, and 6502h counts one turn")
    end
  end,
}

for _, flags in ipairs({ { "alarms", "ENC-16", 0x6503 }, { "warnings", "ENC-17", 0x6505 } }) do
  local name, rule, index = table.unpack(flags)
  case(("encoder.%s.supported"):format(name)) {
    rules = { rule },
    title = ("%04Xh shows only the %s that %04Xh supports"):format(index, name, index + 1),
    needs = { encoder.present, index, index + 1 },
    run = function(t)
      local active, supported = t:upload(index, 0):value(), t:upload(index + 1, 0):value()
      t:check(
        active & ~supported == 0,
        ("%04Xh shows the unsupported %s %04Xh"):format(index, name, active & ~supported),
        { expected = ("only bits of %04Xh"):format(supported), actual = ("%04Xh"):format(active) }
      )
      t:summary(("%s %04Xh of %04Xh"):format(name, active, supported))
    end,
  }
end

case "encoder.version" {
  rules = { "ENC-18" },
  title = "The low word of 6507h is a version of the profile",
  needs = { encoder.present, 0x6507 },
  run = function(t)
    local version = t:upload(0x6507, 0):value()
    local major, minor = version >> 8 & 0xFF, version & 0xFF
    local stated = t.profile.encoder.profile_version
    if stated then
      t:equal(version & 0xFFFF, stated, "the profile version in 6507h")
    else
      t:check(
        major >= 1 and major <= 9 and minor <= 0x20,
        ("6507h gives the profile version %d.%d"):format(major, minor),
        { expected = "a low word such as 0302h for 3.2", actual = ("%08Xh"):format(version) }
      )
    end
    t:summary(("profile %d.%d, software %04Xh"):format(major, minor, version >> 16))
  end,
}

case "encoder.operating-time" {
  rules = { "ENC-19" },
  title = "6508h counts tenths of an hour",
  needs = { encoder.present, 0x6508, "virtual_time" },
  run = function(t)
    local before = t:upload(0x6508, 0):value()
    if before == 0xFFFFFFFF then
      t:skip("the encoder does not count its operating time")
    end
    t:wait(361000)
    local counted = t:upload(0x6508, 0):value() - before
    t:check(
      counted == 1 or counted == 2,
      ("6508h counts %d in six minutes"):format(counted),
      { expected = 1, actual = counted }
    )
  end,
}

case "encoder.serial-number" {
  rules = { "ENC-20" },
  title = "650Bh is the serial number of 1018h:04",
  needs = { encoder.present, 0x650B, "1018:04" },
  run = function(t)
    local answer = t:upload(0x650B, 0):succeeds()
    local is_array = t:has(0x650B, 1) or #answer.data == 1
    local serial = (is_array and t:upload(0x650B, 1) or answer):value()
    local identity = t:read(0x1018, 4)
    t:check(
      serial == identity or serial == 0xFFFFFFFF,
      "650Bh differs from 1018h:04",
      { expected = value.show(identity) .. " or FFFFFFFFh", actual = value.show(serial) }
    )
  end,
}

case "encoder.links.equal" {
  rules = { "DEV-01" },
  title = "Entries that the profile calls one value read the same",
  needs = { encoder.present },
  run = function(t)
    if encoder.expect_links(t) == 0 then
      t:skip("the profile describes no linked entries", "if there are any, give encoder.links")
    end
  end,
}

case "encoder.links.written" {
  rules = { "DEV-01" },
  title = "Writing one of two linked settings changes both",
  safety = "persistent",
  needs = { encoder.present },
  run = function(t)
    local written = 0
    for _, link in ipairs(t.profile.encoder.links) do
      for _, object in ipairs(link) do
        local entry = t:entry(object.index, object.sub)
        if entry and entry.writable and not t:is_command(entry) then
          local present = encoder.get(t, object)
          encoder.set(t, object, present > 10 and present - 1 or present + 1)
          written = written + encoder.expect_links(t)
        end
      end
    end
    if written == 0 then
      t:skip("the profile describes no linked settings", "if there are any, give encoder.links")
    end
  end,
}
