return {
  tpdo_types = { "0-240", "252-255" },
  rpdo_types = { "0-240", 254, 255 },
  on_change_types = { 0, 254, 255 },
  remote_requests = true,
}
