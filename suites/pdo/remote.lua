local mapping = require("lib.mapping")
local pdo = require("lib.pdo")
local sync = require("lib.sync")
local timing = require("lib.timing")
local tpdo = require("lib.tpdo")
local value = require("lib.value")

local SYNC_SAMPLED, REQUEST_SAMPLED = 252, 253

local function remote_requests(t)
  if t.profile.pdo.remote_requests == false then
    t:skip("the device takes no remote requests for TPDOs")
  end
end

---Sends a remote frame and gives the answers.
local function request(t, chosen)
  t:remote(chosen.id, (mapping.bits(chosen.mapped) + 7) // 8)
  timing.let_react(t)
  return t:collect(chosen.id, 0)
end

local function expect_answer(t, chosen, data, complaint)
  local frames = request(t, chosen)
  local frame = frames[1] or t:expect(chosen.id, "the requested TPDO")
  t:check(#frames <= 1, "one remote request is answered more than once")
  if data then
    t:check(
      frame.data:sub(1, #data) == data,
      complaint,
      { expected = value.hex(data), actual = value.hex(frame.data) }
    )
  end
end

---The mapped values, if they stand still.
local function steady(t, chosen)
  timing.let_react(t)
  local data = mapping.read(t, chosen.mapped)
  timing.let_react(t)
  return mapping.read(t, chosen.mapped) == data and data or nil
end

case "pdo.remote.type-253" {
  rules = { "TPD-05" },
  title = "A TPDO of type 253 is sent once for each remote request, and never otherwise",
  safety = "volatile",
  exclusive = true,
  needs = { "remote_frames", remote_requests },
  run = function(t)
    local source, chosen = sync.source(t), tpdo.only(t, { type = REQUEST_SAMPLED, remote = true })
    t:enter("operational")
    for _ = 1, 2 do
      source:send()
      t:silence(chosen.id, "a TPDO of type 253 is sent without a request")
      expect_answer(t, chosen)
    end
  end,
}

case "pdo.remote.type-253-data" {
  rules = { "TPD-05" },
  title = "A TPDO of type 253 carries the values of the moment of the request",
  safety = "volatile",
  needs = { "remote_frames", remote_requests },
  run = function(t)
    local chosen, change = tpdo.changeable(t, { type = REQUEST_SAMPLED, remote = true })
    t:enter("operational")
    for _ = 1, 2 do
      change()
      local data = steady(t, chosen)
      t:silence(chosen.id, "a TPDO of type 253 is sent on a change of its data", 0)
      expect_answer(t, chosen, data, "the TPDO does not carry the present values")
    end
  end,
}

case "pdo.remote.type-252" {
  rules = { "TPD-04" },
  title = "A TPDO of type 252 is sampled at the SYNC and sent on request",
  safety = "volatile",
  exclusive = true,
  needs = { "remote_frames", remote_requests },
  run = function(t)
    local source, chosen, change =
      sync.source(t), tpdo.changeable(t, { type = SYNC_SAMPLED, remote = true })
    t:enter("operational")
    t:check(#request(t, chosen) <= 1, "one remote request is answered more than once")
    for _ = 1, 2 do
      local sampled = steady(t, chosen)
      source:send()
      t:silence(chosen.id, "a TPDO of type 252 is sent without a request")
      change()
      timing.let_react(t)
      expect_answer(t, chosen, sampled, "the TPDO does not carry the values of the last SYNC")
    end
  end,
}

case "pdo.remote.forbidden" {
  rules = { "TPD-06" },
  title = "With bit 30 set, a remote request gets no answer",
  safety = "volatile",
  needs = { "remote_frames" },
  run = function(t)
    local tried = 0
    local chosen = tpdo.only(t, {})
    for _, number in ipairs({ 1, 254, 255, REQUEST_SAMPLED }) do
      t:enter("pre-operational")
      if
        pdo.may_have_type(t, "TPDO", number)
        and chosen:invalidate()
        and t:download(chosen.index, pdo.SUB.type, number).ok
        and t:download(chosen.index, 1, 0x40000000 | chosen.id).ok
      then
        tpdo.start(t, chosen.id)
        -- A TPDO that events keep sending proves nothing.
        if not t:receive(chosen.id, t.timing.quiet_ms) then
          tried = tried + 1
          local answered = #request(t, chosen) > 0 and #request(t, chosen) > 0
          t:check(
            not answered,
            ("a TPDO of type %d answers a remote request although bit 30 is set"):format(number)
          )
        end
      end
    end
    if tried == 0 then
      t:skip("bit 30 of the COB-ID cannot be set")
    end
  end,
}
