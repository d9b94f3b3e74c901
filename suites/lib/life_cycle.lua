-- What the runner calls for each case, in this order.

local needs = require("lib.needs")
local registry = require("lib.registry")
local retyped = require("lib.retyped")
local tester = require("lib.tester")

local life_cycle = {}

---@type Case, Tester
local current, t

---Skips the case if the device or the bus lacks what it needs. Sends nothing.
---@param core Core
---@param id string
---@param profile Profile
---@param seed integer
function life_cycle.prepare(core, id, profile, seed)
  for _, declared in ipairs(registry.all()) do
    current = declared.id == id and declared or current
  end
  assert(current, "the file does not declare the same cases each time it is loaded")
  math.randomseed(seed)
  t = tester.new(core, profile, current.rules[1])

  rawset(_G, "print", function(...)
    local words = table.pack(...)
    for i = 1, words.n do
      words[i] = tostring(words[i])
    end
    core.note(table.concat(words, " "))
  end)
  needs.check(t, current.needs)
end

function life_cycle.run()
  retyped.apply(t)
  current.run(t)
end

---@return boolean ran whether there was one left
function life_cycle.clean_up_one()
  t.must_run = false
  local latest = table.remove(t.clean_ups)
  if latest then
    latest()
  end
  return latest ~= nil
end

return life_cycle
