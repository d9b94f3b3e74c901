/* What the monitor's files share. A zeroed field always means "not known". */
#ifndef MONITOR_STATE_H
#define MONITOR_STATE_H

#include "monitor/monitor.h"
#include "monitor/sdo.h"

typedef enum {
#define CHECK(name, id, rule, title) CHECK_##name,
#define ADVICE CHECK
#include "monitor/checks.inc"
#undef ADVICE
#undef CHECK
  CHECK_COUNT
} check_name;

enum { SECOND_US = 1000000, FOLLOWED_TPDOS = 16, FOLLOWED_ENTRIES = 8 };

typedef struct {
  bool is_known;
  uint32_t value;
} learnt;

typedef struct {
  learnt cob_id, count, entries[FOLLOWED_ENTRIES];
} tpdo_settings;

/* What SDO transfers have shown since the node booted. */
typedef struct {
  learnt sync_id, sync_overflow, time_id, emcy_id, heartbeat_ms;
  tpdo_settings tpdos[FOLLOWED_TPDOS];
} node_settings;

typedef struct {
  bool is_open, has_value;
  uint32_t address, value;
} open_write;

typedef struct {
  uint8_t state;     /* stopped or pre-operational; 0 where the node may be operational */
  bool is_commanded; /* otherwise the node reported the state */
  int64_t since_us;
  unsigned excused_frames, excused_late_frames;
  int64_t busy_until_us; /* a command before then may be missed, or overwrite another */
  bool awaits_boot_up, may_start_itself, was_reset_alone;
  uint8_t last_report;
} nmt_view;

typedef struct {
  unsigned requests; /* not answered yet */
  int64_t asked_until_us;
  bool has_sent, is_fresh; /* fresh: nothing since boot-up */
  bool has_toggled, has_heartbeat;
  bool knows_toggle, last_toggle;
} guard_view;

typedef struct {
  int64_t asked_until_us[8]; /* by kind of reply */
  int64_t valid_id_until_us;
  bool shows_requests, is_configuring;
  uint8_t offered_id, pending_id;
} lss_view;

struct node {
  monitor *monitor;
  uint8_t id;
  bool is_heard;
  bool has_vendor_write; /* which may change what the EDS says of other objects */
  uint8_t offered_id;    /* a byte written to a vendor object, which may be its next node-ID */
  int64_t settled_at_us; /* frames from before a write may come until then */
  open_write write;
  node_settings settings;
  nmt_view nmt;
  guard_view guard;
  uint64_t checked[CHECK_COUNT];
  sdo_server sdo;
};

struct monitor {
  monitor_options options;
  const frame_record *record; /* the frame being judged */
  int64_t now_us;
  int64_t idle_at_us; /* the end of the latest silence long enough to empty any queue */
  uint8_t moved_to;   /* the node-ID that the device under test seems to have now */
  lss_view lss;
  unsigned open_claims;               /* COB-ID writes whose value or outcome is not known */
  node *nodes[NODE_COUNT];            /* 0 stands for LSS slaves, which do not name themselves */
  uint8_t further_servers[COB_COUNT]; /* the node that has an SDO server on each identifier */
  uint32_t claims[COB_COUNT];         /* see senders.c */
};

/* monitor.c */
node *monitor_node(monitor *self, unsigned id);
const eds_dictionary *node_dictionary(const node *self);

/* checks.c. EXPECT counts a check, reports it if it does not hold, and yields whether it did. */
bool node_report(node *self, check_name name, bool is_certain, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
static inline bool check_held(bool holds) {
  return holds;
}
#define EXPECT(self, name, holds, ...)                                                             \
  check_held(((self)->checked[name]++, (holds) || node_report(self, name, true, __VA_ARGS__)))

/* settings.c */
void settings_on_read(node *self, uint32_t address, uint32_t value);
void settings_write_begins(node *self, const canvet_frame *request);
void settings_write_accepted(node *self, uint32_t value);
void settings_write_refused(node *self);
void settings_write_in_doubt(node *self);

/* senders.c: which node and object an identifier belongs to. */
enum {
  INDEX_SYNC = 0x1005,
  INDEX_TIME = 0x1012,
  INDEX_EMCY = 0x1014,
  INDEX_TPDO = 0x1800,
  INDEX_TPDO_MAPPING = 0x1A00
};
bool senders_is_cob_id(uint32_t address);
void senders_claim(node *self, uint32_t address, uint32_t cob_id);
bool senders_is_contested(const monitor *self, uint32_t id);
/* NULL if the sender of an EMCY, SYNC, TIME or TPDO identifier is in doubt. */
node *senders_find(monitor *self, uint32_t id, uint16_t *index);

/* nmt.c */
void nmt_on_command(monitor *self, const canvet_frame *frame);
void nmt_on_boot_up(node *self);
void nmt_on_report(node *self, uint8_t state);
void nmt_lose_track(node *self);
bool nmt_is_settled_in(const node *self, uint8_t state);
/* Whether the frame at hand cannot have been queued before the node entered its known state. */
bool nmt_frame_is_overdue(node *self);

/* error_control.c */
void guard_on_request(node *self);
void error_control_on_frame(node *self, const canvet_frame *frame);

/* broadcasts.c: EMCY, SYNC, TIME and TPDOs. */
void broadcast_on_frame(monitor *self, const canvet_frame *frame);

/* lss.c */
void lss_on_request(monitor *self, const canvet_frame *frame);
void lss_on_reply(monitor *self, const canvet_frame *frame);

#endif
