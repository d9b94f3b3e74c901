-- How an SDO transfer, or one step of it, came out; and the checks on that.
local address = require("lib.address")
local value = require("lib.value")

---@class Answer
---@field t Tester
---@field ok boolean it was not refused, garbled or left unanswered
---@field index? integer
---@field sub? integer
---@field what? string names the request in messages
---@field is_write? boolean
---@field data? string what an upload delivered
---@field size_open? boolean the upload was expedited with no size, and is cut to its type
---@field abort? integer
---@field silent? boolean
---@field fault? string how the device broke the protocol
---@field command? integer byte 0 of the first response
---@field response? string the last response's bytes
---@field latency_ms? number
local Answer = {}
Answer.__index = Answer

---@param t Tester
---@param code integer
---@return string
local function abort_text(t, code)
  return ("%08Xh (%s)"):format(code, t.core.abort_name(code) or "no standard code")
end

---Names the request in messages.
---@param what string
---@return Answer
function Answer:as(what)
  self.what = what
  return self
end

---@return string
function Answer:request_text()
  return self.what
    or (self.is_write and "writing " or "reading ") .. address.name(self.index, self.sub)
end

---@return string
function Answer:__tostring()
  if self.silent then
    return "no response"
  end
  local meaning = self.abort and "abort " .. abort_text(self.t, self.abort)
    or self.fault
    or self.data and "the value " .. value.show(self:decoded())
    or self.is_write and "success"
    or self.t.core.describe(0x580 + self.t.node, self.response, 0)
  return ("%s  [%s]"):format(meaning, value.hex(self.response))
end

---@return Value
function Answer:decoded()
  return value.decode(self.t:entry(self.index, self.sub), self.data)
end

---Fails the case with this answer as the evidence, and goes on.
---@param expected string
---@param level? "fail"|"warn"
function Answer:reject(expected, level)
  local happened = self.silent and "got no response"
    or self.abort and ("was refused with %08Xh"):format(self.abort)
    or self.fault and "got " .. self.fault
    or (self.data or self.is_write) and "succeeded"
    or "got the wrong response"
  self.t[level or "fail"](self.t, ("%s %s"):format(self:request_text(), happened), {
    expected = expected,
    actual = tostring(self),
    margin_ms = self.silent and self.t.timing.sdo_timeout_ms or nil,
  })
end

---Fails and ends the case unless the transfer succeeded.
---@return Answer
function Answer:succeeds()
  if not self.ok then
    self:reject("success")
    self.t:stop()
  end
  self.t.core.checked()
  return self
end

---@param ... integer
---@return boolean
function Answer:aborted_with(...)
  for _, code in ipairs({ ... }) do
    if self.abort == code then
      return true
    end
  end
  return false
end

---Expects a refusal: one of the codes passes, another code warns, success or silence fails. With no
---codes, any refusal passes. The case goes on.
---@param ... integer
---@return boolean refused
function Answer:aborts(...)
  if self:aborted_with(...) or self.abort and not ... then
    self.t.core.checked()
    return true
  end
  local codes = {}
  for position, code in ipairs({ ... }) do
    codes[position] = abort_text(self.t, code)
  end
  self:reject(... and "abort " .. table.concat(codes, " or ") or "an abort", self.abort and "warn")
  return self.abort ~= nil
end

---The value that an upload delivered; ends the case if there is none.
---@return Value
function Answer:value()
  return self:succeeds():decoded()
end

---Expects an upload to deliver this value. The case goes on if it is another one.
---@param expected Value
---@return boolean
function Answer:equals(expected)
  local actual = self:value()
  if type(expected) == "string" and type(actual) ~= "string" then
    actual = self.data
  end
  return self.t:equal(actual, expected, self.what or address.name(self.index, self.sub))
end

---Expects a raw step's response to start with this byte; ends the case otherwise.
---@param command integer
---@param mask? integer the bits that count
---@return Answer
function Answer:responds(command, mask)
  if self.silent or self.command & (mask or 0xFF) ~= command then
    local bits = mask and (" under the mask %02Xh"):format(mask) or ""
    self:reject(("a response with byte 0 = %02Xh%s"):format(command, bits))
    self.t:stop()
  end
  self.t.core.checked()
  return self
end

---A number in the last response.
---@param offset integer from 0
---@param count? integer bytes; 1 by default
---@return integer
function Answer:field(offset, count)
  return value.unsigned(self.response:sub(offset + 1, offset + (count or 1)))
end

return Answer
