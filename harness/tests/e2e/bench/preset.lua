-- An encoder as a machine has it: running, with a preset and a setting that were never saved.
case "prepare.machine" {
  safety = "persistent",
  run = function(t)
    t:add_neighbour(9, 4711)
    t:write(0x6003, 0, 1234)
    t:write(0x1017, 0, 300)
    t:wait(100)
    t:enter("operational")
  end,
}
