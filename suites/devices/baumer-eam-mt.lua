return require("devices.families.baumer")({
  name = "baumer-eam-mt",
  title = "Baumer EAM multiturn",
  multiturn = true,
})
