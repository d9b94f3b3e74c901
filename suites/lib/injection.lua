-- Injects the faults of the profile's `diagnostics` table, and judges what the device shows.
local encoder = require("lib.encoder")
local zero_point = require("lib.zero_point")

local injection = {}

---@class Signals
---@field register integer 1001h
---@field alarms integer 6503h
---@field warnings integer 6505h
---@field word integer the vendor's diagnostic word

local FIELDS = { "register", "alarms", "warnings", "word" }

---Needs: the profile has a table of faults, and the device the object that takes them.
---@param t Tester
function injection.described(t)
  local table_of = t.profile.diagnostics
  if #table_of.faults == 0 then
    t:skip("the profile describes no fault injection", "if there is one, give diagnostics.faults")
  elseif not encoder.has(t, table_of.inject) then
    t:skip("the device has no " .. encoder.name(table_of.inject))
  end
end

---@param fault Fault
---@return string
function injection.name(fault)
  return ("%08Xh (%s, %s)"):format(fault.code, fault.name, fault.appears)
end

---@param t Tester
---@param fault Fault
---@return boolean allowed
---@return string? options
local function may_inject(t, fault)
  local inject = t.profile.diagnostics.inject
  if fault.clears == "never" and not t:may("irreversible") then
    return t:may("irreversible")
  end
  return t:may_write(inject.index, inject.sub or 0, fault.code)
end

