-- Writes that a rule forbids, where the entry's own limits may forbid them first.
local refusal = {}

---Expects the write of a number to be refused with one of the codes, or with the code for a limit
---of the EDS that it is past. Skips the case if, with no EDS to say so, the entry proves read-only.
---@param answer Answer
---@param number integer
---@param codes integer[]
---@return boolean refused
function refusal.expect(answer, number, codes)
  local entry, accepted = answer.t:entry(answer.index, answer.sub) or {}, { table.unpack(codes) }
  if not entry.access and answer:aborted_with(ABORT.READ_ONLY) then
    answer.t:skip(answer:request_text() .. " shows that the entry is read-only")
  elseif number > (entry.high or number) then
    accepted[#accepted + 1] = ABORT.TOO_HIGH
  elseif number < (entry.low or number) then
    accepted[#accepted + 1] = ABORT.TOO_LOW
  end
  return answer:aborts(table.unpack(accepted))
end

return refusal
