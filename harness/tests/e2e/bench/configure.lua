case "prepare.configured" {
  safety = "persistent",
  run = function(t)
    t:write(0x1800, 5, 250)
    t:write(0x100C, 0, 700)
    t:write(0x1029, 1, 1)
    t:write(0x1010, 1, 0x65766173)
  end,
}
