-- Judges measured times against the profile's limits. docs/timing.md describes the method.
local wire = require("lib.wire")

local timing = {}

---A tick that the device may have unless its profile states one.
timing.COARSE_TICK_MS = 10

local REAL_TIME_ATTEMPTS = 3
-- In real time: what a stamp is good for on an idle host, and the share of samples that the
-- host's measured delays may spoil.
local STAMP_MS, SPOILT_SHARE = 0.25, 0.25

---@class Miss
---@field message string
---@field expected string
---@field actual string
---@field excess_ms number how far past the limit
---@field is_rare? boolean few enough samples for the host to have caused it
---@field hint? string it only warns, and this says how to make it count

---@class Outcome
---@field misses Miss[]
---@field measurements { [1]: Measurement, [2]: number[] }[]
---@field summary? string

---@class Bounds
---@field name string such as "heartbeat period"
---@field low? number
---@field high? number
---@field nominal? number
---@field hint? string every miss only warns, with this advice
---@field tick_explains? boolean a miss that a coarse tick would explain only warns

---@param t Tester
---@return number ms by which a measured time may be off although nothing ran late
function timing.stamp_ms(t)
  return t.bus.virtual_time and 0.001 or STAMP_MS
end

---@param t Tester
---@return number ms the longest tick that the device may have
function timing.tick_ms(t)
  local limits = t.profile.limits
  return limits.stated.tick_ms and limits.tick_ms or timing.COARSE_TICK_MS
end

---How far one interval of the device's timers may be off, the wait for the bus included.
---@param t Tester
---@param interval_ms number
---@param load? number
---@return number ms
function timing.tolerance_ms(t, interval_ms, load)
  local limits = t.profile.limits
  return interval_ms * limits.period_percent / 100
    + limits.jitter_ms
    + wire.delay_ms(t, load)
    + timing.stamp_ms(t)
end

---The advice for a miss that a coarse tick would explain, if the profile leaves the tick open.
---@param t Tester
---@param excess_ms number
---@return string?
function timing.tick_hint(t, excess_ms)
  local explains = not t.profile.limits.stated.tick_ms and excess_ms <= timing.COARSE_TICK_MS
  return explains and "a coarse timer would explain it: state limits.tick_ms in the profile" or nil
end

---Gives the device the time to act on a frame. In real time a read then proves that it has run, so
---it must not be stopped.
---@param t Tester
function timing.let_react(t)
  local ms = t.profile.limits.sync_latency_ms + timing.tick_ms(t) + 4 * wire.frame_ms(t)
  t:wait(t.bus.virtual_time and math.max(ms, t.timing.settle_ms) or ms)
  if not t.bus.virtual_time then
    t:upload(0x1000, 0)
  end
end

---@param frames Frame[]
---@return number[] ms between neighbours
function timing.gaps(frames)
  local gaps = {}
  for position = 2, #frames do
    gaps[position - 1] = frames[position].time - frames[position - 1].time
  end
  return gaps
end

