-- Vendors' lists of past errors and warnings.
local encoder = require("lib.encoder")
local shaft = require("lib.shaft")
local store = require("lib.store")

local function listed(t, index)
  local values = {}
  for sub = 1, math.min(encoder.get(t, { index = index }), #t:object(index).subs - 1) do
    values[sub] = encoder.get(t, { index = index, sub = sub })
  end
  return values
end

local function shown(values)
  return ("%Xh "):rep(#values):format(table.unpack(values)):sub(1, -2)
end

---Takes the sensor past one limit and back, by turns the upper and the lower.
local function excursion(t, number)
  for _, degrees in ipairs({ number % 2 == 1 and 150 or -60, 25 }) do
    shaft.stimulate(t, "temperature", degrees)
    t:wait(t.profile.encoder.temperature.update_ms + t.timing.quiet_ms)
  end
end

---Fills a history and runs it over. Each excursion adds one entry in front.
---@param fits fun(entry: integer, signal: table): boolean
local function expect_history(t, index, fits)
  local sensor, name = t.profile.encoder.temperature, ("%04Xh"):format(index)
  local capacity, before = #t:object(index).subs - 1, listed(t, index)
  t:check(#before == 0 or not t.fresh, name .. " is not empty from the factory")
  for number = 1, capacity + 1 do
    excursion(t, number)
    local now, signal = listed(t, index), number % 2 == 1 and sensor.too_hot or sensor.too_cold
    t:equal(
      encoder.get(t, { index = index }),
      math.min(#before + 1, capacity),
      "the count of " .. name
    )
    t:check(
      now[1] and fits(now[1], signal),
      name .. " does not start with the newest",
      { actual = shown(now) }
    )
    local older = { table.unpack(before, 1, math.min(#before, capacity - 1)) }
    t:equal(shown({ table.unpack(now, 2) }), shown(older), "the rest of " .. name)
    before = now
  end
  return before
end

local function declare(id, title, key, run)
  local function described(t)
    local object = t.profile.encoder.temperature[key]
    if not (object and t:has(object.index, 1)) then
      t:skip(
        "the profile describes no such history",
        "if there is one, give encoder.temperature." .. key
      )
    end
  end
  case("encoder.history." .. id) {
    rules = { "DEV-01" },
    title = title,
    safety = "persistent",
    needs = { encoder.feature("temperature", "temperature sensor"), described, shaft.simulated },
    budget_s = 100000,
    run = function(t)
      run(t, t.profile.encoder.temperature[key].index)
    end,
  }
end

declare(
  "errors",
  "The vendor's error history lists the newest first, and outlasts a restore and the power",
  "history",
  function(t, index)
    local full = expect_history(t, index, function(entry, signal)
      return entry & 0xFFFF == 0x4200
        and (signal.emcy_byte_3 or entry >> 16 & 0xFF) == entry >> 16 & 0xFF
    end)
    if t.profile.store.restore_address == "kept" then
      t:write(store.RESTORE, store.ALL, store.LOAD)
    end
    t:power_cycle()
    t:equal(shown(listed(t, index)), shown(full), "after a power cycle the history")
  end
)

declare(
  "warnings",
  "The vendor's warning history lists the newest first, until 0 is written to its count",
  "warning_history",
  function(t, index)
    local function fits(entry, signal)
      return entry == (signal.warning or entry)
    end
    expect_history(t, index, fits)
    t:should(
      not encoder.try(t, { index = index }, 1).ok,
      "the count of the history can be set to 1"
    )
    encoder.try(t, { index = index }, 0):succeeds()
    expect_history(t, index, fits)
  end
)
