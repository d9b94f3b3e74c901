-- Speed, acceleration and jerk. Without a unit in the profile, signs and proportions are judged.
local encoder = require("lib.encoder")
local shaft = require("lib.shaft")

local rates = {}

local STANDARD = { speed = 0x6030, acceleration = 0x6040, jerk = 0x6050 }

---The outputs of a kind that the device has: the profile's, and else the standard one.
---@param t Tester
---@param kind "speed"|"acceleration"|"jerk"
---@return Rate[]
function rates.outputs(t, kind)
  local found = {}
  for _, rate in ipairs(t.profile.encoder.rates) do
    found[#found + 1] = rate.kind == kind and encoder.has(t, rate.object) and rate or nil
  end
  if #found == 0 and t:has(STANDARD[kind], 1) then
    found[1] = { kind = kind, object = { index = STANDARD[kind], sub = 1 } }
  end
  return #found > 0 and found or t:skip("the encoder has no " .. kind)
end

---@param kind "speed"|"acceleration"|"jerk"
---@param ... Need
---@return Need[]
function rates.needing(kind, ...)
  return {
    encoder.rotary,
    function(t)
      rates.outputs(t, kind)
    end,
    ...,
  }
end

---@param t Tester
---@param object? Address
---@return integer
local function setting(t, object)
  return encoder.has(t, object) and math.max(encoder.get(t, object), 1) or 1
end

---@param t Tester
---@param rate Rate
---@return boolean
local function counts_steps(t, rate)
  return rate.unit == "steps" or encoder.is_on(t, rate.steps_when)
end

---What the output reads for one turn a second (squared), or nil if the profile gives no unit.
---@param t Tester
---@param rate Rate
---@return number?
function rates.unit_of(t, rate)
  if not counts_steps(t, rate) then
    return rate.unit and 60
  end
  local raw = t.profile.encoder.raw_position or encoder.physical_scale(t)
  local scale = setting(t, rate.source) == 2 and raw or encoder.scale(t)
  return scale.per_turn * setting(t, rate.multiplier) / setting(t, rate.divider)
end

---A motion that the output can show with room to spare.
---@param t Tester
---@param rate Rate
---@param wanted number
---@return number
function rates.fitting(t, rate, wanted)
  local _, highest = encoder.get_signed(t, rate.object)
  local unit = rates.unit_of(t, rate)
  return math.min(wanted, 0.4 * highest / (unit or encoder.physical_scale(t).per_turn))
end

---@param t Tester
---@param rate Rate
---@param expected number
---@param when string
function rates.expect_about(t, rate, expected, when)
  local actual = encoder.get_signed(t, rate.object)
  local tolerance = math.ceil(math.abs(expected) * (shaft.is_simulated(t) and 0.03 or 0.1)) + 1
  t:check(
    math.abs(actual - expected) <= tolerance,
    ("%s %s is %d, not %.0f"):format(when, encoder.name(rate.object), actual, expected),
    { expected = ("%.0f, give or take %d"):format(expected, tolerance), actual = actual }
  )
end

---With no unit known, looks for a motion that the output neither loses in rounding nor overflows.
---@param t Tester
---@param rate Rate
---@param amount number
---@param most number
---@param move fun(amount: number)
---@return number
local function legible_amount(t, rate, amount, most, move)
  for _ = 1, 3 do
    move(amount)
    local reading, highest = encoder.get_signed(t, rate.object)
    if math.abs(reading) > 0.45 * highest then
      amount = amount / 10
    elseif math.abs(reading) < 10 and amount < most then
      amount = math.min(amount * 10, most)
    else
      break
    end
  end
  return amount
end

---Moves the shaft up to `most`, twice that, and backwards. Whether reversed counting reverses the
---output is the vendor's choice, so then the first reading gives the sign.
---@param t Tester
---@param rate Rate
---@param most number
---@param move fun(amount: number)
---@param unit_name string
function rates.expect_proportional(t, rate, most, move, unit_name)
  local unit, amount = rates.unit_of(t, rate), rates.fitting(t, rate, most)
  amount = unit and amount or legible_amount(t, rate, amount, most, move)
  move(amount)
  local first = encoder.get_signed(t, rate.object)
  local when = ("at %.3g %s"):format(amount, unit_name)
  local sign = encoder.sign(t) < 0 and first < 0 and -1 or 1
  if unit then
    rates.expect_about(t, rate, sign * unit * amount, when)
  elseif
    not t:check(
      first * sign > 0,
      ("%s clockwise %s is %d"):format(when, encoder.name(rate.object), first)
    )
  then
    return
  end
  for _, factor in ipairs({ 2, -2 }) do
    move(amount * factor)
    local shown = encoder.is_on(t, rate.absolute) and math.abs(factor) or factor
    rates.expect_about(
      t,
      rate,
      (unit and sign * unit * amount or first) * shown,
      ("at %.3g %s"):format(amount * factor, unit_name)
    )
  end
end

---Calls `visit` for the outputs of a kind that have the key; skips the case if none has.
---@param t Tester
---@param kind "speed"|"acceleration"|"jerk"
---@param key string
---@param what string
---@param visit fun(rate: Rate)
function rates.each_with(t, kind, key, what, visit)
  local visited = false
  for _, rate in ipairs(rates.outputs(t, kind)) do
    if rate[key] then
      visited = true
      visit(rate)
    end
  end
  if not visited then
    t:skip(
      "the profile describes no " .. what,
      ("if there is one, give `%s` in encoder.rates"):format(key)
    )
  end
end

---Sets a multiplier and a divider, and switches to the other source if there are two.
---@param t Tester
---@param rate Rate
---@param multiplier integer
---@param divider integer
function rates.set_factor(t, rate, multiplier, divider)
  if encoder.has(t, rate.source) then
    encoder.set(t, rate.source, 3 - setting(t, rate.source))
  end
  encoder.set(t, rate.multiplier, multiplier)
  encoder.set(t, rate.divider, divider)
end

return rates
