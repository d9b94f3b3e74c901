/* The CiA 406 rotary encoder, active as far as the dictionary has its objects.
 * The application calls these from the stack's hooks. */
#ifndef STACK_ENCODER_ENCODER_H
#define STACK_ENCODER_ENCODER_H

#include "stack/encoder/motion.h"
#include "stack/encoder/scale.h"
#include "stack/stack.h"

enum {
  ENCODER_OPERATING = 0x6000,
  ENCODER_UNITS_PER_TURN = 0x6001,
  ENCODER_RANGE = 0x6002,
  ENCODER_PRESET = 0x6003,
  ENCODER_POSITION = 0x6004,
  ENCODER_LONG_POSITION = 0x6008,
  ENCODER_LONG_PRESET = 0x6009,
  ENCODER_LONG_RAW = 0x600B,
  ENCODER_RAW = 0x600C,
  ENCODER_CHANNEL_PRESET = 0x6010,
  ENCODER_CHANNEL_POSITION = 0x6020,
  ENCODER_SPEED = 0x6030,
  ENCODER_ACCELERATION = 0x6040,
  ENCODER_JERK = 0x6050,
  ENCODER_CYCLIC_TIMER = 0x6200,
  ENCODER_STATUS = 0x6500,
  ENCODER_STEPS = 0x6501,
  ENCODER_TURNS = 0x6502,
  ENCODER_ALARMS = 0x6503,
  ENCODER_WARNINGS = 0x6505,
  ENCODER_OPERATING_TIME = 0x6508,
  ENCODER_OFFSET = 0x6509,
  ENCODER_MODULE = 0x650A,
  ENCODER_SERIAL = 0x650B,
  ENCODER_CHANNEL_OFFSET = 0x650C,
  /* Optional 64-bit entries, hidden from the bus, that store the offsets whole. Without them,
   * 6509h is what is stored. */
  ENCODER_MEMORY = 0x9FFF
};
enum { ENCODER_MEMORY_OFFSET, ENCODER_MEMORY_LONG_OFFSET, ENCODER_MEMORY_APPLICATION };

/* Bits of 6000h. */
enum { ENCODER_COUNTERCLOCKWISE = 1, ENCODER_DIAGNOSTICS = 2, ENCODER_SCALED = 4 };

/* How speed, acceleration or jerk is reported. */
typedef struct {
  scale scaling;
  uint16_t multiplier, divisor;
} encoder_rate;

/* How one encoder differs from another. */
typedef struct {
  uint32_t steps; /* of the sensor, per turn */
  uint64_t turns; /* that the sensor tells apart; steps * turns is at most 2^62 */
  /* What counts while scaling is off; 0 for the sensor's own. */
  uint32_t unscaled_units;
  uint64_t unscaled_range;
  bool endless;                       /* a range that does not divide the sensor's makes no jump */
  uint16_t drive_turns, driven_turns; /* a gear; 0 for none */
  uint16_t operating_bits;            /* of 6000h, that may be set */
  bool range_below_one_turn;          /* 6002h may be less than 6001h */
  bool unscaled_long_position;        /* 6008h counts the sensor's steps, and has its own offset */
  bool area_flags_outside;            /* bit 0 of 6400h comes with either other bit */

  /* Whether a changed value is an event for a TPDO. NULL is always. */
  bool (*sends_on_change)(const co_pdo *pdo);
  void (*adjust_rate)(const co_node *node, uint16_t index, encoder_rate *rate); /* may be NULL */
} encoder_design;

typedef struct {
  encoder_design design;   /* the application may change it at any time */
  encoder_motion motion;   /* the application keeps it up to date */
  uint32_t position_error; /* added to the position, to test those who watch it */

  int64_t offset, long_offset;
  uint8_t cams_inside;
} encoder;

void encoder_after_reset(encoder *self, co_node *node);
co_abort encoder_check_write(const encoder *self, const co_node *node, const co_entry *entry,
                             uint64_t number);
void encoder_after_write(encoder *self, co_node *node, const co_entry *entry);
/* Brings every measured object up to date with `motion` and the parameters. */
void encoder_measure(encoder *self, co_node *node);

bool encoder_is_preset(const co_entry *entry);
void encoder_clear_offsets(encoder *self, co_node *node);
/* What makes 6004h at present. */
scale encoder_scaling(const encoder *self, const co_node *node);
/* The sensor's own count: clockwise, unscaled and unshifted. */
uint64_t encoder_raw_position(const encoder *self);
/* Sets a measured value; a change is an event for the TPDOs that map it. */
void encoder_publish(const encoder *self, co_node *node, uint16_t index, uint8_t sub,
                     uint64_t value);
/* Keeps two entries equal, given that `written` has just been written. */
void encoder_link(co_node *node, const co_entry *written, const co_entry *one,
                  const co_entry *other);

/* Something that can be wrong with an encoder. */
typedef struct {
  uint16_t code; /* 0 sends no EMCY */
  uint8_t register_bits;
  uint8_t behavior; /* the sub-index of 1029h that applies, or 0 */
  uint16_t alarms, warnings;
} encoder_fault;

/* Shows fault n in 6503h, 6505h and as the error of source n if bit n of `active` is set, and
 * ends it if not. */
void encoder_signal(const encoder *self, co_node *node, const encoder_fault *faults, unsigned count,
                    uint32_t active);

#endif
