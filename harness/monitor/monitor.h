/* Passive protocol rules, judged frame by frame: in a run, in a fuzzer and over a recorded log. */
#ifndef MONITOR_MONITOR_H
#define MONITOR_MONITOR_H

#include "can/frame.h"
#include "eds/eds.h"

typedef struct monitor monitor;

/* One thing the monitor checks. A rule may have several. */
typedef struct {
  const char *id; /* permanent, in the form of a case id: "sdo.monitor.response-length" */
  const char *rule;
  const char *title;
} monitor_check;

const monitor_check *monitor_checks(size_t *count);

/* Valid only during the callback. */
typedef struct {
  const monitor_check *check;
  bool is_failure; /* otherwise a warning */
  uint8_t node_id;
  const frame_record *record; /* the frame that showed it */
  const char *message;
  const char *expected; /* either may be NULL */
  const char *actual;
} monitor_finding;

typedef struct {
  /* The device under test, which is followed through changes of its node-ID. 0 judges every node.
   */
  uint8_t node_id;
  const eds_dictionary *dictionary; /* of that node; may be NULL */
  int64_t settle_us;                /* how long frames of the old state may follow an NMT command */
  void (*on_finding)(void *context, const monitor_finding *finding);
  void *context;
} monitor_options;

monitor *monitor_new(const monitor_options *options);
void monitor_free(monitor *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(monitor, monitor_free)

/* Takes every frame in wire order. The tester's and the neighbours' frames are followed but never
 * judged: they may be malformed on purpose. */
void monitor_feed(monitor *self, const frame_record *record);
/* Forgets every node's state, after something that the wire does not show: a power cycle, lost
 * frames, a controller fault, a change of bit rate. */
void monitor_forget(monitor *self);
/* Whether findings about a node are reported. Node 0 stands for any LSS slave in a log. */
bool monitor_judges(const monitor *self, uint8_t node_id);
/* How many times a check was applied to a node's frames, whatever the outcome. */
uint64_t monitor_times_checked(const monitor *self, const monitor_check *check, uint8_t node_id);

#endif
