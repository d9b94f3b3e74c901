-- Checks, findings and skips.
local value = require("lib.value")

---@class Tester
local Tester = require("lib.tester.class")

---@class Evidence
---@field rule? string instead of the current one
---@field expected? any
---@field actual? any
---@field margin_ms? number a delay of the tester that could explain it, making it inconclusive
---@field binding? boolean fail even under a rule that is only a should
---@field frames? false leave the latest frames out

---@param self Tester
---@param level string
---@param message string
---@param evidence? Evidence
local function record(self, level, message, evidence)
  evidence = evidence or {}
  self.core.finding(level, message, {
    rule = evidence.rule or self.current_rule,
    expected = evidence.expected ~= nil and tostring(evidence.expected) or nil,
    actual = evidence.actual ~= nil and tostring(evidence.actual) or nil,
    margin_ms = evidence.margin_ms,
    binding = evidence.binding,
    frames = evidence.frames,
  })
end

---Names the rule that the following findings are about.
---@param id string
---@return Tester
function Tester:rule(id)
  self.current_rule = id
  return self
end

---The rule is broken; the case goes on. Under a should-rule or an unconfirmed one, this warns.
---@param message string
---@param evidence? Evidence
function Tester:fail(message, evidence)
  record(self, "fail", message, evidence)
end

---@param message string
---@param evidence? Evidence
function Tester:warn(message, evidence)
  record(self, "warn", message, evidence)
end

---The tester cannot tell; the case goes on.
---@param message string
---@param evidence? Evidence
function Tester:inconclusive(message, evidence)
  record(self, "inconclusive", message, evidence)
end

---Ends the case with what it has found so far.
function Tester:stop()
  self.core.stop()
end

---Fails unless the condition holds; the case goes on.
---@param condition any
---@param message string what is wrong if it does not
---@param evidence? Evidence
---@return boolean
function Tester:check(condition, message, evidence)
  if condition then
    self.core.checked()
  else
    self:fail(message, evidence)
  end
  return not not condition
end

---Warns unless the condition holds, whatever the rule's level.
---@param condition any
---@param message string
---@param evidence? Evidence
---@return boolean
function Tester:should(condition, message, evidence)
  if condition then
    self.core.checked()
  else
    self:warn(message, evidence)
  end
  return not not condition
end

---@param actual any
---@param expected any
---@param what string names the value
---@return boolean
function Tester:equal(actual, expected, what)
  if actual == expected or (actual ~= actual and expected ~= expected) then
    self.core.checked()
    return true
  end
  local wanted, got = value.show(expected), value.show(actual)
  self:fail(("%s is %s, not %s"):format(what, got, wanted), { expected = wanted, actual = got })
  return false
end

---Ends the case because the device lacks the feature.
---@param reason string
---@param hint? string
function Tester:skip(reason, hint)
  if self.must_run then
    self:fail(reason .. ", and the profile has this case under `must_run`", { rule = "DEV-01" })
  end
  self.core.skip("not_applicable", reason, hint)
end

---Ends the case because the bus, the EDS or the profile does not give it enough.
---@param reason string
---@param hint string how to enable the case
function Tester:cannot(reason, hint)
  self.core.skip("not_possible", reason, hint)
end

---Ends the case for want of a safety class.
---@param options string the second result of `t:may` or `t:may_write`
function Tester:not_allowed(options)
  self.core.skip("not_allowed", "needs " .. options, "run with " .. options)
end

---@param text string
function Tester:note(text)
  self.core.note(text)
end

---The message of the case if it passes.
---@param text string
function Tester:summary(text)
  self.core.summary(text)
end

---@class Measurement
---@field name string
---@field unit string
---@field nominal? number
---@field limit_low? number
---@field limit_high? number
---@field count? integer this and the rest are filled in
---@field min? number
---@field mean? number
---@field max? number
---@field stddev? number
---@field p50? number
---@field p95? number
---@field p99? number

---Puts samples into the report. It judges nothing.
---@param measurement Measurement
---@param samples number[]
---@return Measurement
function Tester:measure(measurement, samples)
  self.core.measure(measurement, samples)
  return measurement
end

---@class ReportTable
---@field title string
---@field kind "nmt"|"error-behavior"|"injection"|"dictionary"|"other"
---@field columns string[]
---@field rows (string|{ text: string, verdict: string })[][]

---Puts a table into the report. Tables of one kind and title are joined across cases.
---@param content ReportTable
function Tester:table(content)
  self.core.table(content)
end

---Runs after the case however it ends, the latest first. Needed only for what the runner does not
---put back by itself: the address, the LSS state, presets and injected faults.
---@param action fun()
function Tester:clean_up(action)
  self.clean_ups[#self.clean_ups + 1] = action
end

return Tester
