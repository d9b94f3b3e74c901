-- Sets an encoder up as a machine builder might, for `canvet run --prepare`.
case "preconfigure" {
  safety = { "persistent", "vendor" },
  run = function(t)
    local family = t.profile.model:match("^%a+")
    local range = t.device_type >> 16 == 1 and 3600 or 36000
    if family == "baumer" then
      t:download(0x2110, 0, 0x79):succeeds()
    end
    local self_start = family == "kuebler" and 0x4000 or 0
    t:download(0x6000, 0, 0x05 | self_start):succeeds()
    t:download(0x6001, 0, 3600):succeeds()
    t:download(0x6002, 0, range):succeeds()
    t:download(0x6003, 0, 1234):succeeds()
    t:download(0x1010, 1, "save"):succeeds()
    t:reset("node")
    t:upload(0x6004, 0):equals(1234)
  end,
}
