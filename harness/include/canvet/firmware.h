/* Firmware under test, as a library.
 *
 * Export canvet_firmware_entry() from a shared library and run `canvet run --bus lib:PATH`.
 * canvet owns the clock and calls everything from one thread. Structs only ever grow at the end;
 * `size` tells each side how much of one the other knows. This header is freestanding C11.
 */
#ifndef CANVET_FIRMWARE_H
#define CANVET_FIRMWARE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CANVET_FIRMWARE_ABI 1U
#define CANVET_NO_DEADLINE UINT64_MAX
#define CANVET_NODE_UNCONFIGURED 0xFFU
/* The controller listens, sends nothing, and adopts the rate of the first frame it hears. */
#define CANVET_BITRATE_AUTOMATIC 0U
/* Bytes of non-volatile memory. Memory that was never written reads FFh. */
#define CANVET_NV_SIZE 0x40000U

enum { CANVET_FRAME_EXTENDED = 1, CANVET_FRAME_REMOTE = 2 };

typedef struct canvet_frame {
  uint32_t id;
  uint8_t flags; /* CANVET_FRAME_* */
  uint8_t dlc;   /* 0 to 8 */
  uint8_t data[8];
} canvet_frame;

/* What the firmware may ask of its board. Pass `context` as the first argument. */
typedef struct canvet_host {
  uint32_t size;
  void *context;
  /* Only queues, and is legal inside create(). False means busy: try again in a later advance(),
   * which follows as soon as there is room. */
  bool (*send)(void *context, const canvet_frame *frame);
  void (*set_bitrate)(void *context, uint32_t bits_per_second);
  /* An offline controller neither sends nor receives. Going offline drops its queue. */
  void (*set_online)(void *context, bool online);
  /* Microseconds since power-on. */
  uint64_t (*now)(void *context);
  bool (*nv_read)(void *context, uint32_t offset, void *data, uint32_t size);
  /* False is a storage fault. The power may fail part of the way through any write. */
  bool (*nv_write)(void *context, uint32_t offset, const void *data, uint32_t size);
  /* Restarts the firmware as a power cycle does, once the current call has returned and the
   * queued frames are sent. */
  void (*request_reset)(void *context);
  void (*log)(void *context, const char *text);
  /* The firmware gives up, which counts as a crash. It may return or spin afterwards. */
  void (*fatal)(void *context, const char *text);
} canvet_host;

/* What switches on the board would say. A value in non-volatile memory takes precedence. */
typedef struct canvet_config {
  uint32_t size;
  uint8_t node_id;        /* 1 to 127, or CANVET_NODE_UNCONFIGURED */
  uint32_t bitrate;       /* the controller already runs at this rate */
  uint32_t serial_number; /* for 1018h:04; 0 leaves the firmware's own */
} canvet_config;

enum canvet_stimulus {
  /* Puts the shaft at an angle, at rest. Unit: 2^-32 turns, clockwise positive. */
  CANVET_STIMULUS_SHAFT_ANGLE = 1,
  CANVET_STIMULUS_SHAFT_SPEED = 2,        /* 2^-32 turns per second, from now on */
  CANVET_STIMULUS_SHAFT_ACCELERATION = 3, /* 2^-32 turns per second squared, from now on */
  CANVET_STIMULUS_TEMPERATURE = 4,        /* thousandths of a degree Celsius */
  CANVET_STIMULUS_USER = 0x1000           /* this and above mean what your own cases say */
};

enum canvet_controller_state {
  CANVET_CONTROLLER_ACTIVE = 0,
  CANVET_CONTROLLER_PASSIVE = 1,
  CANVET_CONTROLLER_BUS_OFF = 2, /* until the next ACTIVE, nothing is sent or received */
  CANVET_CONTROLLER_OVERRUN = 3  /* an event: a received frame was lost */
};

enum canvet_capability {
  CANVET_CAN_REMOTE_FRAMES = 1,   /* without it, receive() is given no remote frames */
  CANVET_CAN_EXTENDED_FRAMES = 2, /* without it, receive() is given no 29-bit frames */
  /* The firmware has no global state: destroy() and create() make a true power cycle. */
  CANVET_CAN_RECREATE = 4
};

typedef struct canvet_firmware canvet_firmware;
struct canvet_firmware {
  uint32_t abi;  /* CANVET_FIRMWARE_ABI */
  uint32_t size; /* sizeof(canvet_firmware) */
  const char *name;
  uint32_t capabilities; /* CANVET_CAN_* */
  /* If not 0, advance() is called at every multiple of this, whatever deadline it returned. */
  uint32_t tick_us;

  /* Powers the device on. `host` outlives the device. NULL is a failure. */
  void *(*create)(const canvet_firmware *firmware, const canvet_host *host,
                  const canvet_config *config);
  void (*destroy)(void *device);
  /* May just latch the frame: advance() is called before and after each one. */
  void (*receive)(void *device, const canvet_frame *frame);
  /* Does what is due and returns the next deadline, in the time of host->now(), as a hint.
   * A deadline that is not in the future means "call again". */
  uint64_t (*advance)(void *device, uint64_t now_us);

  /* The rest may be NULL. */

  /* Starts afresh as after power-on. Without it or CANVET_CAN_RECREATE, the library is reloaded. */
  void (*power_cycle)(void *device);
  /* Returns false for a kind the firmware does not have. The world outlasts a power cycle: the
   * host gives the shaft's angle and the temperature again after each create(). */
  bool (*stimulus)(void *device, uint32_t kind, int64_t value);
  void (*controller_state)(void *device, enum canvet_controller_state state);

  /* How many frames send() takes before it is busy: 1 to 256, or 0 for 32. Raise it for a stack
   * that sends a whole SDO block at once and never tries again. */
  uint32_t transmit_queue;
};

#if defined(__GNUC__)
__attribute__((visibility("default")))
#endif
const canvet_firmware *
canvet_firmware_entry(void);

#ifdef __cplusplus
}
#endif
#endif
