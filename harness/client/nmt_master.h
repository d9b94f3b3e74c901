/* NMT commands, and waiting for a device to come back. */
#ifndef CLIENT_NMT_MASTER_H
#define CLIENT_NMT_MASTER_H

#include "client/tester.h"

typedef enum {
  NMT_START = 0x01,
  NMT_STOP = 0x02,
  NMT_ENTER_PRE_OPERATIONAL = 0x80,
  NMT_RESET_NODE = 0x81,
  NMT_RESET_COMMUNICATION = 0x82,
} nmt_command;

enum {
  NMT_STATE_UNKNOWN = -1,
  NMT_STOPPED = 0x04,
  NMT_OPERATIONAL = 0x05,
  NMT_PRE_OPERATIONAL = 0x7F
};

bool nmt_is_permitted(const tester *self, nmt_command command);
/* Changes the state and waits out the settling time. */
tester_status nmt_enter(tester *self, nmt_command command);
/* Resets the device and waits until it serves SDO again. */
tester_status nmt_reset(tester *self, nmt_command command);

/* TESTER_TIMEOUT if no boot-up comes. Unless `patient`, the wait is short for a device that has
 * been seen to boot without one. */
tester_status nmt_await_boot_up(tester *self, bool patient, frame_record *record);
/* Reads 1000h until there is any answer. Some devices are deaf for a while after their boot-up. */
tester_status nmt_await_answer(tester *self, int64_t patience_us);
/* Both in turn, for a device that has just been reset or switched on. */
tester_status nmt_await_return(tester *self);

#endif
