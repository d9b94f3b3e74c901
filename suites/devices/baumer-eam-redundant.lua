return require("devices.families.baumer")({
  name = "baumer-eam-redundant",
  title = "Baumer EAM multiturn, redundant",
  multiturn = true,
  redundant = true,
})
