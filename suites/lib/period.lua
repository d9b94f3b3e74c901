-- Judges a frame that a timer of the device sends: mean, jitter, drift, missed and doubled frames.
local timing = require("lib.timing")
local wire = require("lib.wire")

local period = {}

---@class Period
---@field name string such as "heartbeat period"
---@field id integer
---@field ms number
---@field count? integer gaps to judge; by default as many as are quick to take
---@field load? number the background load that is running
---@field events? "rare"|"frequent" events send the frame too: with new data, or at any time
---@field start? fun() runs before each attempt; every frame after it counts

-- 32 bits of microseconds.
local WRAP_MS = 2 ^ 32 / 1000

---The periods that are tried: the shortest, past 16 bits of microseconds, past a second, and the
---longest that 16 bits of milliseconds hold.
period.STEPS_MS = { 1, 10, 70, 1100, 65535 }

---@param ms number
---@return Need[] needs virtual time, for a period too long to sit through
function period.needs(ms)
  return ms > 2000 and { "virtual_time" } or {}
end

---Skips the case if the device or the bus is not made for such a period.
---@param t Tester
---@param ms number
---@param size integer data bytes of the frame
---@param load? number
function period.require_possible(t, ms, size, load)
  local limits, bitrate = t.profile.limits, wire.bitrate(t)
  local shortest_ms = limits.shortest_period_at[bitrate] or limits.shortest_period_ms
  shortest_ms = math.max(shortest_ms, limits.tick_ms)
  if ms < shortest_ms then
    t:skip(("the device's shortest period is %g ms"):format(shortest_ms))
  elseif wire.frame_ms(t, size) > ms * 0.8 * (1 - (load or 0)) then
    t:cannot(
      ("%g kbit/s cannot carry a frame every %g ms"):format(bitrate / 1000, ms),
      "use a higher --bitrate"
    )
  end
end

---The wanted period, or the next longer multiple of 10 ms that the device and the bus can keep.
---@param t Tester
---@param ms integer
---@param load? number
---@return integer
function period.at_least(t, ms, load)
  local limits = t.profile.limits
  local least_ms = math.max(
    ms,
    limits.tick_ms,
    limits.shortest_period_at[wire.bitrate(t)] or limits.shortest_period_ms,
    2 * wire.frame_ms(t) / (1 - (load or 0))
  )
  return math.ceil(least_ms / 10) * 10
end

---The next frames; fewer if they stop coming.
---@param t Tester
---@param id integer
---@param count integer
---@param ms number the period
---@return Frame[]
function period.frames(t, id, count, ms)
  local frames = {}
  for position = 1, count do
    frames[position] = t:receive(id, 2 * ms + t.timing.sdo_timeout_ms)
    if not frames[position] then
      break
    end
  end
  return frames
end

