return require("devices.families.baumer")({
  name = "baumer-eam-st",
  title = "Baumer EAM singleturn",
  multiturn = false,
})