---The wanted faults that the run allows. Notes the rest, and skips the case if that leaves none.
---@param t Tester
---@param what string such as "start-up code"
---@param wanted fun(fault: Fault): any
---@return Fault[]
function injection.choose(t, what, wanted)
  local chosen, left_out, options = {}, {}, nil
  for _, fault in ipairs(t.profile.diagnostics.faults) do
    if wanted(fault) then
      local allowed, missing = may_inject(t, fault)
      chosen[#chosen + 1] = allowed and fault or nil
      left_out[#left_out + 1] = not allowed and ("%08Xh"):format(fault.code) or nil
      options = not allowed and missing or options
    end
  end
  if #chosen == 0 and options then
    t:not_allowed(options)
  elseif #chosen == 0 then
    t:skip("the profile has no " .. what)
  elseif options then
    t:note(("Left out, for want of %s: %s."):format(options, table.concat(left_out, ", ")))
  end
  t:summary(("%d of %d codes"):format(#chosen, #chosen + #left_out))
  return chosen
end

---@param fault Fault
---@return boolean
function injection.is_reversible(fault)
  return fault.clears ~= "never"
end

---One case's dealings with the injection object.
---@class Injector
---@field t Tester
---@field objects table<string, Address> where each of the signals is read
---@field emcy_id? integer nil while EMCY is switched off
---@field standing Fault[] injected, and not yet ended
---@field quiet Signals what the device shows without them
local Injector = {}
Injector.__index = Injector

---@return Signals
function Injector:signals()
  local signals = {}
  for _, field in ipairs(FIELDS) do
    local object = self.objects[field]
    signals[field] = encoder.has(self.t, object) and encoder.get(self.t, object) or 0
  end
  return signals
end

---@param code integer
---@return Answer
function Injector:write(code)
  return encoder
    .try(self.t, self.t.profile.diagnostics.inject, code)
    :as(("injecting %08Xh"):format(code))
end

---@return Frame[] the EMCYs since the last injection
function Injector:emergencies()
  return self.emcy_id and self.t:collect(self.emcy_id, self.t.timing.settle_ms) or {}
end

---@param fault Fault
---@return Frame? emcy the first with the fault's code, or else the first of all
function Injector:inject(fault)
  local t = self.t
  t:flush()
  self.standing[#self.standing + 1] = fault
  self:write(fault.code):succeeds()
  local first = self.emcy_id and t:receive(self.emcy_id)
  for _, frame in ipairs(self:emergencies()) do
    first = first and first:number(0, 2) == fault.emcy and first or frame
  end
  return first
end

---Keeps the standing faults that outlast this way of ending them.
---@param ended table<string, boolean> by their `clears`
function Injector:forget(ended)
  local left = {}
  for _, fault in ipairs(self.standing) do
    left[#left + 1] = not ended[fault.clears] and fault or nil
  end
  self.standing = left
end

---Writes the code that ends the run-time faults.
---@return Frame[] emergencies
function Injector:end_run_time_faults()
  self.t:flush()
  self:write(self.t.profile.diagnostics.end_code):succeeds()
  self:forget({ ["run time"] = true })
  self.t:wait(self.t.timing.settle_ms)
  return self:emergencies()
end

---@param by_power? boolean
function Injector:reboot(by_power)
  if by_power then
    self.t:power_cycle()
  else
    self.t:reset("node")
  end
  self:forget({ ["run time"] = true, reboot = true })
  self:read_emcy_id()
end

function Injector:read_emcy_id()
  local cob_id = self.t:has(0x1014, 0) and self.t:read(0x1014) or 0x80 + self.t.node
  self.emcy_id = cob_id & 0xA0000000 == 0 and cob_id & 0x7FF or nil
end

---Ends the standing faults by the mildest means. One that never clears stays, unless the device is
---simulated and can be had afresh.
function Injector:recover()
  local kinds = {}
  for _, fault in ipairs(self.standing) do
    kinds[fault.clears] = true
  end
  if kinds.never and self.t.bus.simulation then
    self.t:rewind()
    self.standing = {}
  elseif kinds.reboot or kinds.never then
    self:reboot()
  elseif kinds["run time"] then
    self.t:enter("pre-operational")
    self:end_run_time_faults()
  end
end

---@return Signals expected for the standing faults
---@return integer optional further bits that 1001h may show
function Injector:expected()
  local expected, optional = {}, 0
  for _, field in ipairs(FIELDS) do
    expected[field] = self.quiet[field]
    for _, fault in ipairs(self.standing) do
      expected[field], optional = expected[field] | fault[field], optional | fault.register_may
    end
  end
  return expected, optional
end

---@param actual? integer
---@param expected integer
---@param what string
---@param optional? integer bits that may be set as well
---@return { text: string, verdict: string } cell
function Injector:judge(actual, expected, what, optional)
  local text, wanted = actual and ("%04Xh"):format(actual) or "missing", ("%04Xh"):format(expected)
  local holds = self.t:check(
    actual and actual & ~((optional or 0) & ~expected) == expected,
    ("%s is %s, not %s"):format(what, text, wanted),
    { expected = wanted, actual = text }
  )
  return {
    text = holds and text or ("%s, not %s"):format(text, wanted),
    verdict = holds and "pass" or "fail",
  }
end

---Expects the objects to show the standing faults and no others.
---@param when string such as "after a reboot"
---@return table<string, table> cells by field, for the objects that the device has
---@return boolean held
function Injector:expect_signals(when)
  local expected, optional = self:expected()
  local actual, cells, held = self:signals(), {}, true
  for _, field in ipairs(FIELDS) do
    local object = self.objects[field]
    if encoder.has(self.t, object) then
      local what = ("%s, %s"):format(when, encoder.name(object))
      cells[field] =
        self:judge(actual[field], expected[field], what, field == "register" and optional or 0)
      held = held and cells[field].verdict == "pass"
    end
  end
  return cells, held
end

---Expects the EMCY of the newest fault, with all the standing ones in its bytes.
---@param emcy? Frame
---@return { text: string, verdict: string }|string cell
function Injector:expect_emcy(emcy)
  local t, fault = self.t, self.standing[#self.standing]
  local name = "the EMCY for " .. injection.name(fault)
  if not self.emcy_id then
    return "switched off"
  elseif not t:check(emcy, name .. " did not come", { margin_ms = t.timing.sdo_timeout_ms }) then
    return { text = "none", verdict = "fail" }
  end
  local expected, optional = self:expected()
  local cells = {
    self:judge(emcy:number(0, 2), fault.emcy, "the code of " .. name),
    self:judge(emcy:byte(2), expected.register, "the register in " .. name, optional),
  }
  for _, field in ipairs({ "alarms", "warnings" }) do
    local offset = t.profile.diagnostics[("emcy_%s_at"):format(field)]
    cells[#cells + 1] = offset
      and self:judge(
        emcy:number(offset, 2),
        expected[field],
        ("the word of %s in %s"):format(field, name)
      )
  end
  local verdict = "pass"
  for _, cell in ipairs(cells) do
    verdict = cell.verdict == "fail" and "fail" or verdict
  end
  return { text = tostring(emcy), verdict = verdict }
end

---Expects 1003h to start with the standing faults, the newest first.
---@param count integer how many of them
---@return { text: string, verdict: string }|string cell of the newest
function Injector:expect_history(count)
  local cells = {}
  for sub = 1, count do
    local fault = self.standing[#self.standing + 1 - sub]
    if self.t:has(0x1003, sub) then
      local answer = self.t:upload(0x1003, sub)
      local what = ("for %s, the code in 1003h:%02X"):format(injection.name(fault), sub)
      cells[sub] = self:judge(answer.ok and answer:decoded() & 0xFFFF or nil, fault.emcy, what)
    end
  end
  return cells[1] or "-"
end

---Starts a case's injections, and ends them when the case does. A device that shows a fault of its
---own is taken as it is.
---@param t Tester
---@return Injector
function injection.begin(t)
  encoder.require_reset(t)
  local objects = { register = { index = 0x1001 }, word = t.profile.diagnostics.word }
  if t.device_type & 0xFFFF == encoder.PROFILE_NUMBER then
    objects.alarms, objects.warnings = { index = 0x6503 }, { index = 0x6505 }
  end
  local self = setmetatable({ t = t, objects = objects, standing = {} }, Injector)
  self:read_emcy_id()
  self.quiet = self:signals()
  if self.quiet.register ~= 0 or self.quiet.alarms ~= 0 then
    t:cannot(
      ("the device shows an error already: 1001h is %02Xh"):format(self.quiet.register),
      "end that error first"
    )
  end
  if not t.bus.simulation then
    if objects.alarms and t:has(0x6003) and t:may("persistent") then
      zero_point.keep(t)
    end
    t:clean_up(function()
      self:recover()
    end)
  end
  return self
end

return injection
