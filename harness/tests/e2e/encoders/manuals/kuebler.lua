local function exchange(t, request, response)
  t:send(request)
  local answer = t:expect(tonumber(response:sub(1, 3), 16), "the answer to " .. request)
  t:equal(tostring(answer), response, "the answer to " .. request)
end

case "manual.kuebler.trace" {
  title = "Section 5.7.7: the trace, frame by frame",
  safety = { "persistent", "address" },
  run = function(t)
    exchange(t, "63F#231110016C6F6164", "5BF#6011100100000000")
    t:flush()
    exchange(t, "000#813F", "73F#00")
    exchange(t, "63F#2F00210005000000", "5BF#6000210000000000")
    exchange(t, "63F#2F0121003F000000", "5BF#6001210000000000")
    exchange(t, "63F#2F02210000000000", "5BF#6002210000000000")
    exchange(t, "63F#2305210073617665", "5BF#6005210000000000")
    t:equal(tostring(t:power_cycle({ keep_state = true })), "73F#00", "the boot-up")
    exchange(t, "63F#2B0062000A000000", "5BF#6000620000000000")
    exchange(t, "63F#2B00600001000000", "5BF#6000600000000000")
    exchange(t, "63F#2310100173617665", "5BF#6010100100000000")
    -- The trace's shaft stood at 4CBAh.
    t:write(0x6003, 0, 0x4CBA)
    t:send("000#013F")
    local frames = t:collect(0x1BF, 45)
    t:check(#frames >= 4, "fewer than four positions came")
    for number, frame in ipairs(frames) do
      t:equal(tostring(frame), "1BF#BA4C0000", "the position")
      t:check(
        number < 3 or math.abs(frame.time - frames[number - 1].time - 10) < 1,
        "not 10 ms apart"
      )
    end
    t:send("000#803F")
    t:wait(2)
    t:flush()
    t:silence(0x1BF, "a position comes while pre-operational")
  end,
}

case "manual.kuebler.address" {
  title = "Section 5.5.20: a node-ID takes effect after 2105h and a reset, and not after 1010h",
  safety = { "persistent", "address" },
  exclusive = true,
  run = function(t)
    exchange(t, "63F#2F0121002A000000", "5BF#6001210000000000")
    exchange(t, "63F#2310100173617665", "5BF#6010100100000000")
    t:flush()
    exchange(t, "000#813F", "73F#00")
    exchange(t, "63F#2F0121002A000000", "5BF#6001210000000000")
    exchange(t, "63F#2305210073617665", "5BF#6005210000000000")
    exchange(t, "000#813F", "72A#00")
    t:follow_node(0x2A)
  end,
}
