/* What each kind of bus implements. Private to this folder. */
#ifndef BUS_BACKEND_H
#define BUS_BACKEND_H

#include "base/error.h"
#include "bus/bus.h"

#define BUS_WIRING_ADVICE                                                                          \
  "Check that the device has power, the bit rate (canvet scan searches for it), CAN_H and CAN_L, " \
  "and the 120 ohm termination."
#define BUS_UNPLUGGED_ADVICE                                                                       \
  "Plug it in again. If the run had changed the device, canvet restore puts it back."

typedef struct {
  bus_status (*send)(bus *self, const canvet_frame *frame);
  bus_status (*receive)(bus *self, int64_t deadline_us, frame_record *record);
  void (*close)(bus *self); /* releases all but the bus itself, even after a failed open */
  /* The rest may be NULL. */
  bool (*set_bitrate)(bus *self, uint32_t bitrate, GError **error);
  bool (*power)(bus *self, bool on, GError **error);
  void (*update_counters)(bus *self);
  int64_t (*take_jitter_us)(bus *self);
} bus_operations;

/* The first member of each backend's own struct. */
struct bus {
  const bus_operations *operations;
  const char *kind;
  unsigned features;
  bool serving;
  uint32_t bitrate;
  int64_t virtual_now_us;
  int64_t opened_us; /* on the monotonic clock */
  int64_t epoch_us;
  bus_counters counters;
  bus_status status; /* BUS_OK, or the trouble that lasts */
  char *trouble;
  void (*log)(void *context, const char *line);
  void *log_context;
};

/* A zeroed backend of `size` bytes. */
void *bus_new(size_t size, const bus_operations *operations, const char *kind,
              const bus_options *options);
/* Enters lasting trouble, unless the bus is in some already, and returns its status. */
bus_status bus_fail(bus *self, bus_status status, const char *format, ...) G_GNUC_PRINTF(3, 4);
void bus_log(bus *self, const char *line);

/* `address` is what follows the kind and its colon. */
bus *sim_open(const char *address, const bus_options *options, GError **error);
bus *lib_open(const char *address, const bus_options *options, GError **error);
bus *exec_open(const char *address, const bus_options *options, GError **error);
bus *socketcan_open(const char *address, const bus_options *options, GError **error);
bus *slcan_open(const char *address, const bus_options *options, GError **error);
bus *socketcand_open(const char *address, const bus_options *options, GError **error);

/* The device's end of an slcan line. BUS_DEVICE_DIED from it means that the tester has left. */
bus *adapter_open_stdio(const bus_options *options);
/* `path` is valid for as long as the bus. */
bus *adapter_open_pty(const bus_options *options, const char **path, GError **error);

#endif
