-- Writes that a rule forbids, where the entry's own limits may forbid them first.
local refusal = {}

---Expects the write of a number to be refused with one of the codes, or with the code for a limit
---of the EDS that it is past. The case goes on.
---@param answer Answer
---@param number integer
---@param codes integer[]
---@return boolean refused
function refusal.expect(answer, number, codes)
  local entry, accepted = answer.t:entry(answer.index, answer.sub) or {}, { table.unpack(codes) }
  if number > (entry.high or number) then
    accepted[#accepted + 1] = ABORT.TOO_HIGH
  elseif number < (entry.low or number) then
    accepted[#accepted + 1] = ABORT.TOO_LOW
  end
  return answer:aborts(table.unpack(accepted))
end

return refusal
