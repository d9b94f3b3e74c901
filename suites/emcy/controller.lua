-- Errors of the CAN controller, as the profile's `errors` describes them.
local emcy = require("lib.emcy")
local encoder = require("lib.encoder")
local fault = require("lib.fault")

local function expect_bits(t, stated, stands, when)
  t:equal(emcy.register(t), stands and stated.register or 0, when .. " 1001h")
  local word = t.profile.diagnostics.word
  if encoder.has(t, word) then
    t:equal(encoder.get(t, word), stands and stated.word or 0, when .. " " .. encoder.name(word))
  end
end

case "emcy.controller.as-described" {
  rules = { "DEV-01" },
  title = "Error passive, an overrun and bus-off show as the profile says, each time",
  safety = "volatile",
  needs = { "simulation", "controller_state" },
  run = function(t)
    if not next(t.profile.errors.controller) then
      t:skip("the profile describes no errors of the controller", "give errors.controller")
    end
    local listener = emcy.listen(t)
    for state, stated in pairs(t.profile.errors.controller) do
      local each = fault.controller(t, state)
      for _ = 1, 2 do
        local frame = fault.provoke(listener, each)
        t:equal(frame:byte(2), stated.register, "the register in the EMCY for " .. each.name)
        -- The other two are over before anything can be read.
        expect_bits(t, stated, state == "passive", ("after %s"):format(each.name))
        fault.settle(listener, each)
        expect_bits(t, stated, false, "after recovery")
      end
    end
  end,
}
