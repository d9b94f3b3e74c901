local emcy = require("lib.emcy")
local fault = require("lib.fault")

local HISTORY, NEEDS = 0x1003, { "1003:00 writable", "1003:01" }

local function count(t)
  return t:upload(HISTORY, 0):value() & 0xFF
end

---The codes, newest first. The upper half of an entry is the vendor's, and some devices also list
---the end of an error.
local function listed_codes(t)
  local codes = {}
  for sub = 1, count(t) do
    local code = t:upload(HISTORY, sub):value() & 0xFFFF
    codes[#codes + 1] = code ~= emcy.ALL_CLEAR and ("%04Xh"):format(code) or nil
  end
  return codes
end

---Lets an error come and go.
local function pass_through(listener, each)
  each.prepare()
  local code = emcy.code(fault.provoke(listener, each))
  fault.settle(listener, each)
  return ("%04Xh"):format(code)
end

local function expect_newest_first(t, raised)
  local codes = listed_codes(t)
  local expected = table.concat(raised, " ", 1, math.min(math.max(#codes, 1), #raised))
  t:equal(table.concat(codes, " "), expected, "the history")
end

case "emcy.history.newest-first" {
  rules = { "EMC-06" },
  title = "Each error enters 1003h at sub-index 1 and moves the older ones up",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local listener, faults, raised = emcy.listen(t), fault.available(t), {}
    local capacity = #t:object(HISTORY).subs - 1
    t:write(HISTORY, 0, 0)
    for _, each in ipairs({ faults[1], faults[#faults], faults[math.min(2, #faults)] }) do
      table.insert(raised, 1, pass_through(listener, each))
      each.finish()
      if capacity > 1 or t:read(HISTORY, 1) & 0xFFFF ~= emcy.ALL_CLEAR then
        expect_newest_first(t, raised)
      end
      if #raised == 1 and capacity > 2 then
        local oldest = t:upload(HISTORY, math.max(count(t), 1)):value() & 0xFFFF
        t:should(oldest ~= emcy.ALL_CLEAR, "1003h:00 counts an empty entry behind the oldest error")
      end
      local least = math.min(#raised, capacity)
      t:check(count(t) >= least, "1003h:00 counts too few", { expected = least, actual = count(t) })
    end
  end,
}

case "emcy.history.full" {
  rules = { "EMC-06" },
  title = "A full history drops its oldest error",
  safety = "volatile",
  budget_s = 100000,
  needs = { "eds", table.unpack(NEEDS) },
  run = function(t)
    local listener, faults, raised = emcy.listen(t), fault.available(t), {}
    local capacity = #t:object(HISTORY).subs - 1
    -- Some devices also log each error in memory that wears.
    if capacity > 16 and not t.bus.virtual_time then
      t:cannot("the history is too long to fill in real time", "use --bus lib:PATH")
    end
    t:write(HISTORY, 0, 0)
    for _ = 1, capacity + 1 do
      table.insert(raised, 1, pass_through(listener, faults[1]))
    end
    faults[1].finish()
    table.insert(raised, 1, pass_through(listener, faults[#faults]))
    t:equal(count(t), capacity, "the count of a full history")
    if capacity > 1 then
      expect_newest_first(t, raised)
    end
  end,
}

case "emcy.history.clear" {
  rules = { "EMC-07" },
  title = "Writing 0 to 1003h:00 empties the history, which then fills afresh",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local listener, each = emcy.listen(t), fault.available(t)[1]
    for _ = 1, 2 do
      pass_through(listener, each)
      t:check(count(t) > 0, "an error leaves the history empty", { rule = "EMC-06" })
      for _ = 1, 2 do
        t:download(HISTORY, 0, 0):succeeds()
        t:equal(count(t), 0, "the count after clearing")
      end
    end
    local code = pass_through(listener, each)
    t:check(#listed_codes(t) <= 1, "errors from before the clearing are back", { expected = code })
  end,
}

case "emcy.history.only-zero" {
  rules = { "EMC-08" },
  title = "1003h:00 refuses every count but 0",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    local before = count(t)
    for _, number in ipairs({ 1, 2, 0x80, 0xFF }) do
      t:download(HISTORY, 0, number)
        :as(("writing %d to 1003h:00"):format(number))
        :aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.GENERAL)
      t:equal(count(t), before, "the count after a refused write")
    end
  end,
}

case "emcy.history.only-zero-when-filled" {
  rules = { "EMC-08" },
  title = "1003h:00 refuses even the count that it holds, and keeps its errors",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    pass_through(emcy.listen(t), fault.available(t)[1])
    local before = count(t)
    if before == 0 then
      t:skip("the error has not entered the history")
    end
    t:download(HISTORY, 0, before)
      :as("writing its present count to 1003h:00")
      :aborts(ABORT.INVALID_VALUE, ABORT.TOO_HIGH, ABORT.GENERAL)
    t:equal(count(t), before, "the count afterwards")
  end,
}

case "emcy.history.empty" {
  rules = { "EMC-09" },
  title = "An empty history has no data at sub-index 1",
  safety = "volatile",
  needs = NEEDS,
  run = function(t)
    t:write(HISTORY, 0, 0)
    if count(t) ~= 0 then
      t:skip("the history does not stay empty")
    end
    local answer = t:upload(HISTORY, 1)
    if answer.ok and answer:decoded() == 0 then
      answer:reject("abort 08000024h", "warn")
    else
      answer:aborts(ABORT.NO_DATA, ABORT.GENERAL)
    end
  end,
}
