-- SDO: whole transfers, set-up reads and writes, and single raw steps.
local Answer = require("lib.answer")
local value = require("lib.value")

---@class Tester
local Tester = require("lib.tester.class")

---@class TransferOptions
---@field mode? "normal"|"segmented"|"block" a normal download is expedited where it fits
---@field size? integer bytes to send a number in, instead of its type's
---@field sized? boolean false leaves the size of a download open
---@field crc? boolean false asks for a block transfer without one
---@field block_size? integer
---@field timeout_ms? number for each step

---@param index integer
---@param sub? integer
---@param options? TransferOptions
---@return Answer
function Tester:upload(index, sub, options)
  local answer = self.core.upload(index, sub or 0, options)
  answer.t = self
  return setmetatable(answer, Answer)
end

---@param index integer
---@param sub integer
---@param plain Value|integer[]
---@param options? TransferOptions
---@return Answer
function Tester:download(index, sub, plain, options)
  local data = value.encode(self:entry(index, sub), plain, options and options.size)
  local answer = self.core.download(index, sub, data, options)
  answer.t = self
  return setmetatable(answer, Answer)
end

---A refusal of what a case only sets up is for the `od.` cases to judge; here it is a skip.
---@param self Tester
---@param answer Answer
local function require_success(self, answer)
  if answer.abort then
    self:skip(("%s is refused with %08Xh"):format(answer:request_text(), answer.abort))
  elseif not answer.ok then
    self:rule("SDO-02")
    answer:succeeds()
  end
end

---Reads a value that the case depends on. It counts as no check.
---@param index integer
---@param sub? integer
---@return Value
function Tester:read(index, sub)
  local answer = self:upload(index, sub)
  require_success(self, answer)
  return answer:decoded()
end

---Writes a value that the case depends on. It counts as no check.
---@param index integer
---@param sub integer
---@param plain Value|integer[]
---@param options? TransferOptions
function Tester:write(index, sub, plain, options)
  require_success(self, self:download(index, sub, plain, options))
end

---The next response on the SDO channel.
---@param what string names the request in messages
---@param timeout_ms? number
---@return Answer
function Tester:response(what, timeout_ms)
  local frame = self:receive(0x580 + self.node, timeout_ms)
  local command = frame and (frame:byte(0) or 0xFF)
  return setmetatable({
    t = self,
    what = what,
    ok = frame ~= nil and command ~= 0x80,
    silent = not frame or nil,
    command = command,
    response = frame and frame.data,
    abort = frame and command == 0x80 and frame:number(4, 4) or nil,
  }, Answer)
end

---Sends one SDO frame, padded to 8 bytes, and waits for nothing.
---@param command integer byte 0
---@param bytes? Bytes up to seven more
function Tester:tell(command, bytes)
  local data = string.char(command) .. value.bytes(bytes or "")
  self:send(0x600 + self.node, data .. ("\0"):rep(8 - #data))
end

---Sends one SDO frame and takes the response to it.
---@param command integer
---@param bytes? Bytes
---@param timeout_ms? number
---@return Answer
function Tester:ask(command, bytes, timeout_ms)
  self:flush(0x580 + self.node)
  self:tell(command, bytes)
  return self:response(("the request %02Xh"):format(command), timeout_ms)
end

---The same for a frame that starts a transfer.
---@param command integer
---@param entry Address|Entry
---@param argument? integer bytes 4 to 7
---@param timeout_ms? number
---@return Answer
function Tester:initiate(command, entry, argument, timeout_ms)
  local bytes = string.pack("<I2I1I4", entry.index, entry.sub, argument or 0)
  local what = ("the request %02Xh for %04Xh:%02X"):format(command, entry.index, entry.sub)
  return self:ask(command, bytes, timeout_ms):as(what)
end

---Aborts the open transfer, as a client that gives up.
---@param entry? Address|Entry
function Tester:abort_transfer(entry)
  entry = entry or { index = 0, sub = 0 }
  self:tell(0x80, string.pack("<I2I1I4", entry.index, entry.sub, ABORT.GENERAL))
  -- Some devices answer an abort, and that must not pass for the answer to the next request.
  self:wait(self.timing.settle_ms / 2)
end

return Tester
