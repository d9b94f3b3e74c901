-- Cases that go through the whole dictionary: which entries they take, and what they left out.
local address = require("lib.address")
local value = require("lib.value")

local sweep = {}

local INVALID = 0x80000000

---@param index integer
---@return boolean
function sweep.is_mapping(index)
  return index >= 0x1400 and index <= 0x1BFF and index & 0x200 ~= 0
end

---@param t Tester
---@return Entry[]
function sweep.readable(t)
  local entries = {}
  for _, entry in ipairs(t:entries()) do
    -- A domain may be a stream or a whole program: reading it is an action.
    local is_risky = entry.kind == "domain"
      and t.on_bench
      and not address.listed(t.profile.scratch, entry.index, entry.sub)
    if entry.readable and not entry.no_scan and not is_risky and entry.sub ~= 0xFF then
      entries[#entries + 1] = entry
    end
  end
  return entries
end

---Whether the standard lets the device refuse any write to this entry at present.
---@param t Tester
---@param entry Entry
---@return boolean
function sweep.is_locked(t, entry)
  local index, sub = entry.index, entry.sub
  ---@return integer
  local function read(other_index, other_sub)
    local answer = t:upload(other_index, other_sub)
    return answer.ok and value.unsigned(answer.data) or 0
  end
  if sweep.is_mapping(index) then
    return read(index - 0x200, 1) & INVALID == 0 or sub > 0 and read(index, 0) & 0xFF ~= 0
  elseif index >= 0x1400 and index <= 0x1BFF then
    return (sub == 1 or sub == 3 or sub == 6) and read(index, 1) & INVALID == 0
  end
  return index == 0x1019 and read(0x1006, 0) ~= 0
end

---Calls `visit` for each wanted entry that the run may write, and reports the rest. Skips the case
---if that leaves none.
---@param t Tester
---@param what string such as "a limit"
---@param wanted fun(entry: Entry): any
---@param visit fun(entry: Entry): any returns false if it did nothing with the entry
function sweep.writes(t, what, wanted, visit)
  local visited, left_out, options = 0, 0, nil
  for _, entry in ipairs(t:entries()) do
    if entry.access and entry.sub ~= 0xFF and wanted(entry) and not t:is_command(entry) then
      local allowed, missing = t:may_write(entry.index, entry.sub, 0x80000000)
      if not allowed then
        left_out, options = left_out + 1, missing
      elseif visit(entry) ~= false then
        visited = visited + 1
      end
    end
  end
  if visited == 0 and options then
    t:not_allowed(options)
  elseif visited == 0 then
    t:skip("no entry has " .. what)
  elseif options then
    t:note(("%d entries were left out; the last of them needs %s."):format(left_out, options))
  end
  t:summary(
    ("%d entries checked%s"):format(visited, options and (", %d left out"):format(left_out) or "")
  )
end

---Writes bytes, unless this very value would take more than the run allows.
---@param t Tester
---@param entry Entry
---@param data string
---@return Answer?
function sweep.try_write(t, entry, data)
  local number = #data <= 4 and value.unsigned(data) or nil
  return t:may_write(entry.index, entry.sub, number) and t:download(entry.index, entry.sub, data)
    or nil
end

---The bytes of a value as it may be written back, or nil if there are none.
---@param t Tester
---@param entry Entry
---@return string?
function sweep.own_bytes(t, entry)
  local answer = entry.readable and entry.kind ~= "domain" and t:upload(entry.index, entry.sub)
  if not answer or not answer.ok then
    return nil
  end
  local data = entry.size and answer.data:sub(1, entry.size)
    or entry.kind == "string" and answer:decoded()
    or answer.data
  return #data >= (entry.size or 1) and data or nil
end

return sweep
