-- Saving and restoring, and the settings by which cases tell what the memory holds.
local address = require("lib.address")
local scratch = require("lib.scratch")
local value = require("lib.value")

local store = {
  STORE = 0x1010,
  RESTORE = 0x1011,
  SAVE = 0x65766173,
  LOAD = 0x64616F6C,
  ALL = 1,
}

local STANDARD_GROUPS = {
  { name = "all parameters", first = 0x1000, last = 0xFFFF },
  { name = "communication", first = 0x1000, last = 0x1FFF },
  { name = "application", first = 0x6000, last = 0x9FFF },
}
local ENCODER_PROFILE, CYCLIC_TIMER = 406, 0x6200
-- What the official tool grants a device that confirms first and writes afterwards.
local WRITE_BEHIND_MS = 500

---Ends the case unless the run allows a class.
---@param t Tester
---@param class string
function store.require(t, class)
  local allowed, options = t:may(class)
  if not allowed then
    t:not_allowed(options)
  end
end

---@param t Tester
---@param index integer 1010h or 1011h
---@param sub integer
---@return integer bits 0 if the sub-index is missing
function store.capability(t, index, sub)
  local answer = t:has(index, sub) and t:upload(index, sub)
  return answer and answer.ok and value.unsigned(answer.data) or 0
end

---@param t Tester
---@param index integer
---@param sub integer
---@return boolean
function store.obeys(t, index, sub)
  return t:writable(index, sub) and store.capability(t, index, sub) & 1 == 1
end

---Skips the case unless the device takes the command.
---@param t Tester
---@param index integer
---@param sub integer
function store.require_command(t, index, sub)
  if not store.obeys(t, index, sub) then
    t:skip(("%s does not offer the command"):format(address.name(index, sub)))
  end
end

---Writes to 1010h or 1011h, with all the patience that they need.
---@param t Tester
---@param index integer
---@param sub integer
---@param signature integer
---@return Answer
function store.command(t, index, sub, signature)
  local answer = t:download(index, sub, signature, { timeout_ms = t.timing.store_timeout_ms })
  if answer.ok then
    t:wait((t.bus.virtual_time or t.bus.hardware) and WRITE_BEHIND_MS or t.timing.settle_ms)
    t.core.await_answer(t.timing.store_timeout_ms)
  end
  return answer
end

---Ends the case unless the save succeeds.
---@param t Tester
---@param sub? integer all parameters by default
function store.save(t, sub)
  store.require_command(t, store.STORE, sub or store.ALL)
  store.command(t, store.STORE, sub or store.ALL, store.SAVE):succeeds()
end

