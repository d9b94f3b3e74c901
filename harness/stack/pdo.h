/* Shared by the parts of the PDO service. */
#ifndef STACK_PDO_H
#define STACK_PDO_H

#include "stack/services.h"

enum {
  CO_PDO_ACYCLIC = 0,
  CO_PDO_LAST_CYCLIC = 240,
  CO_PDO_SYNC_REMOTE = 252,
  CO_PDO_REMOTE = 253,
  CO_PDO_VENDOR_EVENT = 254,
  CO_PDO_PROFILE_EVENT = 255
};

enum { CO_PDO_COB_ID = 1, CO_PDO_TYPE, CO_PDO_INHIBIT, CO_PDO_TIMER = 5, CO_PDO_START_VALUE };

static inline bool co_pdo_transmits(uint16_t index) {
  return index >= CO_TPDO_FIRST;
}

static inline bool co_pdo_is_event_driven(const co_pdo *pdo) {
  return pdo->type >= CO_PDO_VENDOR_EVENT;
}

static inline bool co_pdo_runs(const co_node *node, const co_pdo *pdo) {
  return node->state == CO_OPERATIONAL && pdo->id != CO_NO_ID;
}

static inline uint64_t co_low_bits(uint64_t number, unsigned bits) {
  return bits < CO_PDO_BITS ? number & ((UINT64_C(1) << bits) - 1) : number;
}

/* Reads the PDO's mapping object. False if it maps nothing, or more than a frame holds. */
bool co_mapping_compile(const co_node *node, co_pdo *pdo);
co_abort co_mapping_check(const co_node *node, const co_entry *entry, uint32_t value);

#endif
