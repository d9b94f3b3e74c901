-- Saves that go wrong, on a simulated memory.
local store = require("lib.store")

local NEEDS = { "simulation", "power", "1010:01 writable" }
-- Unless the profile asks for a full scan: every byte at either end of a save, where headers and
-- checksums are, and so many points between.
local END_BYTES, POINTS_BETWEEN = 12, 12

---Saves the first values of the samples.
---@return integer bytes that the save wrote
local function save_old_set(t, samples)
  store.write(t, samples, 1)
  local before = t:counters().nv_bytes
  store.save(t)
  local bytes = t:counters().nv_bytes - before
  if bytes == 0 then
    t:cannot("a save writes nothing to the simulated memory", "use nv_write() of firmware.h")
  end
  return bytes
end

local function same(samples, one, other)
  for _, sample in ipairs(samples) do
    if one[sample] ~= other[sample] then
      return false
    end
  end
  return true
end

local function shown(samples, settings)
  local parts = {}
  for position, sample in ipairs(samples) do
    parts[position] = ("%s = %d"):format(sample.entry.address, settings[sample])
  end
  return table.concat(parts, ", ")
end

case "store.fault.failing-memory" {
  rules = { "CFG-04" },
  title = "A save that the memory does not take is refused, and the next one works",
  safety = "persistent",
  needs = NEEDS,
  run = function(t)
    local samples = store.samples(t)
    save_old_set(t, samples)
    local old = store.read(t, samples)
    store.write(t, samples, 2)
    t:disturb("fail_nv_writes", true)
    for _ = 1, 2 do
      store
        .command(t, store.STORE, store.ALL, store.SAVE)
        :as("a save to a failing memory")
        :aborts(ABORT.HARDWARE, ABORT.CANNOT_STORE, ABORT.GENERAL)
    end
    t:disturb("fail_nv_writes", false)
    t:power_cycle()
    store.expect(t, samples, old, "is not as it was saved before the memory failed")
    local new = store.write(t, samples, 2)
    store.save(t)
    t:power_cycle()
    store.expect(t, samples, new, "is lost when it is saved after the memory has recovered")
  end,
}

local function cut_points(t, bytes)
  local points, stride = {}, t.profile.full_scan and 1 or bytes // POINTS_BETWEEN + 1
  for count = 0, bytes do
    if count < END_BYTES or count > bytes - END_BYTES or count % stride == 0 then
      points[#points + 1] = count
    end
  end
  return points
end

local function first_and_last_sample(t)
  local all = store.samples(t)
  return { all[1], all[#all] ~= all[1] and all[#all] or nil }
end

case "store.fault.power-cut" {
  rules = { "CFG-04" },
  title = "After a power cut at any point of a save, the old or the new set is there, whole",
  safety = "persistent",
  needs = NEEDS,
  budget_s = 100000,
  run = function(t)
    local samples = store.write_unsaved(t, first_and_last_sample(t), 1)
    if #samples == 0 then
      t:skip("the device saves each write by itself")
    end
    local points = cut_points(t, save_old_set(t, samples))
    local old, choice = store.read(t, samples), 2
    for _, count in ipairs(points) do
      local new = store.write(t, samples, choice)
      t:disturb("cut_power_after", count)
      local answer =
        t:download(store.STORE, store.ALL, store.SAVE, { timeout_ms = t.timing.store_timeout_ms })
      t:wait(t.timing.quiet_ms)
      t:disturb("cut_power_after", -1)
      t:power_cycle()
      local found = store.read(t, samples)
      local is_new = same(samples, found, new)
      local message = ("a power cut after %d bytes of a save leaves neither set whole"):format(
        count
      )
      local evidence = {
        expected = shown(samples, old) .. "; or " .. shown(samples, new),
        actual = shown(samples, found),
      }
      -- No rule demands an atomic save, but a mix of two sets may be neither safe nor noticed.
      if not t:should(is_new or same(samples, found, old), message, evidence) then
        t:stop()
      end
      t:should(is_new or not answer.ok, "a save is confirmed before it is safe from a power cut")
      old, choice = found, is_new and 3 - choice or choice
    end
    t:summary(("%d power cuts"):format(#points))
  end,
}

local function each_from_either(samples, found, one, other)
  for _, sample in ipairs(samples) do
    if found[sample] ~= one[sample] and found[sample] ~= other[sample] then
      return false
    end
  end
  return true
end

case "store.fault.damaged-memory" {
  rules = { "CFG-04" },
  title = "A flipped bit in the memory brings saved values or the defaults, and no others",
  safety = "persistent",
  needs = NEEDS,
  budget_s = 100000,
  run = function(t)
    local samples = first_and_last_sample(t)
    t:power_cycle()
    local old = store.read(t, samples)
    local bytes, new = save_old_set(t, samples), store.read(t, samples)
    local points = cut_points(t, bytes - 1)
    for _, position in ipairs(points) do
      t:disturb("damage_memory", position, 1 << position % 8)
      t:power_cycle()
      local found = store.read(t, samples)
      local evidence = {
        expected = shown(samples, new) .. "; or " .. shown(samples, old),
        actual = shown(samples, found),
      }
      local message = ("a flipped bit in byte %d of the saved data goes unnoticed"):format(position)
      -- No standard asks for a checksum, and each group may have its own.
      if not t:should(each_from_either(samples, found, old, new), message, evidence) then
        return
      end
      t:rewind()
      save_old_set(t, samples)
    end
    t:summary(("%d flipped bits"):format(#points))
  end,
}
