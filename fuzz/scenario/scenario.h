/* A scenario is a list of actions. On disk: "cvs", the format, and ACTION_SIZE bytes per action.
 * Any bytes make a valid action. */
#ifndef FUZZ_SCENARIO_H
#define FUZZ_SCENARIO_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

enum {
  SCENARIO_FORMAT = 1,
  SCENARIO_HEADER_SIZE = 4,
  ACTION_SIZE = 20,
  MOST_ACTIONS = 200,
  LONGEST_DATA = 2000
};

/* The numbers are part of the format. */
typedef enum {
  ACTION_FRAME, /* index: identifier; sub: DLC; value: data; how: FRAME_* */
  ACTION_WAIT,  /* value: microseconds */
  ACTION_READ,  /* how: TRANSFER_*; size: block size */
  ACTION_WRITE, /* how: TRANSFER_*; value repeats over `size` bytes */
  ACTION_NMT,   /* sub: command; how: 1 for all nodes */
  ACTION_LSS,   /* sub: lss_exchange; value: its argument */
  ACTION_POWER_CYCLE,
  ACTION_STIMULUS,   /* sub: kind, less 1; value: amount */
  ACTION_CONTROLLER, /* sub: a controller state, or 4 and 5 to withhold and to give acknowledges */
  ACTION_STORAGE_FAULT,    /* sub: 0 heals, 1 fails writes, 2 cuts the power after `size` bytes */
  ACTION_SAVE_AND_RESTART, /* how: 1 by power cycle, otherwise by reset */
  ACTION_DAMAGE, /* while off, `value` is XORed into the written memory at position `size` */
  ACTION_KIND_COUNT
} action_kind;

enum { FRAME_EXTENDED = 1, FRAME_REMOTE = 2, FRAME_ADDS_NODE = 4 };
enum {
  TRANSFER_MODE = 3,
  TRANSFER_SEGMENTED = 1,
  TRANSFER_BLOCK = 2,
  TRANSFER_NO_SIZE = 4,
  TRANSFER_NO_CRC = 8,
  TRANSFER_ADDS_NODE = 16
};

typedef enum {
  LSS_SWITCH,
  LSS_SELECT,
  LSS_NODE_ID,
  LSS_BIT_TIMING,
  LSS_ACTIVATE,
  LSS_STORE,
  LSS_INQUIRE,
  LSS_IDENTIFY,
  LSS_IDENTIFY_UNCONFIGURED,
  LSS_FASTSCAN,
  LSS_EXCHANGE_COUNT
} lss_exchange;

/* What happens to one frame of an exchange: 0 to 7 XOR `bend_value` into that byte. */
enum { BEND_LENGTH = 8, BEND_LOSE, BEND_REPEAT, BEND_ABANDON, BEND_COUNT };

typedef struct {
  action_kind kind;
  uint8_t how;
  uint8_t bend_frame; /* from 1; 0 bends nothing */
  uint8_t bend, bend_value;
  uint8_t sub;
  uint16_t index;
  uint16_t size;
  uint64_t value;
} action;

typedef struct {
  unsigned count;
  action actions[MOST_ACTIONS];
} scenario;

/* False for bytes that are no scenario of this format. A last action that is cut short is left out.
 */
bool scenario_decode(const uint8_t *bytes, size_t size, scenario *decoded);
/* As many actions as fit. */
size_t scenario_encode(const scenario *self, uint8_t *bytes, size_t room);
bool scenario_load(const char *path, scenario *loaded, GError **error);
bool scenario_save(const scenario *self, const char *path, GError **error);

/* Does nothing to a full scenario. */
void scenario_insert(scenario *self, unsigned position, action added);
void scenario_remove(scenario *self, unsigned position, unsigned count);
char *action_describe(const action *self);

#endif
