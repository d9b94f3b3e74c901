/* One device on one bus, from finding it to leaving it as it was found. Cases, the bus fuzzer and
 * replays all work inside a session. */
#ifndef RUNNER_SESSION_H
#define RUNNER_SESSION_H

#include "report/report.h"
#include "runner/journal.h"
#include "runner/witness.h"

typedef struct {
  script_store *scripts;
  const profile *profile;
  const eds_dictionary *dictionary; /* NULL: the standard objects are discovered */
  uint8_t node_id;                  /* 0: the bus is searched */
  bus_options bus;
  safety_set allowed; /* 0: the bus's default */
  bool exclusive;
  bool bench_rules;         /* treat any bus as hardware */
  const char *journal_path; /* may be NULL */
  const char *command;      /* the command line less --allow and --exclusive; may be NULL */
  report *report;           /* may be NULL */

  /* For a rehearsal on a stand-in: what is known of the real device, and who watches. */
  bool is_stand_in;
  safety_set reset_needs;
  void (*on_send)(void *context, const guard *rules, const canvet_frame *frame);
  void *on_send_context;
} session_options;

/* What has been done to the device since it was last put back. */
typedef struct {
  bool stored; /* a save or a restore of defaults */
  bool nmt;    /* a command, or anything that may have provoked a change of state */
  bool process_data;
  bool anything; /* any value may have changed */
} session_changes;

typedef struct {
  session_options options;
  bus *bus;
  tester *tester;
  witness *witness;
  const eds_dictionary *dictionary; /* given or discovered */
  eds_dictionary *discovered;
  device_identity identity;
  uint32_t device_type;
  bool has_device_type;
  uint8_t home_node;
  uint32_t home_bitrate;
  bool on_bench; /* the hardware rules are in force */
  bool rewinds;  /* virtual time: the device is put back by turning its world back */
  bool is_fresh; /* a simulated device with its factory settings */
  bool powered_off;
  bool mutes_trace; /* a fuzzer in virtual time makes gigabytes of it */
  bool is_lost;     /* nothing more can be tested */

  journal *journal; /* NULL until the first write is near, and where the session rewinds */
  GError *journal_error, *hook_error;
  bool shows_offset; /* an encoder's 6509h */
  uint32_t found_offset;
  bool is_pre_operational;
  session_changes changes;
  GPtrArray *unrestored;
  uint64_t nv_writes_before, store_commands;
  /* The worst delay of the tester: since a script last asked, since session_take_stock(), and ever.
   */
  int64_t lap_jitter_us, jitter_us, worst_jitter_us;
  bool device_died; /* since session_take_stock() */
  uint64_t dropped_before;
  GQueue log; /* the device's latest lines */
} session;

/* Finds and identifies the device; nothing is written. On failure the report holds what was seen.
 */
session *session_open(const session_options *options, GError **error);
/* Leaves the device as it was found and completes the report's record. */
void session_close(session *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(session, session_close)

/* What these options allow on the session's bus. */
safety_set session_allowed(const session_options *options, const session *self);
/* Puts into the report what the allowed classes may cost, and the command that goes further. */
void session_record_costs(session *self);

/* Before anything beyond reading: starts the journal once, and makes the device pre-operational. */
tester_status session_prepare_for_writes(session *self);
/* After a case: checks that the device is alive, revives it if not, and puts it back. Findings
 * about that go to `result`. Sets `is_lost` if there is no going on. */
void session_put_back(session *self, json_t *result);

/* Takes the device as it is now for the device as it was found. */
void session_adopt_changes(session *self);

/* tester_send(), after reading the RPDO parameters if the guard needs to know them. */
tester_status session_send(session *self, const canvet_frame *frame);
/* The device now has another node-ID. */
void session_follow_node(session *self, uint8_t node_id);
/* Where the session rewinds: turns the world back, and waits until the device has booted. */
tester_status session_rewind(session *self);
bool session_can_power(const session *self);
/* Subject to the guard, as a reset is. Does not wait for the boot-up. */
tester_status session_power(session *self, bool on);

/* What could not be put back on this device if these classes were allowed: an array of texts. */
json_t *session_losses(session *self, safety_set allowed);

/* Starts a new count of jitter and dropped frames. */
void session_take_stock(session *self);
int64_t session_jitter_us(session *self);
/* Whether the tester has since been late enough to upset a case, or has lost frames. */
bool session_ran_late(session *self);
bool session_lost_frames(const session *self);
/* Adds a finding with the latest frames. In real time a failure becomes inconclusive if frames were
 * dropped, or if jitter could explain it: `margin_us` is the delay that could, 0 if none could. */
void session_add_finding(session *self, json_t *result, finding found, int64_t margin_us);
/* Why a tester_must_stop() status or a silence ended something, for the user. */
char *session_describe_trouble(const session *self, tester_status status);

#endif
