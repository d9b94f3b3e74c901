-- The device of device.js. It sends no boot-up, so every restart waits out the boot timeout.
return {
  identity = { vendor = 0, product = 0 },
  eds = "device.eds",
  node = 1,
  scratch = { 0x2000 },
  timing = { boot_timeout_ms = 2000, store_timeout_ms = 1000 },
}