---@param t Tester
---@param samples number[]
---@param bounds Bounds
---@return Miss? worst nil if all are within the bounds
function timing.outliers(t, samples, bounds)
  local low, high = bounds.low or -math.huge, bounds.high or math.huge
  local count, excess_ms, worst = 0, 0, nil
  for _, sample in ipairs(samples) do
    local past = math.max(low - sample, sample - high)
    count = count + (past > 0 and 1 or 0)
    if past > excess_ms then
      excess_ms, worst = past, sample
    end
  end
  if not worst then
    return nil
  end
  local expected = worst < low and ("at least %.3f ms"):format(low)
    or ("at most %.3f ms"):format(high)
  local message = "the %s is %.3f ms and should be %s (%d of %d samples are out)"
  return {
    message = message:format(bounds.name, worst, expected, count, #samples),
    expected = expected,
    actual = ("%.3f ms"):format(worst),
    excess_ms = excess_ms,
    is_rare = count <= #samples * SPOILT_SHARE,
    hint = bounds.hint or bounds.tick_explains and timing.tick_hint(t, excess_ms) or nil,
  }
end

---@param bounds Bounds
---@return Measurement
function timing.measurement(bounds)
  return {
    name = bounds.name,
    unit = "ms",
    nominal = bounds.nominal,
    limit_low = bounds.low and math.max(bounds.low, 0),
    limit_high = bounds.high,
  }
end

---@param t Tester
---@param outcome Outcome
---@return Miss[] standing those that the host's delays do not account for
local function standing_misses(t, outcome)
  local standing = {}
  for _, miss in ipairs(outcome.misses) do
    if not (miss.is_rare and miss.excess_ms <= 2 * t:jitter_ms()) then
      standing[#standing + 1] = miss
    end
  end
  return standing
end

---Measures and gives the verdict. In real time a miss counts only if every attempt has one.
---@param t Tester
---@param attempt fun(): Outcome
---@return boolean held
function timing.judge(t, attempt)
  local outcome, standing
  for number = 1, t.bus.virtual_time and 1 or REAL_TIME_ATTEMPTS do
    if standing then
      t:note(("Attempt %d: %s."):format(number - 1, standing[1].message))
    end
    t:jitter_ms(true)
    outcome = attempt()
    standing = standing_misses(t, outcome)
    if #standing == 0 then
      break
    end
  end
  for _, measured in ipairs(outcome.measurements) do
    t:measure(measured[1], measured[2])
  end
  if #standing < #outcome.misses then
    t:note(
      ("A few samples are out by no more than the host's own %.1f ms of delay explains."):format(
        t:jitter_ms()
      )
    )
  end
  for _, miss in ipairs(standing) do
    local evidence = { expected = miss.expected, actual = miss.actual, margin_ms = miss.excess_ms }
    -- Not every stall of a process on this host shows in the measured jitter.
    if t.bus.kind == "exec" and miss.is_rare and miss.excess_ms <= t.timing.host_allowance_ms then
      t:inconclusive(miss.message .. " (but the host may have held the process up)", evidence)
    elseif miss.hint then
      t:warn(miss.message .. "; " .. miss.hint, evidence)
    else
      t:fail(miss.message, evidence)
    end
  end
  if #standing == 0 then
    t.core.checked()
    t:summary(outcome.summary)
  end
  return #standing == 0
end

---Takes samples and holds each against the bounds.
---@param t Tester
---@param bounds Bounds
---@param sample fun(): number[] at least one
---@return boolean held
function timing.expect_within(t, bounds, sample)
  return timing.judge(t, function()
    local samples = sample()
    local least, most = math.min(table.unpack(samples)), math.max(table.unpack(samples))
    return {
      misses = { timing.outliers(t, samples, bounds) },
      measurements = { { timing.measurement(bounds), samples } },
      summary = ("%s %.3f to %.3f ms over %d samples"):format(bounds.name, least, most, #samples),
    }
  end)
end

---@class Latency
---@field name string
---@field limit string a key of the profile's limits; past a mere default it only warns
---@field count integer
---@field load? number

---Times the device's answer to a frame. The answer's own time on the wire is allowed for.
---@param t Tester
---@param latency Latency
---@param sample fun(number: integer): number ms from the end of one frame to the end of the other
---@return boolean held
function timing.expect_latency(t, latency, sample)
  local limits = t.profile.limits
  local bounds = {
    name = latency.name,
    high = (limits[latency.limit] or t.timing.boot_timeout_ms) + wire.frame_ms(t) + wire.delay_ms(
      t,
      latency.load
    ) + timing.stamp_ms(t),
    hint = not limits.stated[latency.limit]
        and ("that is canvet's default: state limits.%s in the profile"):format(latency.limit)
      or nil,
  }
  return timing.expect_within(t, bounds, function()
    local samples = {}
    for number = 1, latency.count do
      samples[number] = sample(number)
      -- An odd pause, so that the samples meet the device's cycle at every phase.
      t:wait(number * 0.37 % 2)
    end
    return samples
  end)
end

---Declares a case for an idle bus, as `id`, and one for each load, as `id.load-50` and so on.
---@param id string
---@param fields table those of a case; `run` is given the load too, and starts it itself
function timing.cases_by_load(id, fields)
  for position = 0, #wire.LOADS do
    local load, variant = wire.LOADS[position], {}
    for key, field in pairs(fields) do
      variant[key] = field
    end
    variant.run = function(t)
      fields.run(t, load)
    end
    if load then
      variant.title = ("%s, under %.0f%% bus load"):format(fields.title, load * 100)
      variant.safety, variant.exclusive = fields.safety or "volatile", true
    end
    case(load and ("%s.load-%.0f"):format(id, load * 100) or id)(variant)
  end
end

return timing
