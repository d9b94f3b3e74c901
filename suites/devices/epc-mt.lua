return require("devices.families.epc")({
  name = "epc-mt",
  title = "EPC absolute multiturn",
  multiturn = true,
})
