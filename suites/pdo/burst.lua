-- Four TPDOs that fall due together, where a CAN controller may hold only three.
local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local period = require("lib.period")
local sync = require("lib.sync")
local tpdo = require("lib.tpdo")
local wire = require("lib.wire")

---Sets up the four predefined TPDOs alike, and gives data to those that have none.
local function four_tpdos(t, number, timer)
  local running = {}
  local filler = mapping.mappable(t, "TPDO", function(entry)
    return entry.bits <= 32
  end)
  pdo.invalidate_all(t, "TPDO")
  for _, each in ipairs(pdo.all(t, "TPDO")) do
    local is_empty = #each:mapping() == 0
    local settings = { type = number, timer = timer }
    settings.mapping = is_empty and filler and { filler } or nil
    if each.default_id and (filler or not is_empty) and each:can_take(settings) then
      running[#running + 1] = each:configure(settings)
    end
  end
  return #running == 4 and running or t:skip("the device has no four TPDOs for this")
end

case "pdo.sync.burst" {
  rules = { "TPD-02" },
  title = "One SYNC sends all four predefined TPDOs, although a controller may hold fewer",
  safety = "volatile",
  exclusive = true,
  run = function(t)
    local source, running = sync.source(t), four_tpdos(t, 1)
    tpdo.start(t, nil)
    for _ = 1, 3 do
      source:pulse()
    end
    t:wait(t.timing.quiet_ms)
    for _, each in ipairs(running) do
      t:equal(#t:collect(each.id, 0), 3, ("the count of %s in 3 SYNCs"):format(each.name))
    end
  end,
}

case "pdo.event.burst" {
  rules = { "TPD-07" },
  title = "Four event timers that run out together each send their TPDO",
  safety = "volatile",
  run = function(t)
    local ms = period.at_least(t, math.max(50, 10 * wire.frame_ms(t)))
    local running = four_tpdos(t, tpdo.timer_type(t), ms)
    tpdo.start(t, nil)
    t:wait(5.5 * ms + t.timing.host_allowance_ms)
    for _, each in ipairs(running) do
      local count = #t:collect(each.id, 0)
      t:check(count >= 4, ("%s is sent %d times in 5 periods"):format(each.name, count), {
        expected = "5 frames",
        margin_ms = ms,
      })
    end
  end,
}
