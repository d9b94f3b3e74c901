return require("devices.families.epc")({
  name = "epc-st",
  title = "EPC absolute singleturn",
  multiturn = false,
})
