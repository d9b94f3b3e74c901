-- The device's surroundings: power, address, and what only a simulation can do to it.

---@class Tester
local Tester = require("lib.tester.class")

local STIMULI = { angle = 1, speed = 2, acceleration = 3, temperature = 4 }
local SCALES = { angle = 2 ^ 32, speed = 2 ^ 32, acceleration = 2 ^ 32, temperature = 1000 }

---Switches the device, and waits for nothing. Needs "power".
---@param on boolean
function Tester:power(on)
  self.core.power(on)
end

---Off, on, and back to serving SDO. Needs "power".
---@param options? BootOptions
---@return Frame? boot_up
---@return number time when the power came back
function Tester:power_cycle(options)
  self:power(false)
  self:wait(self.timing.settle_ms)
  self:flush(0x700 + self.node)
  self:power(true)
  local time = self:now()
  return self:await_boot(options), time
end

---Addresses the device by another node-ID from now on. A clean-up must bring it back.
---@param node integer
function Tester:follow_node(node)
  self.core.follow_node(node)
  self.node, self.known_entries = node, {}
end

---Changes the tester's own bit rate. A clean-up must bring it back.
---@param bits_per_second integer
---@return boolean
function Tester:set_bitrate(bits_per_second)
  return self.core.set_bitrate(bits_per_second)
end

---Acts on simulated firmware: turns, turns a second, turns a second squared, or degrees Celsius.
---@param kind "angle"|"speed"|"acceleration"|"temperature"|integer a number is the firmware's own
---@param amount number
---@return boolean taken
function Tester:stimulate(kind, amount)
  local scaled = SCALES[kind] and math.floor(amount * SCALES[kind] + 0.5) or amount
  return self.core.stimulus(STIMULI[kind] or kind, scaled)
end

---Whether the profile has this hook for the bench; a prompt also needs a terminal.
---@param name string
---@return boolean
function Tester:has_hook(name)
  return self.core.has_hook(name)
end

---Runs the user's command, or prompts the operator. The case ends as inconclusive if that fails.
---@param name string
---@param ... string|number $1, $2 and so on
function Tester:hook(name, ...)
  local done, reason = self.core.run_hook(name, ...)
  if not done then
    self:inconclusive(reason)
    self:stop()
  end
end

---Gives the case the device afresh, memory included, as it was at its start. Needs "simulation".
function Tester:rewind()
  self.core.rewind()
  self:enter("pre-operational")
end

---Simulated trouble:
---("controller", "active"|"passive"|"bus_off"|"overrun"), ("acknowledge", false),
---("cut_power_after", bytes of non-volatile memory), ("fail_nv_writes", true), or
---("damage_memory", which of the bytes that the case has changed, the bits to flip from there on).
---@param kind string
---@param ... string|boolean|integer
---@return boolean done
function Tester:disturb(kind, ...)
  return self.core.disturb(kind, ...)
end

---Adds a reference device to the simulated bus for this case.
---@param node integer FFh for one with no node-ID
---@param serial_number integer
---@return boolean done
function Tester:add_neighbour(node, serial_number)
  return self.core.add_neighbour(node, serial_number)
end

---Writes to simulated non-volatile memory so far.
---@return { nv_writes: integer, nv_bytes: integer, neighbour_nv_writes: integer }
function Tester:counters()
  return self.core.counters()
end

return Tester
