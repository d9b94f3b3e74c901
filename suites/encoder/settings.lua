local encoder = require("lib.encoder")
local zero_point = require("lib.zero_point")

local function expect_setting(t, setting)
  local object, name = setting.object, encoder.name(setting.object)
  local found = encoder.get(t, object)
  for _, number in ipairs(setting.refuses) do
    local answer = encoder.try(t, object, number):as(("writing %d to %s"):format(number, name))
    -- A manual gives the range, and seldom what happens outside it.
    if answer.ok then
      answer:reject("an abort", "warn")
      encoder.set(t, object, found)
    elseif answer:aborts(table.unpack(encoder.REFUSALS)) then
      t:equal(encoder.get(t, object), found, "after a refused write, " .. name)
    end
  end
  for _, number in ipairs(setting.accepts) do
    encoder.try(t, object, number):as(("writing %d to %s"):format(number, name)):succeeds()
    t:equal(encoder.get(t, object), number, name)
  end
  encoder.set(t, object, found)
end

case "encoder.settings" {
  rules = { "DEV-01" },
  title = "Each setting takes the ends of the range in its manual, and refuses what lies beyond",
  safety = "persistent",
  -- One of them may be the node-ID, and a wrong one that is taken would lose a real device.
  needs = { encoder.present, "simulation" },
  run = function(t)
    if #t.profile.encoder.settings == 0 then
      t:skip("the profile gives no ranges of settings", "if there are any, give encoder.settings")
    elseif not t.fresh then
      t:cannot("ranges depend on other settings", "run it with factory settings")
    end
    zero_point.keep(t)
    for _, setting in ipairs(t.profile.encoder.settings) do
      if encoder.has(t, setting.object) then
        expect_setting(t, setting)
      end
    end
  end,
}
