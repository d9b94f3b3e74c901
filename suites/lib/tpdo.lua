-- A TPDO that is ready to be watched, and ways to make the device send it.
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local timing = require("lib.timing")

local tpdo = {}

---Sets up a TPDO that has data, and makes the others invalid. Skips the case if none will do.
---@param t Tester
---@param settings PdoSettings
---@return Pdo
function tpdo.only(t, settings)
  local fallback
  local chosen = pdo.find(t, "TPDO", "that can be set up for this", function(candidate)
    if not candidate:can_take(settings) then
      return false
    elseif settings.mapping or #candidate:mapping() > 0 then
      return true
    end
    fallback = candidate:is_remappable() and mapping.mappable(t, "TPDO")
    return fallback
  end)
  pdo.invalidate_all(t, "TPDO")
  if fallback then
    chosen:remap({ fallback })
  end
  return chosen:configure(settings)
end

---The event-driven type that the timer cases use.
---@param t Tester
---@return integer
function tpdo.timer_type(t)
  local first = pdo.find(t, "TPDO", "with an event timer", function(candidate)
    return t:writable(candidate.index, pdo.SUB.timer)
  end)
  local present, usable = t:read(first.index, pdo.SUB.type), {}
  for _, number in ipairs({ 254, 255 }) do
    if t.profile.pdo.timer_types[number] and pdo.may_have_type(t, "TPDO", number) then
      if number == present then
        return number
      end
      usable[#usable + 1] = number
    end
  end
  for _, number in ipairs(usable) do
    if first:invalidate() and t:download(first.index, pdo.SUB.type, number).ok then
      return number
    end
  end
  return t:skip("the device has no event-driven TPDO type with a timer")
end

---Starts the device, and drops what it may send on that occasion.
---@param t Tester
---@param id Identifiers
function tpdo.start(t, id)
  t:nmt("operational")
  t:wait(t.timing.settle_ms - t.timing.host_allowance_ms)
  timing.let_react(t)
  t:flush(id)
end

---Sets up a TPDO for its event timer, which is still off, and starts the device.
---@param t Tester
---@param settings? PdoSettings
---@return Pdo
---@return "rare"|"frequent" events how often it is sent without the timer
function tpdo.timed(t, settings)
  settings = settings or {}
  settings.type, settings.timer = settings.type or tpdo.timer_type(t), 0
  local chosen = tpdo.only(t, settings)
  tpdo.start(t, chosen.id)
  local is_busy = t:receive(chosen.id, t.bus.virtual_time and 2000 or t.timing.quiet_ms)
  return chosen, is_busy and "frequent" or "rare"
end

---Sets the event timer.
---@param chosen Pdo
---@param ms integer
---@return integer ms what the device has made of it
function tpdo.set_timer(chosen, ms)
  chosen.t:write(chosen.index, pdo.SUB.timer, ms)
  local kept = chosen.t:read(chosen.index, pdo.SUB.timer)
  return kept > 0 and math.abs(kept - ms) < timing.COARSE_TICK_MS and kept or ms
end

---Sets up a TPDO whose data the case can change: by the shaft of a simulated encoder, or else
---through a scratch object.
---@param t Tester
---@param settings PdoSettings
---@param by_sdo? boolean only the latter will do
---@return Pdo
---@return fun() change gives the data a new value; by SDO, it does nothing while stopped
function tpdo.changeable(t, settings, by_sdo)
  local step = 0
  local function turn()
    step = step + 1
    return t:stimulate("angle", 1 + step * 0.01)
  end
  if t.bus.stimulus and not by_sdo then
    local chosen = tpdo.only(t, settings)
    local before = mapping.read(t, chosen.mapped)
    if turn() then
      timing.let_react(t)
      if mapping.read(t, chosen.mapped) ~= before then
        return chosen, turn
      end
    end
  end
  local variable = mapping.variables(t, "TPDO", 1)[1]
    or t:cannot(
      "nothing that a TPDO can carry is known to be safe to change",
      "list a mappable entry under `scratch` in the profile"
    )
  settings.mapping = { variable }
  t:write(variable.index, variable.sub, mapping.sample(variable, 0))
  step = 0
  return tpdo.only(t, settings),
    function()
      step = step + 1
      t:download(variable.index, variable.sub, mapping.sample(variable, step % 4))
    end
end

---A TPDO that a change of its data sends, with the device started.
---@param t Tester
---@param settings { inhibit?: integer, timer?: boolean } `timer`: a type that also has one
---@return Pdo
---@return fun() change
function tpdo.on_change(t, settings)
  local listed = t.profile.pdo.on_change_types
  for _, number in ipairs({ 254, 255 }) do
    local has_timer = not settings.timer or t.profile.pdo.timer_types[number]
    if pdo.may_have_type(t, "TPDO", number) and (not listed or listed[number]) and has_timer then
      t:enter("pre-operational")
      local chosen, change = tpdo.changeable(
        t,
        { type = number, inhibit = settings.inhibit, timer = settings.timer and 0 }
      )
      tpdo.start(t, chosen.id)
      if t:receive(chosen.id, t.timing.quiet_ms + (settings.inhibit or 0) / 10) then
        t:skip("events keep sending the TPDO")
      end
      change()
      if
        listed and t:expect(chosen.id, "the TPDO for a change of its data")
        or t:receive(chosen.id, t.timing.quiet_ms)
      then
        return chosen, change
      end
    end
  end
  return t:skip("a change of its data does not send a TPDO")
end

return tpdo
