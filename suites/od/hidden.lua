-- Objects that answer although the EDS does not list them.
local Answer = require("lib.answer")
local address = require("lib.address")

local MOST_SILENCES = 3

---Returns a judge for reads that should find nothing. It reports each odd abort code only once.
local function absence_judge(t, usual_code)
  local reported, silences = {}, 0
  return function(answer)
    local name = address.name(answer.index, answer.sub)
    silences = answer.silent and silences + 1 or 0
    if answer.ok or answer:aborted_with(ABORT.WRITE_ONLY, ABORT.NO_DATA) then
      t:fail(
        name .. " exists, but the EDS does not list it",
        { expected = "an abort", actual = answer }
      )
    elseif not reported[answer.abort or 0] then
      reported[answer.abort or 0] = true
      answer:aborts(usual_code, ABORT.GENERAL)
    end
    if silences == MOST_SILENCES then
      t:stop()
    end
  end
end

local function scan(t, judge, first, last)
  local usual = ABORT.NO_OBJECT
  local answer = t.core.next_answering(first, last, usual)
  while answer do
    answer.t = t
    judge(setmetatable(answer, Answer))
    -- Whatever code the device gives for what it lacks, the fast sweep can pass over it.
    local is_refusal = answer.abort and not answer:aborted_with(ABORT.WRITE_ONLY, ABORT.NO_DATA)
    usual = is_refusal and answer.abort or usual
    answer = t.core.next_answering(answer.index + 1, last, usual)
  end
  t.core.checked()
end

case "od.hidden.standard-objects" {
  rules = { "OD-09" },
  title = "No standard object answers unless the EDS lists it",
  needs = { "eds" },
  run = function(t)
    local judge = absence_judge(t, ABORT.NO_OBJECT)
    scan(t, judge, 0x1000, 0x1029)
    for first = 0x1400, 0x1A00, 0x200 do
      scan(t, judge, first, first + 7)
    end
    scan(t, judge, 0x1F80, 0x1F80)
  end,
}

case "od.hidden.all-indices" {
  rules = { "OD-09" },
  title = "None of the 65,536 indices answers unless the EDS lists it",
  budget_s = 4 * 3600,
  needs = {
    "eds",
    function(t)
      if not t.bus.simulation and not t.profile.full_scan then
        t:cannot("reading every index takes minutes in real time", "run with --full-scan")
      end
    end,
  },
  run = function(t)
    -- The data types below 1000h need not be listed, but must not upset the device.
    scan(t, function(answer)
      if answer.silent then
        answer:reject("any response")
        t:stop()
      end
    end, 0x0000, 0x0FFF)
    scan(t, absence_judge(t, ABORT.NO_OBJECT), 0x1000, 0xFFFF)
    t:summary("65,536 indices scanned")
  end,
}

case "od.hidden.sub-indices" {
  rules = { "OD-09", "SDO-06" },
  title = "No sub-index answers unless the EDS lists it",
  needs = { "eds" },
  budget_s = 3600,
  run = function(t)
    local judge = absence_judge(t, ABORT.NO_SUB_INDEX)
    for _, index in ipairs(t:indices()) do
      local subs, head = t:object(index).subs, t:entry(index, 0)
      local past_the_end = (subs[#subs] or 0) + 1
      for sub = 0, head and not head.no_scan and 0xFE or -1 do
        local is_likely = sub <= past_the_end or sub == 0x80 or sub == 0xFE
        if (is_likely or t.profile.full_scan) and not t:has(index, sub) then
          local answer = t:upload(index, sub)
          -- An error history may say "no data" for any entry past its count.
          if answer.abort ~= ABORT.NO_OBJECT and not (index == 0x1003 and answer.abort) then
            judge(answer)
          end
        end
      end
    end
  end,
}
