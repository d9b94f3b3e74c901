/* The tester's client and monitor, against a device that answers whatever the input says. */
#ifndef FUZZ_HOSTILE_DEVICE_H
#define FUZZ_HOSTILE_DEVICE_H

#include "monitor/monitor.h"

void meet_hostile_device(const uint8_t *input, size_t size);
/* A monitor's callback that only demands a usable finding. */
void expect_worded_finding(void *context, const monitor_finding *finding);

#endif