---Tries near misses of the signature on sub-index 1, and the other object's on the rest.
---@param t Tester
---@param index integer
function store.expect_signatures_refused(t, index)
  local right = index == store.STORE and store.SAVE or store.LOAD
  local other = store.SAVE ~ store.LOAD ~ right
  local reversed = string.unpack(">I4", string.pack("<I4", right))
  local near_misses = { other, 0, 1, reversed, right ~ 0x20202020 }
  for shift = 0, 24, 8 do
    near_misses[#near_misses + 1] = right ~ 1 << shift
  end
  for _, entry in ipairs(t:entries(index, index)) do
    local signatures = entry.sub == store.ALL and near_misses or { other }
    for _, wrong in ipairs(entry.sub > 0 and entry.writable and signatures or {}) do
      local answer = store.command(t, index, entry.sub, wrong)
      answer:as(("writing %08Xh to %s"):format(wrong, entry.address))
      if not answer:aborts(ABORT.CANNOT_STORE, ABORT.LOCAL_CONTROL, ABORT.DEVICE_STATE) then
        return
      end
    end
  end
end

---@param t Tester
---@param sub integer
---@return StoreGroup? group nil if what it covers is unknown
---@return boolean is_stated by the profile, so that it must cover nothing else
function store.group(t, sub)
  local stated = t.profile.store.groups[sub]
  if stated then
    return stated.first and stated.last and stated or nil, true
  end
  return STANDARD_GROUPS[sub], false
end

---@class Sample : Plaything
---@field is_linked? boolean it may be one value with a communication object

---@param t Tester
---@param entry Entry?
---@return Sample?
local function sample_of(t, entry)
  if not (entry and entry.writable and t:may_write(entry.index, entry.sub)) then
    return nil
  end
  local present, values = t:read(entry.index, entry.sub), {}
  for _, number in ipairs({ present + 10, present + 20, present - 10, present - 20 }) do
    local high = entry.high or (1 << entry.size * 8 - 1) - 1
    values[#values + 1] = number >= (entry.low or 0) and number <= high and number or nil
  end
  local sample = { entry = entry, index = entry.index, sub = entry.sub, values = values }
  return #values >= 2 and sample or nil
end

---Settings that are harmless to change and that a save keeps. Skips the case if there are none.
---@param t Tester
---@return Sample[]
function store.samples(t)
  local has_timer = t.device_type & 0xFFFF == ENCODER_PROFILE and t:writable(CYCLIC_TIMER)
  local samples = {}
  local function offer(sample)
    if sample and not address.listed(t.profile.store.not_stored, sample.index, sample.sub) then
      samples[#samples + 1] = sample
    end
  end
  for _, number in ipairs(scratch.standard_numbers(t)) do
    offer(not (has_timer and number.index == 0x1800) and number)
  end
  for _, listed in ipairs(t.profile.store.samples) do
    offer(sample_of(t, t:entry(listed.index, listed.sub)))
  end
  local timer = has_timer and sample_of(t, t:entry(CYCLIC_TIMER))
  if timer then
    timer.is_linked = true
    offer(timer)
  end
  if #samples == 0 then
    t:cannot("no setting is known to be safe to change", "list one under store.samples")
  end
  return samples
end

---@param samples Sample[]
---@param group StoreGroup
---@return Sample[] inside
---@return Sample[] outside a linked one is in neither, unless the group holds its twin too
function store.split(samples, group)
  local inside, outside = {}, {}
  for _, sample in ipairs(samples) do
    local side = sample.index >= group.first and sample.index <= group.last and inside or outside
    if not sample.is_linked or side == inside and group.first < 0x2000 then
      side[#side + 1] = sample
    end
  end
  return inside, outside
end

---@alias Settings table<Sample, integer>

---@param t Tester
---@param samples Sample[]
---@return Settings
function store.read(t, samples)
  local settings = {}
  for _, sample in ipairs(samples) do
    settings[sample] = t:read(sample.index, sample.sub)
  end
  return settings
end

---Writes the first or the second value of every sample.
---@param t Tester
---@param samples Sample[]
---@param choice 1|2
---@return Settings as the device holds them, which may be rounded
function store.write(t, samples, choice)
  for _, sample in ipairs(samples) do
    t:write(sample.index, sample.sub, sample.values[choice])
  end
  return store.read(t, samples)
end

---Changes the samples without saving, but for those that the device would save by itself.
---@param t Tester
---@param samples Sample[]
---@param choice 1|2
---@return Sample[] changed
function store.write_unsaved(t, samples, choice)
  local volatile, capabilities = {}, 0
  for sub = 1, #STANDARD_GROUPS do
    capabilities = capabilities | store.capability(t, store.STORE, sub)
  end
  for _, sample in ipairs(capabilities & 2 == 0 and samples or {}) do
    local is_kept = address.listed(t.profile.stored_on_write, sample.index, sample.sub)
    volatile[#volatile + 1] = not is_kept and sample or nil
  end
  store.write(t, volatile, choice)
  return volatile
end

---@param t Tester
---@param samples Sample[]
---@param settings Settings
---@param complaint string follows the entry's name
---@return boolean held
function store.expect(t, samples, settings, complaint)
  local held = true
  for _, sample in ipairs(samples) do
    local actual = t:read(sample.index, sample.sub)
    held = t:check(actual == settings[sample], sample.entry.address .. " " .. complaint, {
      expected = value.show(settings[sample]),
      actual = value.show(actual),
    }) and held
  end
  return held
end

---The ways to restart the device that reload everything.
---@param t Tester
---@return { name: string, apply: fun(options?: BootOptions): Frame? }[]
function store.restarts(t)
  local reset = {
    name = "reset node",
    apply = function(options)
      return t:reset("node", options)
    end,
  }
  local power_cycle = {
    name = "a power cycle",
    apply = function(options)
      return t:power_cycle(options)
    end,
  }
  return { reset, t.bus.power and power_cycle or nil }
end

---A power cycle if the bus can, or else reset node.
---@param t Tester
---@return Frame? boot_up
function store.hardest_restart(t)
  local restarts = store.restarts(t)
  return restarts[#restarts].apply()
end

return store
