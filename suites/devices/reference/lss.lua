return {
  states = { "pre-operational", "stopped" },
  services = {
    bit_timing = true,
    store = true,
    identify = true,
    identify_unconfigured = true,
    fastscan = true,
    unconfigured = true,
  },
}
