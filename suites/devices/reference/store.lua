return {
  groups = {
    { name = "all parameters", first = 0x1000, last = 0xFFFF },
    { name = "communication", first = 0x1000, last = 0x1FFF },
    { name = "application", first = 0x6000, last = 0x9FFF },
    { name = "manufacturer", first = 0x2000, last = 0x5FFF },
  },
  samples = { "2026:00", "6330:01" },
  restore_address = "kept",
  keeps_scratch = true,
  cob_ids = { default = "follows", changed = "stays", changed_emcy = "stays" },
}
