local limits = require("lib.limits")
local scratch = require("lib.scratch")
local sweep = require("lib.sweep")
local value = require("lib.value")

case "od.write.read-only" {
  rules = { "OD-05", "SDO-04" },
  title = "Every read-only or constant entry refuses a write",
  safety = "volatile",
  needs = { "eds" },
  run = function(t)
    sweep.writes(t, "read-only access", function(entry)
      return not entry.writable
    end, function(entry)
      local data = sweep.own_bytes(t, entry)
      local answer = data and sweep.try_write(t, entry, data)
      -- A device with no segmented download refuses the transfer before it looks at the entry.
      if not answer or #data > 4 and answer.abort == ABORT.BAD_COMMAND then
        return false
      end
      answer:aborts(ABORT.READ_ONLY, ABORT.UNSUPPORTED_ACCESS, ABORT.GENERAL)
    end)
  end,
}

case "od.write.own-value" {
  rules = { "OD-06" },
  title = "Every writable entry takes its own value back",
  safety = "volatile",
  needs = { "eds" },
  run = function(t)
    sweep.writes(t, "write access", function(entry)
      return entry.writable and entry.readable
    end, function(entry)
      local data = not sweep.is_locked(t, entry) and sweep.own_bytes(t, entry)
      -- An empty mapping entry names no object, and may be refused for that.
      local is_empty = data == "\0\0\0\0" and sweep.is_mapping(entry.index)
      local answer = data and not is_empty and sweep.try_write(t, entry, data)
      if not answer then
        return false
      elseif answer.ok then
        t.core.checked()
      else
        local is_passing =
          answer:aborted_with(ABORT.CANNOT_STORE, ABORT.LOCAL_CONTROL, ABORT.DEVICE_STATE)
        answer
          :as("writing its own value to " .. entry.address)
          :reject("success", is_passing and "warn")
      end
    end)
  end,
}

for _, side in ipairs({ "high", "low" }) do
  case("od.limits." .. side) {
    rules = { "OD-07", side == "high" and "SDO-11" or "SDO-12", "SDO-13" },
    title = ("Every %s limit of the EDS is enforced"):format(side),
    safety = "volatile",
    needs = { "eds" },
    run = function(t)
      sweep.writes(t, ("a %s limit that a value could pass"):format(side), function(entry)
        return entry.writable and limits.beyond(entry, side)
      end, function(entry)
        return limits.expect_enforced(t, entry, side)
      end)
    end,
  }
end

case "od.limits.inclusive" {
  rules = { "OD-07" },
  title = "A scratch entry takes its limits themselves",
  safety = "volatile",
  run = function(t)
    local tried = false
    for _, entry in ipairs(scratch.declared(t)) do
      for _, limit in pairs({ entry.low_data, entry.high_data }) do
        tried = true
        t:download(entry.index, entry.sub, limit)
          :as("writing a limit itself to " .. entry.address)
          :succeeds()
      end
    end
    if not tried then
      t:cannot("no scratch entry has limits", "list one under `scratch` in the profile")
    end
  end,
}

---The values of a type that are furthest from its limits. They show a wrong sign in a comparison.
local function extremes(entry)
  if entry.kind == "real" then
    return { low = value.encode(entry, -1e38), high = value.encode(entry, 1e38) }
  end
  local least, greatest = limits.of_type(entry)
  return { low = value.pack(least, entry.size), high = value.pack(greatest, entry.size) }
end

case "od.limits.extremes" {
  rules = { "OD-07" },
  title = "A scratch entry with limits refuses the least and the greatest value of its type",
  safety = "volatile",
  run = function(t)
    local tried = false
    for _, entry in ipairs(scratch.declared(t)) do
      for _, side in ipairs({ "high", "low" }) do
        if limits.beyond(entry, side) then
          tried = true
          local code = side == "high" and ABORT.TOO_HIGH or ABORT.TOO_LOW
          t:download(entry.index, entry.sub, extremes(entry)[side])
            :as(("writing a value far past the %s limit to %s"):format(side, entry.address))
            :aborts(code, ABORT.INVALID_VALUE, ABORT.GENERAL)
        end
      end
    end
    if not tried then
      t:cannot("no scratch entry has limits", "list one under `scratch` in the profile")
    end
  end,
}
