return {
  filter_ms = 200,
  endless = {},
  rates = {
    { kind = "speed", object = "6030:01", unit = "steps", saturates = true },
    { kind = "acceleration", object = "6040:01", unit = "steps", saturates = true },
  },
}
