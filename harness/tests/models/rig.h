/* One simulated encoder on a turntable, driven through firmware.h with frames written as text. */
#ifndef TESTS_MODELS_RIG_H
#define TESTS_MODELS_RIG_H

#include "models/model.h"

#include <criterion/criterion.h>

#define TURN (INT64_C(1) << 32)
enum { SAVE_SIGNATURE = 0x65766173, LOAD_SIGNATURE = 0x64616F6C };

typedef struct {
  eds_dictionary *eds;
  canvet_firmware *firmware;
  void *device;
  canvet_config config;
  uint8_t node_id; /* that requests go to */
  uint32_t bitrate;
  uint64_t now, deadline;
  unsigned nv_writes;
  bool nv_broken, busy;
  bool power_fails; /* after `nv_bytes_left` more bytes are written */
  uint32_t nv_bytes_left;
  uint8_t nv[CANVET_NV_SIZE];
  GString *heard;
} rig_state;

extern rig_state rig;

/* Powers on a built-in model with its own EDS, and waits until it has booted. */
void rig_start(const char *name, uint8_t node_id, uint32_t bitrate);
void rig_start_with(const char *kind, eds_dictionary *eds, uint8_t node_id, uint32_t bitrate);
void rig_stop(void);

/* Each returns the frames that the device has sent and that no call has returned yet. */
const char *rig_power_cycle(void);
const char *rig_wait(unsigned milliseconds);
const char *rig_send(const char *text);
const char *rig_nmt(uint8_t command);
const char *rig_stimulate(uint32_t kind, int64_t value);

uint64_t rig_read(uint16_t index, uint8_t sub);
/* Writes as many bytes as reading gives. Returns the abort code, or 0. */
uint32_t rig_write(uint16_t index, uint8_t sub, uint64_t value);
uint64_t rig_position_at(int64_t angle);

#define EXPECT_FRAMES(actual, expected) rig_expect_frames(actual, expected, __LINE__)
#define EXPECT_NUMBER(actual, expected) rig_expect_number(actual, expected, __LINE__)
#define EXCHANGE(request, expected) EXPECT_FRAMES(rig_send(request), expected)
#define SET(index, sub, value) EXPECT_NUMBER(rig_write(index, sub, value), 0)
#define EXPECT_VALUE(index, sub, value) EXPECT_NUMBER(rig_read(index, sub), value)
void rig_expect_frames(const char *actual, const char *expected, int line);
void rig_expect_number(uint64_t actual, uint64_t expected, int line);

#endif
