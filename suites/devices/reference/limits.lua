return {
  period_percent = 1,
  jitter_ms = 1,
  tick_ms = 1,
  sync_latency_ms = 2,
  sdo_latency_ms = 5,
  reset_node_ms = 100,
  reset_communication_ms = 100,
  power_on_ms = 500,
}
