-- What each reset does to the dictionary. A device may have stored any values, so its power-on
-- values are learnt from a first reset.
local address = require("lib.address")
local scratch = require("lib.scratch")
local sdo = require("lib.sdo")
local value = require("lib.value")

---Whether a device says that it keeps an entry without being told to.
local function saves_by_itself(t, number)
  if address.listed(t.profile.stored_on_write, number.index, number.sub) then
    return true
  end
  local group = number.index < 0x2000 and 2 or number.index >= 0x6000 and 3 or 1
  local sub = t:has(0x1010, group) and group or 1
  local answer = t:has(0x1010, sub) and t:upload(0x1010, sub)
  return answer and answer.ok and value.unsigned(answer.data) & 2 ~= 0
end

local function expect_value(t, number, expected, message)
  local actual = t:read(number.index, number.sub)
  local evidence = { expected = value.show(expected), actual = value.show(actual) }
  local judge = number.trusted and t.check or t.should
  judge(t, actual == expected, message:format(number.entry.address), evidence)
end

local function expect_reloaded(t, kind, numbers)
  local changed = {}
  for _, number in ipairs(numbers) do
    if not saves_by_itself(t, number) then
      number.power_on = t:read(number.index, number.sub)
      local other = number.values[number.values[1] == number.power_on and 2 or 1]
      changed[#changed + 1] = t:download(number.index, number.sub, other).ok and number or nil
    end
  end
  if #changed == 0 then
    t:skip("the device has no such entry that it does not save by itself")
  end
  t:reset(kind)
  for _, number in ipairs(changed) do
    expect_value(
      t,
      number,
      number.power_on,
      "%s is not back at its power-on value after reset " .. kind
    )
  end
end

for _, kind in ipairs({ "communication", "node" }) do
  case(("nmt.reset.%s-reloads-communication"):format(kind)) {
    rules = { kind == "node" and "NMT-14" or "NMT-12" },
    title = ("Reset %s returns the communication objects to their power-on values"):format(kind),
    safety = "volatile",
    run = function(t)
      t:reset(kind)
      expect_reloaded(t, kind, scratch.standard_numbers(t))
    end,
  }

  case(("nmt.reset.%s-ends-transfer"):format(kind)) {
    rules = { "NMT-15" },
    title = ("Reset %s ends an open SDO transfer"):format(kind),
    safety = "volatile",
    run = function(t)
      local entry, data = scratch.long_value(t, 5)
      sdo.start_upload(t, entry)
      t:flush(0x700 + t.node)
      t:nmt(kind)
      -- No other request may come between, since that alone could end the transfer.
      t.core.await_boot_up()
      t:wait(t.timing.settle_ms)
      local answer = sdo.upload_segment(t, 0, sdo.optional_ms(t))
      -- Serving a stray segment request with other bytes is a matter for SDO-23.
      local served = answer.ok and sdo.segment_content(answer) or ""
      t:check(
        served == "" or served ~= data:sub(1, #served),
        "the upload goes on after the reset",
        { expected = "an abort or silence", actual = answer }
      )
      t.core.await_answer(t.timing.boot_timeout_ms)
      sdo.expect_usable(t, "after a reset in mid-transfer")
    end,
  }
end

case "nmt.reset.communication-keeps-application" {
  rules = { "NMT-13" },
  title = "Reset communication leaves the application objects alone",
  safety = "volatile",
  run = function(t)
    local number = scratch.application_number(t)
    for _, written in ipairs({ number.values[1], number.values[2] }) do
      t:write(number.index, number.sub, written)
      t:reset("communication")
      expect_value(t, number, written, "reset communication changed %s")
    end
  end,
}

case "nmt.reset.node-reloads-application" {
  rules = { "NMT-14" },
  title = "Reset node returns the application objects to their power-on values",
  safety = "volatile",
  run = function(t)
    local number = scratch.application_number(t)
    t:reset("node")
    expect_reloaded(t, "node", { number })
  end,
}
