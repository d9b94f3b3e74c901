local address = require("lib.address")
local defaults = require("lib.defaults")
local sweep = require("lib.sweep")
local value = require("lib.value")

---@return string verdict
local function judge_read(t, entry, answer)
  local is_empty_history = entry.index == 0x1003 and entry.sub > 0
  if answer.ok or is_empty_history and answer:aborted_with(ABORT.NO_DATA, ABORT.GENERAL) then
    t.core.checked()
    return "pass"
  elseif not entry.access and answer.abort then
    return "skip" -- nothing says that it is readable
  elseif answer.abort == ABORT.NO_DATA and not entry.size then
    return "pass" -- an empty string or domain
  elseif answer.abort and address.listed(t.profile.commands, entry.index, entry.sub) then
    return "skip"
  end
  local is_passing = answer.abort
    and answer.abort >= ABORT.CANNOT_STORE
    and answer.abort <= ABORT.NO_DATA
  local level = (is_passing or is_empty_history and answer.abort) and "warn" or "fail"
  answer:reject("a value", level)
  return level
end

case "od.read.every-entry" {
  rules = { "OD-02" },
  title = "Every readable entry can be read",
  run = function(t)
    local rows, silences = {}, 0
    for _, entry in ipairs(sweep.readable(t)) do
      local answer = t:upload(entry.index, entry.sub)
      local found = answer.ok and value.show(answer:decoded())
        or answer.abort and ("abort %08Xh"):format(answer.abort)
        or tostring(answer)
      local default = entry.default and value.show(entry.default) or ""
      local cell = { text = found, verdict = judge_read(t, entry, answer) }
      -- The length is another case's to judge, but the table should show it.
      if answer.ok and entry.size and #answer.data ~= entry.size then
        cell = { text = ("%s in %d bytes"):format(found, #answer.data), verdict = "fail" }
      end
      rows[#rows + 1] =
        { entry.address, entry.name, entry.type_name, entry.access or "", default, cell }
      silences = answer.silent and silences + 1 or 0
      if silences == 3 then
        break
      end
    end
    local columns = { "Entry", "Name", "Type", "Access", "Default", "Device" }
    t:table({ title = "Object dictionary", kind = "dictionary", columns = columns, rows = rows })
    t:summary(("%d entries read"):format(#rows))
  end,
}

case "od.read.length" {
  rules = { "OD-03" },
  title = "Every number has the length of its data type",
  run = function(t)
    for _, entry in ipairs(sweep.readable(t)) do
      local answer = entry.size and t:upload(entry.index, entry.sub)
      if answer and answer.ok then
        -- Without an EDS the type is the profile's, and vendors widen some.
        local judge = (t.eds or entry.index < 0x2000) and t.check or t.should
        local message = ("%s is %s, but has %d bytes"):format(
          entry.address,
          entry.type_name,
          #answer.data
        )
        judge(
          t,
          #answer.data == entry.size,
          message,
          { expected = entry.size .. " bytes", actual = answer }
        )
      elseif answer and answer.silent then
        t:skip("the device leaves reads unanswered")
      end
    end
  end,
}

case "od.read.write-only" {
  rules = { "OD-05", "SDO-05" },
  title = "Every write-only entry refuses a read",
  needs = { "eds" },
  run = function(t)
    local found = false
    for _, entry in ipairs(t:entries()) do
      if entry.access == "wo" and not entry.no_scan then
        found = true
        t:upload(entry.index, entry.sub)
          :aborts(ABORT.WRITE_ONLY, ABORT.UNSUPPORTED_ACCESS, ABORT.GENERAL)
      end
    end
    if not found then
      t:skip("no entry is write-only")
    end
  end,
}

case "od.read.constants" {
  rules = { "OD-13" },
  title = "A constant reads the same after a while",
  needs = { "eds" },
  run = function(t)
    local first = {}
    for _, entry in ipairs(sweep.readable(t)) do
      local answer = entry.access == "const" and t:upload(entry.index, entry.sub)
      first[#first + 1] = answer and answer.ok and answer or nil
    end
    if #first == 0 then
      t:skip("no entry is a constant")
    end
    t:wait(t.bus.virtual_time and 2000 or 200)
    for _, earlier in ipairs(first) do
      t:upload(earlier.index, earlier.sub):equals(earlier:decoded())
    end
  end,
}

case "od.defaults" {
  rules = { "OD-04" },
  title = "A factory-fresh device has the defaults of its EDS",
  needs = { "eds" },
  run = function(t)
    if not t.fresh then
      t:cannot(
        "the device may have been configured",
        "the store. cases compare after restoring the defaults"
      )
    end
    local compared = defaults.compare(t)
    if compared == 0 then
      t:skip("the EDS gives no defaults")
    end
    t:summary(("%d defaults compared"):format(compared))
  end,
}
