local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local sweep = require("lib.sweep")
local value = require("lib.value")

case "sdo.upload.device-type" {
  rules = { "SDO-01" },
  title = "1000h can be read, with its size given or left open",
  run = function(t)
    local answer = t:upload(0x1000, 0):succeeds()
    t:equal(#answer.data, 4, "the length of 1000h")
    t:summary(("answered with %02Xh"):format(answer.command))
  end,
}

case "sdo.upload.one-response" {
  rules = { "SDO-02" },
  title = "A request gets exactly one response, of 8 bytes, that names its entry",
  run = function(t)
    for _, entry in ipairs({
      sdo.DEVICE_TYPE,
      { index = 0x1018, sub = 1 },
      { index = 0x1001, sub = 0 },
    }) do
      local answer = t:initiate(0x40, entry)
      if answer.silent then
        answer:succeeds()
      end
      t:equal(#answer.response, 8, "the length of the response")
      t:equal(answer:field(1, 2), entry.index, "the index in the response")
      t:equal(answer:field(3), entry.sub, "the sub-index in the response")
      t:silence(0x580 + t.node, "the device responds a second time", t.timing.settle_ms)
      if answer.command & 0xE2 == 0x40 then
        t:abort_transfer(entry)
      end
    end
  end,
}

case "sdo.upload.back-to-back" {
  rules = { "SDO-02" },
  title = "Reads that follow each other with no pause each get their own value",
  run = function(t)
    local vendor = t:read(0x1018, 1)
    for _ = 1, 25 do
      sdo.expect_device_type(t)
      t:upload(0x1018, 1):equals(vendor)
    end
  end,
}

case "sdo.upload.unused-bytes" {
  rules = { "SDO-02" },
  title = "The unused bytes of a short value hold nothing from an earlier transfer",
  run = function(t)
    t:read(0x1018, 0)
    for _, index in ipairs({ 0x1000, 0x1005, 0x1014 }) do
      t:upload(index, 0)
      local answer = t:upload(0x1018, 0):succeeds()
      local unused = answer.command & 3 == 3 and answer.response:sub(5 + #answer.data) or ""
      if
        not t:should(
          not unused:find("[^%z]"),
          "bytes past the value are not zero",
          { actual = answer }
        )
      then
        break
      end
    end
  end,
}

case "sdo.upload.empty-value" {
  rules = { "SDO-16" },
  title = "An empty value is refused or has size 0, and is never expedited with a size",
  run = function(t)
    local found = false
    for _, entry in ipairs(sweep.readable(t)) do
      local answer = not entry.size and t:upload(entry.index, entry.sub)
      if answer and answer.ok and (answer.data == "" or (entry.default or "") == "") then
        found = true
        -- A length of 0 spills out of the two bits that count the unused bytes.
        t:check(
          answer.command & 0x10 == 0,
          entry.address .. " is answered with a reserved bit set",
          {
            expected = "an abort, or a segmented upload of size 0",
            actual = answer,
          }
        )
      elseif answer and answer.abort == ABORT.NO_DATA then
        found = answer:aborts()
      end
    end
    if not found then
      t:skip("no string or domain is empty")
    end
  end,
}

case "sdo.download.expedited" {
  rules = { "SDO-03" },
  title = "A written number of each size reads back",
  safety = "volatile",
  run = function(t)
    scratch.number(t)
    for size = 1, 4 do
      local number = scratch.find_number(t, size)
      for _, written in ipairs(number and number.values or {}) do
        t:download(number.index, number.sub, written):succeeds()
        t:upload(number.index, number.sub):equals(written)
      end
    end
  end,
}

case "sdo.download.expedited-without-size" {
  rules = { "SDO-14" },
  title = "An expedited write that leaves the size open takes the entry's",
  safety = "volatile",
  run = function(t)
    scratch.number(t)
    for size = 1, 4 do
      local number = scratch.find_number(t, size)
      local before = number and t:read(number.index, number.sub)
      local answer = number
        and t:download(number.index, number.sub, number.values[1], { sized = false })
      if answer and answer.ok then
        sdo.expect_unchanged(t, number, number.values[1], "the open size")
      elseif answer and size < 4 then
        answer:aborts(ABORT.LENGTH, ABORT.TOO_LONG)
        sdo.expect_unchanged(t, number, before, "a refused write", "SDO-13")
        t:note(("%s takes no write without a size."):format(number.entry.address))
      elseif answer then
        answer:reject("success")
      end
    end
  end,
}

---Values that show a lost byte, a wrong sign or a cut at a zero.
local function samples_for(entry)
  if entry.low or entry.high then
    return {}
  elseif entry.kind == "boolean" then
    return { "\1", "\0" }
  elseif entry.kind == "real" then
    return { value.encode(entry, -1.5), value.encode(entry, 1024.25) }
  elseif entry.kind == "time" then
    return { string.pack("<I4I2", 86399999, 15000), string.pack("<I4I2", 1, 1) }
  elseif entry.size then
    local size = entry.size
    return { ("\xF1\xE2\xD3\xC4\xB5\xA6\x97\x88"):sub(1, size), ("\0"):rep(size - 1) .. "\x7F" }
  elseif entry.type_name == "VISIBLE_STRING" then
    return { "abcdef", "xy" }
  end
  return { "A\0B\0C\0" }
end

case "sdo.download.every-type" {
  rules = { "SDO-03", "OD-03" },
  title = "Each scratch entry, whatever its type, gives back what was written",
  safety = "volatile",
  run = function(t)
    local count = 0
    for _, entry in ipairs(scratch.declared(t)) do
      for _, data in ipairs(entry.readable and samples_for(entry) or {}) do
        local answer = t:download(entry.index, entry.sub, data)
        -- A string or domain may have a length of its own.
        if entry.size or not answer:aborted_with(table.unpack(sdo.LENGTH_ABORTS)) then
          answer:succeeds()
          local back = scratch.written_part(t:upload(entry.index, entry.sub):succeeds(), #data).data
          local is_padded = entry.kind == "string" and back:sub(#data + 1, #data + 1) == "\0"
          t:equal(is_padded and back:sub(1, #data) or back, data, entry.address)
          count = count + 1
        end
      end
    end
    if count == 0 then
      t:cannot("the profile names no scratch entries", "list some under `scratch` in the profile")
    end
  end,
}
