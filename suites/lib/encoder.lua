-- An encoder's position, scale and settings, read live.
local address = require("lib.address")
local store = require("lib.store")
local value = require("lib.value")

local encoder = {}

encoder.PROFILE_NUMBER = 406
encoder.COUNTER_CLOCKWISE, encoder.SCALING = 0x01, 0x04
---The abort codes with which an encoder may refuse a setting.
encoder.REFUSALS =
  { ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.TOO_LOW, ABORT.INCOMPATIBLE, ABORT.GENERAL }

local POSITIONS =
  { { index = 0x6004, sub = 0 }, { index = 0x6008, sub = 0 }, { index = 0x6020, sub = 1 } }
local LINEAR_TYPES = { [7] = true, [8] = true, [9] = true }

---Needs: the device follows CiA 406.
---@param t Tester
function encoder.present(t)
  if t.device_type & 0xFFFF ~= encoder.PROFILE_NUMBER then
    t:skip("the device is no CiA 406 encoder")
  end
end

---@param t Tester
---@return boolean
function encoder.is_linear(t)
  return LINEAR_TYPES[t.device_type >> 16] or t:has(0x6005) and not t:has(0x6502)
end

---Needs: a rotary encoder with a 32-bit position.
---@param t Tester
function encoder.rotary(t)
  encoder.present(t)
  if encoder.is_linear(t) then
    t:skip("the encoder is linear")
  elseif not (t:has(0x6004, 0) and t:has(0x6000, 0) and t:has(0x6501, 0)) then
    t:skip("the encoder lacks 6000h, 6004h or 6501h")
  end
end

---Needs: the profile has this key in its `encoder` section.
---@param key string
---@param what string such as "electronic gear"
---@return Need
function encoder.feature(key, what)
  return function(t)
    encoder.present(t)
    local described = t.profile.encoder[key]
    if not described then
      t:skip("the profile describes no " .. what, "if there is one, give encoder." .. key)
    end
  end
end

---@param object Address
---@return string
function encoder.name(object)
  return address.name(object.index, object.sub)
end

---@param t Tester
---@param object? Address
---@return boolean
function encoder.has(t, object)
  return object ~= nil and t:has(object.index, object.sub or 0)
end

---Skips the case if the EDS lacks an object that the profile names: a family's variants differ.
---@param t Tester
---@param object Address
---@return string bytes
local function bytes_of(t, object)
  if not encoder.has(t, object) then
    t:skip("the device has no " .. encoder.name(object))
  end
  local answer = t:upload(object.index, object.sub or 0)
  if answer.abort then
    t:skip(("%s is refused with %08Xh"):format(answer:request_text(), answer.abort))
  end
  return answer.ok and answer.data or answer:succeeds().data
end

---@param t Tester
---@param object Address
---@return integer unsigned
function encoder.get(t, object)
  return value.unsigned(bytes_of(t, object))
end

