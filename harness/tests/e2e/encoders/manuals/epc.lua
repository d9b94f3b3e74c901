case "manual.epc.cams" {
  title = "Section 7.10: three cams over one turn, at each of their edges",
  safety = "persistent",
  run = function(t)
    t:stimulate("angle", 0)
    t:download(0x6001, 0, 4096):succeeds()
    t:download(0x6002, 0, 4096):succeeds()
    t:download(0x6301, 1, 0x07):succeeds()
    for index, limit in pairs({ [0x6320] = 2048, [0x6321] = 4095, [0x6322] = 682 }) do
      t:download(index, 1, limit):succeeds()
    end
    for index, limit in pairs({ [0x6310] = 0, [0x6311] = 2049, [0x6312] = 0 }) do
      t:download(index, 1, limit):succeeds()
    end
    local states = { [0] = 5, [682] = 5, [683] = 1, [2048] = 1, [2049] = 2, [4095] = 2 }
    for position, state in pairs(states) do
      t:stimulate("angle", position / 4096)
      t:wait(10)
      t:upload(0x6004, 0):equals(position)
      t:upload(0x6300, 1):as(("the cams at %d"):format(position)):equals(state)
    end
  end,
}