---The gaps that the timer made, without those that an event cut short.
---@param spec Period
---@param frames Frame[]
---@param low number
---@return number[]
local function timer_gaps(spec, frames, low)
  local all, timed = timing.gaps(frames), {}
  for position, gap in ipairs(all) do
    if gap >= low or frames[position].data == frames[position + 1].data then
      timed[#timed + 1] = gap
    end
  end
  return spec.events == "rare" and #timed * 2 > #all and timed or all
end

---The mean; in real time the median if that is nearer, since a stalled host drags only the mean.
---@param t Tester
---@param gaps number[]
---@param nominal_ms number
---@return number typical
---@return number mean
local function typical_of(t, gaps, nominal_ms)
  local sum = 0
  for _, gap in ipairs(gaps) do
    sum = sum + gap
  end
  local mean = sum / #gaps
  if t.bus.virtual_time then
    return mean, mean
  end
  local sorted = table.move(gaps, 1, #gaps, 1, {})
  table.sort(sorted)
  local median = (sorted[(#gaps + 1) // 2] + sorted[#gaps // 2 + 1]) / 2
  return math.abs(median - nominal_ms) < math.abs(mean - nominal_ms) and median or mean, mean
end

---A period may be rounded to the tick, either way.
---@param ms number
---@param tick_ms number
---@return number down
---@return number up
local function rounded(ms, tick_ms)
  local down = math.floor(ms / tick_ms + 1e-9) * tick_ms
  return down > 0 and down or ms, math.ceil(ms / tick_ms - 1e-9) * tick_ms
end

---@param t Tester
---@param spec Period
---@param typical_ms number
---@param count integer
---@return Miss?
local function mean_miss(t, spec, typical_ms, count)
  local limits = t.profile.limits
  local down, up = rounded(spec.ms, limits.tick_ms)
  -- The jitter of the first and the last frame is spread over all gaps.
  local slack = spec.ms * limits.period_percent / 100
    + timing.tolerance_ms(t, 0, spec.load) / count
    + timing.stamp_ms(t)
  local low = spec.events == "frequent" and 0 or down - slack
  local excess_ms = math.max(low - typical_ms, typical_ms - up - slack)
  if excess_ms <= 0 then
    return nil
  end
  local is_far_too_short = typical_ms < rounded(spec.ms, timing.COARSE_TICK_MS) - slack
  return {
    message = ("the mean %s is %.3f ms, not %g ms"):format(spec.name, typical_ms, spec.ms),
    expected = ("%.3f to %.3f ms"):format(math.max(low, 0), up + slack),
    actual = ("%.3f ms"):format(typical_ms),
    excess_ms = excess_ms,
    hint = not is_far_too_short and timing.tick_hint(t, excess_ms) or nil,
  }
end

---@param t Tester
---@param spec Period
---@return Bounds
local function gap_bounds(t, spec)
  local down, up = rounded(spec.ms, t.profile.limits.tick_ms)
  local tolerance_ms = timing.tolerance_ms(t, spec.ms, spec.load)
  return {
    name = spec.name,
    nominal = spec.ms,
    low = spec.events ~= "frequent" and down - tolerance_ms or nil,
    high = up + tolerance_ms,
    tick_explains = true,
  }
end

---@param t Tester
---@param spec Period
---@param frames Frame[] at least two
---@return Outcome
local function assess(t, spec, frames)
  local bounds = gap_bounds(t, spec)
  local gaps = timer_gaps(spec, frames, bounds.low or 0)
  local typical_ms, mean_ms = typical_of(t, gaps, spec.ms)
  local missed, doubled, jitter = 0, 0, {}
  for position, gap in ipairs(gaps) do
    missed = missed + (gap > bounds.high and math.floor(gap / spec.ms - 0.5) or 0)
    doubled = doubled + (gap < (bounds.low or 0) and gap <= spec.ms / 2 and 1 or 0)
    jitter[position] = math.abs(gap - mean_ms)
  end
  local worst = timing.outliers(t, gaps, bounds)
  if worst and missed + doubled > 0 then
    worst.message = ("%s: %d missed, %d doubled"):format(worst.message, missed, doubled)
  end
  local misses = { mean_miss(t, spec, typical_ms, #gaps) }
  misses[#misses + 1] = worst
  local summary = "%s %.3f ms for %g ms, jitter up to %.3f ms over %d gaps"
  return {
    misses = misses,
    measurements = {
      { timing.measurement(bounds), gaps },
      { { name = spec.name .. " jitter", unit = "ms" }, jitter },
      { { name = spec.name .. " drift", unit = "ppm" }, { (mean_ms / spec.ms - 1) * 1e6 } },
      { { name = spec.name .. " missed", unit = "frames" }, { missed } },
      { { name = spec.name .. " doubled", unit = "frames" }, { doubled } },
    },
    summary = summary:format(spec.name, mean_ms, spec.ms, math.max(table.unpack(jitter)), #gaps),
  }
end

---@param t Tester
---@param spec Period
---@return integer
local function default_count(t, spec)
  local span_ms = spec.load and 200 or t.bus.virtual_time and 2000 or 400
  local least = t.bus.virtual_time and 10 or spec.ms > 200 and 2 or 8
  return math.max(least, math.min(math.floor(span_ms / spec.ms), 100))
end

---Measures a period that is running, and gives the verdict.
---@param t Tester
---@param spec Period
---@return boolean held
function period.expect(t, spec)
  local count = spec.count or default_count(t, spec)
  return timing.judge(t, function()
    if spec.start then
      spec.start()
    else
      -- The first frame may still be one of an earlier setting.
      t:flush(spec.id)
      period.frames(t, spec.id, 1, spec.ms)
    end
    local frames = period.frames(t, spec.id, count + 1, spec.ms)
    if #frames > count then
      return assess(t, spec, frames)
    end
    local miss = {
      message = ("with the %s at %g ms, %s"):format(
        spec.name,
        spec.ms,
        #frames == 0 and "no frame comes" or "the frames stop"
      ),
      expected = ("%d frames on %03Xh"):format(count + 1, spec.id),
      actual = ("%d, then none for %g ms"):format(#frames, 2 * spec.ms + t.timing.sdo_timeout_ms),
      excess_ms = spec.ms + t.timing.sdo_timeout_ms,
      hint = spec.ms < timing.COARSE_TICK_MS and timing.tick_hint(t, spec.ms) or nil,
    }
    return { misses = { miss }, measurements = {} }
  end)
end

---Watches a timer for longer than 32 bits of microseconds last, so that it wraps wherever it began.
---The period shrinks towards the likely moment, since a simulated device is switched on for each
---case. Needs virtual time and a `budget_s` of 5000.
---@param t Tester
---@param spec Period without `ms`
---@param set_period fun(ms: integer)
function period.expect_past_wrap(t, spec, set_period)
  local began = t:now()
  for _, stage in ipairs({
    { ms = 30000, until_ms = WRAP_MS - 10000 },
    { ms = 1000, until_ms = WRAP_MS - 2000 },
    { ms = period.at_least(t, 50), until_ms = WRAP_MS + 1000 },
  }) do
    set_period(stage.ms)
    local elapsed_ms = t:now() - began
    local held = period.expect(t, {
      name = ("%s from %.0f s"):format(spec.name, elapsed_ms / 1000),
      id = spec.id,
      ms = stage.ms,
      count = math.max(math.floor((stage.until_ms - elapsed_ms) / stage.ms) - 2, 4),
      events = spec.events,
    })
    if not held then
      return
    end
  end
  t:summary(("the %s holds for %.0f s"):format(spec.name, (t:now() - began) / 1000))
end

return period