---Goes by the size that the device sends, which a feature bit may have changed.
---@param t Tester
---@param object Address
---@return integer number
---@return integer highest that the size holds
function encoder.get_signed(t, object)
  local data = bytes_of(t, object)
  return value.signed(data), -1 >> (65 - 8 * math.min(#data, 8))
end

---Tries a write in the size that the device itself sends. Skips the case if the run forbids it.
---@param t Tester
---@param object Address
---@param number integer
---@return Answer
function encoder.try(t, object, number)
  local index, sub = object.index, object.sub or 0
  local allowed, options = t:may_write(index, sub, number >> 32 == 0 and number or nil)
  if not allowed then
    t:not_allowed(options)
  end
  return t:download(index, sub, number, { size = #bytes_of(t, object) })
end

---A write that the case depends on; a refusal skips the case.
---@param t Tester
---@param object Address
---@param number integer
function encoder.set(t, object, number)
  local answer = encoder.try(t, object, number)
  if answer.abort then
    t:skip(
      ("writing %d to %s is refused with %08Xh"):format(number, encoder.name(object), answer.abort)
    )
  elseif not answer.ok then
    answer:succeeds()
  end
end

---@param t Tester
---@param switch? Switch
---@return boolean
function encoder.is_on(t, switch)
  return switch ~= nil
    and encoder.has(t, switch.object)
    and encoder.get(t, switch.object) & switch.mask ~= 0
end

---@param t Tester
---@param switch Switch
---@param on boolean
function encoder.switch(t, switch, on)
  local before = encoder.get(t, switch.object)
  local wanted = on and before | switch.mask or before & ~switch.mask
  if wanted ~= before then
    encoder.set(t, switch.object, wanted)
  end
end

---@param mask integer
---@return Switch that bit of 6000h
function encoder.parameter(mask)
  return { object = { index = 0x6000 }, mask = mask }
end

---@param t Tester
---@return integer 1 if clockwise counts up, else -1
function encoder.sign(t)
  return t:read(0x6000) & encoder.COUNTER_CLOCKWISE == 0 and 1 or -1
end

---@param t Tester
---@return Address?
function encoder.position_object(t)
  for _, object in ipairs(POSITIONS) do
    if encoder.has(t, object) then
      return object
    end
  end
end

---Waits until a change has reached the position.
---@param t Tester
function encoder.settle(t)
  t:wait(t.profile.encoder.update_ms)
end

---@param t Tester
---@return integer
function encoder.position(t)
  return encoder.get(t, encoder.position_object(t) or t:skip("the encoder has no position object"))
end

---@param t Tester
---@return integer on the value of the gear's enable entry that switches it on
---@return integer off
function encoder.gear_values(t)
  local gear = t.profile.encoder.gear
  if encoder.is_on(t, gear.plain_enable_when) then
    return 1, 0
  end
  return gear.on, gear.off
end

---@param t Tester
---@return number? ratio turns of the shaft for one of the output; nil with no gear engaged
function encoder.gear_ratio(t)
  local gear = t.profile.encoder.gear
  if
    gear
    and encoder.has(t, gear.enable)
    and encoder.get(t, gear.enable) == encoder.gear_values(t)
  then
    return encoder.get(t, gear.numerator) / math.max(encoder.get(t, gear.denominator), 1)
  end
end

---@param t Tester
---@return integer? turns 6502h, which many vendors make 32 bits wide
function encoder.turns(t)
  return t:has(0x6502, 0) and encoder.get(t, { index = 0x6502 }) or nil
end

---The scale with scaling off. 6502h at FFFFh may stand for more turns than it can hold.
---@param t Tester
---@return Scale
function encoder.physical_scale(t)
  if t.profile.encoder.unscaled then
    return t.profile.encoder.unscaled
  end
  local per_turn = math.max(t:read(0x6501), 1)
  local turns = encoder.turns(t) or 0
  turns = t.device_type >> 16 == 1 and 1 or turns
  local is_open = turns == 0 or turns == 0xFFFF or per_turn * 1.0 * turns > 1 << 32
  return { per_turn = per_turn, range = is_open and 1 << 32 or per_turn * turns }
end

---The scale that the position has now.
---@param t Tester
---@return Scale
function encoder.scale(t)
  if encoder.is_linear(t) or not t:has(0x6501, 0) then
    return { per_turn = 3600, range = 1 << 32 }
  end
  local physical = encoder.physical_scale(t)
  local per_turn, range = physical.per_turn, physical.range
  if t:has(0x6002, 0) and encoder.is_on(t, encoder.parameter(encoder.SCALING)) then
    per_turn, range = t:has(0x6001, 0) and t:read(0x6001) or per_turn, t:read(0x6002)
    per_turn = per_turn > 0 and per_turn or t.profile.encoder.most_per_turn or physical.per_turn
  elseif not t.profile.encoder.unscaled and (t:entry(0x6501).default or per_turn) ~= per_turn then
    t:cannot("with scaling off, 6501h differs from the EDS", "give encoder.unscaled in the profile")
  end
  return {
    per_turn = per_turn / (encoder.gear_ratio(t) or 1),
    range = range > 0 and range or 1 << 32,
  }
end

---How far a position may wander with the shaft at rest.
---@param t Tester
---@param scale Scale
---@return integer steps
function encoder.tolerance(t, scale)
  return math.ceil(scale.per_turn * t.profile.encoder.tolerance_deg / 360)
end

---@param from integer
---@param to integer
---@param range integer
---@return integer steps the shorter way round, with its sign
function encoder.distance(from, to, range)
  local ahead = (to - from) % range
  return ahead > range // 2 and ahead - range or ahead
end

---@param t Tester
---@param actual integer
---@param expected number taken modulo the range
---@param scale Scale
---@param what string such as "after a preset the position"
---@param tolerance? integer steps; that of a shaft at rest by default
---@return boolean
function encoder.expect_near(t, actual, expected, scale, what, tolerance)
  tolerance = tolerance or encoder.tolerance(t, scale)
  local wanted = math.floor(expected + 0.5) % scale.range
  local is_near = actual < scale.range
    and math.abs(encoder.distance(wanted, actual, scale.range)) <= tolerance
  return t:check(is_near, ("%s is %d, not %d"):format(what, actual, wanted), {
    expected = ("%d, give or take %d, below %d"):format(wanted, tolerance, scale.range),
    actual = actual,
  })
end

---The position of a shaft that stands still; skips the case if it does not.
---@param t Tester
---@param scale Scale
---@return integer
function encoder.position_at_rest(t, scale)
  local first = encoder.position(t)
  t:wait(t.bus.virtual_time and 20 or t.timing.quiet_ms)
  local moved = math.abs(encoder.distance(first, encoder.position(t), scale.range))
  if moved > encoder.tolerance(t, scale) then
    t:cannot(
      ("the position moves by %d steps on its own"):format(moved),
      "stop the shaft, or raise encoder.tolerance_deg in the profile"
    )
  end
  return first
end

---Sets 6001h and 6002h in whichever order the device takes them.
---@param t Tester
---@param wanted Scale
---@return Answer? refusal
function encoder.write_scale(t, wanted)
  local refusal
  local values = { [0x6001] = wanted.per_turn, [0x6002] = wanted.range & 0xFFFFFFFF }
  for _ = 1, 2 do
    refusal = nil
    for index, number in pairs(values) do
      local answer = t:read(index) ~= number and encoder.try(t, { index = index }, number)
      refusal = answer and not answer.ok and answer or refusal
    end
  end
  return refusal
end

---Switches scaling on with these values.
---@param t Tester
---@param wanted Scale
---@param must? boolean a refusal fails the case, where it would skip it
---@return Scale
function encoder.rescale(t, wanted, must)
  if not (t:writable(0x6001) and t:writable(0x6002) and t:writable(0x6000)) then
    t:skip("the encoder has no scaling")
  elseif encoder.gear_ratio(t) then
    t:cannot("the electronic gear is engaged", "switch it off, save and restart")
  end
  encoder.switch(t, encoder.parameter(encoder.SCALING), true)
  local refusal = encoder.write_scale(t, wanted)
  local what = ("%d steps a turn over a range of %d"):format(wanted.per_turn, wanted.range)
  if refusal and refusal.abort and not must then
    t:skip(("the encoder refuses %s with %08Xh"):format(what, refusal.abort))
  elseif refusal then
    refusal:as("setting " .. what):succeeds()
  end
  encoder.settle(t)
  return wanted
end

---A scale that the encoder should be able to take.
---@param t Tester
---@param per_turn integer halved until the encoder resolves it
---@param turns integer cut to what the encoder counts
---@return Scale
function encoder.scale_within(t, per_turn, turns)
  local physical = encoder.physical_scale(t)
  while per_turn > physical.per_turn do
    per_turn = per_turn // 2
  end
  return {
    per_turn = per_turn,
    range = per_turn * math.min(turns, physical.range // physical.per_turn),
  }
end

---@param t Tester
---@param position integer
function encoder.preset(t, position)
  if not t:writable(0x6003) then
    t:skip("the encoder has no preset")
  end
  encoder.set(t, { index = 0x6003 }, position)
  encoder.settle(t)
end

---Needs: parameters can be saved.
---@param t Tester
function encoder.can_save(t)
  if not t:writable(0x1010, 1) then
    t:skip("the device has no 1010h:01")
  end
end

---Skips the case unless the run allows a reset.
---@param t Tester
function encoder.require_reset(t)
  local allowed, options = t:may("reset")
  if not allowed then
    t:not_allowed(options)
  end
end

---@param t Tester
function encoder.save_and_restart(t)
  encoder.require_reset(t)
  t:write(store.STORE, store.ALL, store.SAVE)
  t:reset("node")
  encoder.settle(t)
end

---Compares the entries that the profile calls one value. One that changes meanwhile is left out.
---@param t Tester
---@return integer compared
function encoder.expect_links(t)
  local compared = 0
  for _, link in ipairs(t.profile.encoder.links) do
    for position = 2, #link do
      local first, other = link[1], link[position]
      if encoder.has(t, first) and encoder.has(t, other) then
        local before, linked = bytes_of(t, first), bytes_of(t, other)
        local wanders = (first.index == 0x6004 or other.index == 0x6004) and before ~= linked
        if wanders then
          local what = encoder.name(other) .. ", linked to " .. encoder.name(first) .. ","
          local scale = encoder.scale(t)
          encoder.position_at_rest(t, scale)
          encoder.expect_near(t, value.unsigned(linked), value.unsigned(before), scale, what)
        else
          t:check(
            before == linked,
            ("%s differs from %s"):format(encoder.name(other), encoder.name(first)),
            { expected = value.hex(before), actual = value.hex(linked) }
          )
        end
        compared = compared + 1
      end
    end
  end
  return compared
end

return encoder
