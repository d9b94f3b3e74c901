local limits = require("lib.limits")
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local value = require("lib.value")

case "sdo.abort.read-only" {
  rules = { "SDO-04", "SDO-13" },
  title = "Writing a read-only entry is refused and changes nothing",
  safety = "volatile",
  run = function(t)
    for _, mode in ipairs({ "normal", "segmented" }) do
      local answer = t:download(0x1000, 0, t.device_type ~ 0x01000000, { size = 4, mode = mode })
      if mode == "normal" or answer.abort ~= ABORT.BAD_COMMAND then
        answer:aborts(ABORT.READ_ONLY, ABORT.UNSUPPORTED_ACCESS, ABORT.GENERAL)
      end
      if not sdo.expect_unchanged(t, sdo.DEVICE_TYPE, t.device_type, "the write", "SDO-13") then
        t:download(0x1000, 0, t.device_type, { size = 4 })
      end
    end
  end,
}

case "sdo.abort.write-only" {
  rules = { "SDO-05" },
  title = "Reading a write-only entry is refused",
  needs = { "eds" },
  run = function(t)
    for _, entry in ipairs(t:entries()) do
      if entry.access == "wo" and not entry.no_scan then
        t:upload(entry.index, entry.sub)
          :aborts(ABORT.WRITE_ONLY, ABORT.UNSUPPORTED_ACCESS, ABORT.GENERAL)
        return
      end
    end
    t:skip("no entry is write-only")
  end,
}

case "sdo.abort.missing-sub-index" {
  rules = { "SDO-06" },
  title = "Reading a sub-index that does not exist is refused",
  run = function(t)
    t:upload(0x1000, 1):aborts(ABORT.NO_SUB_INDEX, ABORT.GENERAL)
    if t:has(0x1018) then
      t:upload(0x1018, 5):aborts(ABORT.NO_SUB_INDEX, ABORT.GENERAL)
    end
  end,
}

case "sdo.abort.missing-sub-index-write" {
  rules = { "SDO-06" },
  title = "Writing a sub-index that does not exist is refused",
  safety = "volatile",
  run = function(t)
    local number = scratch.number(t)
    local before, sub = t:read(number.index, number.sub), #t:object(number.index).subs + 8
    if t:has(number.index, sub) or not t:may_write(number.index, sub) then
      t:skip("the scratch entry has no missing neighbour that may be written")
    end
    t:download(number.index, sub, number.values[1], { size = number.entry.size })
      :aborts(ABORT.NO_SUB_INDEX, ABORT.GENERAL)
    sdo.expect_unchanged(t, number, before, "a write to another sub-index")
  end,
}

case "sdo.abort.missing-index" {
  rules = { "SDO-07" },
  title = "Reading an index that does not exist is refused",
  run = function(t)
    -- All are reserved: below, among and above the device's objects.
    for _, index in ipairs({ 0x0FFF, 0x11FF, 0xFFFF }) do
      if not t:has(index) then
        t:upload(index, 0):aborts(ABORT.NO_OBJECT, ABORT.GENERAL)
      end
    end
  end,
}

case "sdo.abort.missing-index-write" {
  rules = { "SDO-07" },
  title = "Writing an index that does not exist is refused",
  safety = "volatile",
  run = function(t)
    t:download(0x0000, 0, 0, { size = 4 }):aborts(ABORT.NO_OBJECT, ABORT.GENERAL)
  end,
}

case "sdo.abort.unknown-command" {
  rules = { "SDO-08" },
  title = "An unknown command is refused",
  safety = "volatile",
  run = function(t)
    for _, command in ipairs({ 0xE0, 0xFF }) do
      t:initiate(command, sdo.DEVICE_TYPE):aborts(ABORT.BAD_COMMAND, ABORT.GENERAL)
    end
    sdo.expect_usable(t, "after an unknown command")
  end,
}

---Writes a legal value in each wrong length that `wrong_lengths` gives for its size.
local function expect_length_refused(t, code, wrong_lengths)
  local tried = false
  for _, size in ipairs({ 2, 1, 4, 8 }) do
    local number = scratch.find_number(t, size)
    for _, length in ipairs(number and wrong_lengths(size) or {}) do
      tried = true
      local before = t:read(number.index, number.sub)
      local data = (value.pack(number.values[1], size) .. ("\0"):rep(8)):sub(1, length)
      local answer = t:download(number.index, number.sub, data)
      answer:as(
        ("writing %d bytes to %s, which has %d,"):format(length, number.entry.address, size)
      )
      -- A device with no segmented download refuses the transfer itself.
      local no_segments = length > 4
        and answer:aborted_with(ABORT.BAD_COMMAND, ABORT.UNSUPPORTED_ACCESS)
      if no_segments or answer:aborts(code, ABORT.LENGTH, ABORT.GENERAL) then
        sdo.expect_unchanged(t, number, before, "a refused write", "SDO-13")
      elseif answer.ok then
        t:download(number.index, number.sub, before)
      end
    end
  end
  if not tried then
    scratch.number(t, 2)
  end
end

case "sdo.abort.too-long" {
  rules = { "SDO-09", "SDO-13" },
  title = "Too many bytes for a number are refused and change nothing",
  safety = "volatile",
  run = function(t)
    expect_length_refused(t, ABORT.TOO_LONG, function(size)
      return size < 4 and { 4, size + 1 } or { size + 1 }
    end)
  end,
}

case "sdo.abort.too-short" {
  rules = { "SDO-10", "SDO-13" },
  title = "Too few bytes for a number are refused and change nothing",
  safety = "volatile",
  run = function(t)
    expect_length_refused(t, ABORT.TOO_SHORT, function(size)
      return size > 2 and { 1, size - 1 } or size == 2 and { 1 } or {}
    end)
  end,
}

for side, rule in pairs({ high = "SDO-11", low = "SDO-12" }) do
  case("sdo.abort.too-" .. side) {
    rules = { rule, "SDO-13" },
    title = ("A value past the %s limit is refused in a segmented write too"):format(side),
    safety = "volatile",
    run = function(t)
      local tried = false
      for _, entry in ipairs(scratch.declared(t)) do
        local data = entry.readable and limits.beyond(entry, side)
        if data then
          tried = true
          local before = t:read(entry.index, entry.sub)
          sdo.start_download(t, entry, #data)
          t:abort_transfer(entry)
          t:download(entry.index, entry.sub, data, { mode = "segmented" }):aborts(
            side == "high" and ABORT.TOO_HIGH or ABORT.TOO_LOW,
            ABORT.INVALID_VALUE,
            ABORT.GENERAL
          )
          sdo.expect_unchanged(t, entry, before, "a value past the limit", "SDO-13")
        end
      end
      if not tried then
        t:cannot(
          ("no scratch entry has a %s limit"):format(side),
          "list one under `scratch` in the profile"
        )
      end
    end,
  }
end
