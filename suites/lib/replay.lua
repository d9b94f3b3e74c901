-- Plays the steps that the fuzzer saved with a finding.
local sdo = require("lib.sdo")

local replay = {}

---@class ReplayStep
---@field send? string
---@field answer? string the SDO response that the faulty device gave
---@field wait? number
---@field bitrate? integer
---@field stimulus? integer
---@field amount? integer
---@field disturb? { [1]: string, [2]: any }
---@field power_cycle? boolean
---@field damage? { [1]: integer, [2]: integer }

---@class Recording
---@field format integer
---@field node integer the node-ID that it was recorded with
---@field answers_are_the_fault? boolean the case fails if every answer comes again
---@field silence_is_the_fault? boolean the device has to answer straight after the steps
---@field [integer] ReplayStep

---The frame's identifier and data for the device's present node-ID.
---@param t Tester
---@param recording Recording
---@param text string
---@return string
local function readdressed(t, recording, text)
  local id, data = text:match("^(%x%x%x)#(.*)$")
  id = id and tonumber(id, 16)
  if id == 0 and tonumber(data:sub(3, 4), 16) == recording.node then
    return ("000#%s%02X%s"):format(data:sub(1, 2), t.node, data:sub(5))
  elseif id and id > 0x180 and id < 0x780 and id & 0x7F == recording.node then
    return ("%03X#%s"):format(id & 0x780 | t.node, data)
  end
  return text
end

---@param t Tester
---@param step ReplayStep
local function act(t, step)
  if not t.bus.power and step.power_cycle or not t.bus.simulation and not step.power_cycle then
    t:cannot("the finding needs a simulated device", "test the firmware with --bus lib:PATH")
  elseif step.stimulus then
    t:stimulate(step.stimulus, step.amount)
  elseif step.disturb then
    t:disturb(table.unpack(step.disturb))
  else
    t:power(false)
    if step.damage then
      t.core.disturb("damage_memory", table.unpack(step.damage))
    end
    t:power(true)
  end
end

---Fails if the device crashes or hangs, if the monitor finds the case's rule broken, or if it
---answers as the faulty one did.
---@param t Tester
---@param recording Recording
function replay.play(t, recording)
  assert(recording.format == 1, "this canvet reads findings of format 1")
  for _, class in ipairs({ "persistent", "address", "vendor", "irreversible" }) do
    t:may(class)
  end
  local answers_recur, last_answer = true, nil
  for _, step in ipairs(recording) do
    if step.send then
      t:send(readdressed(t, recording, step.send))
    elseif step.answer then
      last_answer = t:receive(0x580 + t.node)
      answers_recur = answers_recur
        and tostring(last_answer) == readdressed(t, recording, step.answer)
    elseif step.wait then
      t:wait(step.wait)
    elseif step.bitrate then
      t:set_bitrate(step.bitrate)
    else
      act(t, step)
    end
  end
  -- The steps may rightly have left the device at another address, or off the bus.
  if t.bus.simulation and not recording.silence_is_the_fault then
    t:wait(t.timing.sdo_timeout_ms)
    t:rewind()
  end
  if recording.answers_are_the_fault then
    t:check(
      not answers_recur,
      "the device answers as it did when the fault was found",
      { actual = last_answer }
    )
  else
    t:enter("pre-operational")
    sdo.expect_usable(t, "after the steps of the finding")
  end
end

return replay
