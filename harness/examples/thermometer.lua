-- The profile of thermometer.c.
return {
  eds = "thermometer.eds",
  identity = { vendor = 0, product = 0x7E3 },
  scratch = { 0x2001 },
  live = { 0x2000 },
}
