/* What the services ask of each other. Not for applications.
 * A service's start() follows a reset, configure() a change of one of its objects, and check()
 * judges a new value for one. */
#ifndef STACK_SERVICES_H
#define STACK_SERVICES_H

#include "stack/stack.h"

#define CO_COB_INVALID UINT32_C(0x80000000)
#define CO_COB_BIT_30 UINT32_C(0x40000000)
#define CO_COB_EXTENDED UINT32_C(0x3FFFF800) /* bit 29 and the identifier bits it enables */
#define CO_COB_ID UINT32_C(0x7FF)

enum { CO_ERROR_CONTROL_BASE = 0x700, CO_LSS_REQUEST_ID = 0x7E5, CO_MAX_NODE_ID = 127 };
enum { CO_RPDO_FIRST = 0x1400, CO_TPDO_FIRST = 0x1800, CO_PDO_SPAN = 0x200 };
enum { CO_SDO_SERVER_FIRST = 0x1200, CO_SDO_SERVER_LAST = 0x127F };
enum { CO_BEHAVIOR_COMMUNICATION = 1, CO_SEGMENT_BYTES = 7 };

/* A freestanding build has no <string.h>, but compilers need these three in any case. */
#define co_copy __builtin_memcpy
#define co_fill __builtin_memset
#define co_compare __builtin_memcmp

static inline bool co_is_node_id(unsigned id) {
  return id >= 1 && id <= CO_MAX_NODE_ID;
}

static inline bool co_communicates(const co_node *node) {
  return node->state == CO_OPERATIONAL || node->state == CO_PRE_OPERATIONAL;
}

static inline void co_wake_by(co_node *node, uint64_t time) {
  if (time < node->wake_at)
    node->wake_at = time;
}

/* If the time is still to come, the node wakes for it. */
static inline bool co_is_due(co_node *node, uint64_t time) {
  if (time <= node->now)
    return true;
  co_wake_by(node, time);
  return false;
}

/* A period of 0 never ends. */
static inline uint64_t co_after(const co_node *node, uint64_t period) {
  return period ? node->now + period : CO_NEVER;
}

/* A frame that comes exactly at its limit is in time. */
static inline uint64_t co_overdue_after(const co_node *node, uint64_t limit) {
  return limit ? node->now + limit + 1 : CO_NEVER;
}

/* Keeps the phase, so that lateness does not add up, but never catches up in a burst. */
static inline void co_repeat(co_node *node, uint64_t *time, uint64_t period) {
  bool in_phase = period && *time <= node->now && node->now - *time < period;
  *time = in_phase ? *time + period : co_after(node, period);
  co_wake_by(node, *time);
}

bool co_id_is_restricted(uint32_t id);
/* The identifier of a COB-ID, or CO_NO_ID if it is extended or restricted. */
uint32_t co_usable_id(uint64_t cob_id);
co_abort co_check_cob_id(const co_node *node, const co_entry *entry, uint32_t cob_id,
                         bool stays_in_use, bool will_be_used);

void co_load_defaults(co_node *node, uint16_t first_index, uint16_t last_index);
bool co_is_default(const co_node *node, const co_entry *entry);
/* Sets a value without telling the services. Returns whether it differs from the old one. */
bool co_assign(co_node *node, const co_entry *entry, const uint8_t *bytes, size_t size);
void co_configure(co_node *node, const co_entry *entry);

/* Access from the bus. */
co_abort co_prepare_read(co_node *node, const co_entry *entry);
co_abort co_read(co_node *node, uint16_t index, uint8_t sub, uint8_t *bytes, uint32_t *size);
co_abort co_open_write(const co_node *node, uint16_t index, uint8_t sub, const co_entry **entry);
co_abort co_check_size(const co_node *node, const co_entry *entry, uint32_t size);
co_abort co_write(co_node *node, const co_entry *entry, const uint8_t *bytes, uint32_t size);

void co_nmt_reset(co_node *node, co_reset_kind kind);
void co_nmt_receive(co_node *node, const canvet_frame *frame);
void co_nmt_advance(co_node *node);
co_abort co_nmt_check_startup(const co_node *node, const co_entry *entry, uint32_t value);

void co_heartbeat_configure(co_node *node);
void co_heartbeat_advance(co_node *node);
void co_consumers_start(co_node *node);
void co_consumer_configure(co_node *node, const co_entry *entry);
co_abort co_consumer_check(const co_node *node, const co_entry *entry, uint32_t value);
void co_consumers_receive(co_node *node, const canvet_frame *frame);
void co_consumers_advance(co_node *node);

void co_guarding_start(co_node *node);
void co_guarding_configure(co_node *node);
void co_guarding_receive(co_node *node);
void co_guarding_advance(co_node *node);

void co_sdo_start(co_node *node);
void co_sdo_configure(co_node *node, const co_entry *entry);
co_abort co_sdo_check(const co_node *node, const co_entry *entry, uint32_t value);
void co_sdo_stop(co_node *node);
void co_sdo_receive(co_node *node, const canvet_frame *frame);
/* Returns whether every response has been handed to the host. */
bool co_sdo_advance(co_node *node);
void co_sdo_send_segments(co_node *node);

void co_pdo_start(co_node *node);
void co_pdo_configure(co_node *node, const co_entry *entry);
co_abort co_pdo_check(const co_node *node, const co_entry *entry, uint32_t value);
void co_pdo_state_changed(co_node *node);
void co_rpdo_receive(co_node *node, const canvet_frame *frame);
void co_rpdo_sync(co_node *node);
void co_rpdo_advance(co_node *node);
void co_tpdo_remote_request(co_node *node, uint32_t id);
/* `counter` is 0 for a SYNC without one. */
void co_tpdo_sync(co_node *node, uint8_t counter);
void co_tpdo_advance(co_node *node);

void co_sync_start(co_node *node);
void co_sync_configure(co_node *node, const co_entry *entry);
co_abort co_sync_check(const co_node *node, const co_entry *entry, uint32_t value);
void co_sync_receive(co_node *node, const canvet_frame *frame);
void co_sync_advance(co_node *node);

void co_time_configure(co_node *node);
co_abort co_time_check(const co_node *node, const co_entry *entry, uint32_t value);
void co_time_receive(co_node *node, const canvet_frame *frame);
void co_time_advance(co_node *node);

void co_emcy_start(co_node *node);
void co_emcy_configure(co_node *node);
co_abort co_emcy_check(const co_node *node, const co_entry *entry, uint32_t value);
void co_emcy_advance(co_node *node);
void co_raise_communication_error(co_node *node, uint32_t source, uint16_t code, uint8_t behavior,
                                  uint16_t detail);
void co_history_clear(co_node *node);

void co_behavior_note(co_node *node, const co_error *error);
co_abort co_behavior_check(const co_entry *entry, uint32_t value);
void co_behavior_advance(co_node *node);

void co_storage_open(co_node *node);
void co_storage_load(co_node *node, uint16_t first_index, uint16_t last_index);
co_abort co_storage_command(co_node *node, const co_entry *entry, uint32_t signature);

void co_lss_receive(co_node *node, const canvet_frame *frame);
void co_lss_advance(co_node *node);

#endif
