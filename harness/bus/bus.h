/* One interface to every bus. The bus owns the clock: microseconds since it was opened. */
#ifndef BUS_BUS_H
#define BUS_BUS_H

#include "can/frame.h"

#include <glib.h>

typedef struct bus bus;

typedef enum {
  BUS_OK,
  BUS_TIMEOUT,     /* the deadline came, or a signal did */
  BUS_DEVICE_DIED, /* it crashed, hung or exited; it stays so until bus_power() restarts it */
  BUS_BROKEN       /* the tester has lost the bus: unplugged, down, nobody acknowledges */
} bus_status;

typedef enum {
  BUS_VIRTUAL_TIME = 1 << 0, /* also brings every bus_sim_*() call */
  BUS_HARDWARE = 1 << 1,     /* real devices may be attached */
  BUS_REMOTE_FRAMES = 1 << 2,
  BUS_BITRATE = 1 << 3, /* bus_set_bitrate() really changes who hears whom */
  BUS_POWER = 1 << 4,
  BUS_WIRE_TIME = 1 << 5, /* frames take time and compete for the wire */
  BUS_STIMULUS = 1 << 6,
  BUS_CONTROLLER_STATE = 1 << 7
} bus_feature;

typedef struct {
  const char *spec;   /* what --bus was given; "sim" and "sim:NAME" use `firmware` */
  uint32_t bitrate;   /* the tester's, and the device's at power-on in virtual time */
  bool bitrate_given; /* by the user or a profile; otherwise hardware keeps the rate it has */
  uint8_t node_id;    /* for canvet_config */
  const canvet_firmware *firmware;
  const canvet_firmware *neighbour; /* what bus_sim_add_neighbour() creates; may be NULL */
  bool in_process;                  /* lib: without a process of its own, and so unguarded */
  const char *storage_path;         /* virtual time: keeps the non-volatile memory; may be NULL */
  /* Receives what firmware logs and what a process writes to stderr, line by line. */
  void (*log)(void *context, const char *line);
  void *log_context;
  bool serving; /* the caller is a device: it needs a real bus, and waits there for company */
} bus_options;

/* A device that the bus itself runs is powered on by this; its boot-up waits in bus_receive(). */
bus *bus_open(const bus_options *options, GError **error);
void bus_close(bus *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(bus, bus_close)

const char *
bus_kind(const bus *self); /* "sim", "lib", "exec", "socketcan", "slcan", "socketcand" */
bool bus_has(const bus *self, bus_feature feature);
int64_t bus_now(bus *self);
/* The wall-clock time, in microseconds since 1970, of bus time 0. Constant in virtual time. */
int64_t bus_epoch(const bus *self);

/* Queues a frame. The tester's frames leave in the order they were queued. */
bus_status bus_send(bus *self, const canvet_frame *frame);
/* The next frame on the wire, the tester's own included, in the order and with the time they had
 * there. Virtual time passes only in here. A deadline in the past still yields what is waiting. */
bus_status bus_receive(bus *self, int64_t deadline_us, frame_record *record);
/* After BUS_DEVICE_DIED or BUS_BROKEN: what happened and what to do next. May have many lines. */
const char *bus_trouble(const bus *self);

uint32_t bus_bitrate(const bus *self); /* 0 if the bus has none */
/* Sends what is queued first. Also ends the BUS_BROKEN of a bus on which nobody acknowledges. */
bool bus_set_bitrate(bus *self, uint32_t bitrate, GError **error);
/* Switches the device off or on. Switching on a dead device restarts it. */
bool bus_power(bus *self, bool on, GError **error);

typedef struct {
  uint64_t dropped_frames; /* lost by the tester's side */
  uint64_t error_frames;
  uint64_t nv_writes; /* virtual time: calls of nv_write by the device under test */
  uint64_t nv_bytes;
  uint64_t neighbour_nv_writes;
} bus_counters;
bus_counters bus_count(bus *self);

/* Real time: the worst delay on the tester's side since the last call, by which a time stamp or a
 * send may be off. 0 in virtual time. */
int64_t bus_take_jitter_us(bus *self);

/* What only virtual time can do. Each returns false where the bus or the firmware cannot. */

bool bus_sim_stimulus(bus *self, uint32_t kind, int64_t value);
bool bus_sim_controller_state(bus *self, enum canvet_controller_state state);
/* While false, the device's frames are not acknowledged, so they stay queued and its queue fills.
 */
bool bus_sim_acknowledge(bus *self, bool acknowledge);
/* The power fails once `bytes` more bytes of non-volatile memory are written. Negative disarms. */
bool bus_sim_cut_power_after(bus *self, int64_t bytes);
bool bus_sim_fail_nv_writes(bus *self, bool fail);
/* XORs eight bytes into the memory, from the `position`-th byte written since the mark. */
bool bus_sim_damage_memory(bus *self, unsigned position, uint64_t bits);
/* A bystander that takes part in arbitration. Identical frames sent at once merge, as on a wire. */
bool bus_sim_add_neighbour(bus *self, uint8_t node_id, uint32_t serial_number);
/* Marks the memory, the shaft and the neighbours as they are now. bus_open() makes the first mark.
 */
bool bus_sim_mark(bus *self);
/* Returns to the mark and to the first bit rate, drops every queued frame and armed fault, and
 * powers the device on afresh. The clock runs on. */
bool bus_sim_rewind(bus *self);

#endif
