/* The communication parameters of RPDOs and TPDOs. */
#include "stack/pdo.h"

static void restart_timer(const co_node *node, co_pdo *pdo) {
  bool timed =
      co_pdo_transmits(pdo->index) && co_pdo_is_event_driven(pdo) && co_pdo_runs(node, pdo);
  pdo->timer_at = timed ? co_after(node, pdo->timer_us) : CO_NEVER;
}

static void restart(const co_node *node, co_pdo *pdo) {
  pdo->has_data = pdo->event = pdo->sending = false;
  pdo->syncs = 0;
  pdo->awaits_start_value = pdo->start_value > 0;
  restart_timer(node, pdo);
}

static void read_parameters(const co_node *node, co_pdo *pdo) {
  uint64_t values[CO_PDO_START_VALUE + 1] = {[CO_PDO_TYPE] = CO_PDO_PROFILE_EVENT};
  const co_dictionary *dictionary = node->setup.dictionary;
  for (const co_entry *entry = co_dictionary_seek(dictionary, pdo->index, CO_PDO_COB_ID);
       entry < co_dictionary_end(dictionary) && entry->index == pdo->index &&
       entry->sub <= CO_PDO_START_VALUE;
       entry++)
    values[entry->sub] = co_number(node, entry);
  uint64_t cob_id = values[CO_PDO_COB_ID];
  bool usable = co_mapping_compile(node, pdo) && !(cob_id & CO_COB_INVALID);
  pdo->id = usable ? co_usable_id(cob_id) : CO_NO_ID;
  pdo->answers_remote = !(cob_id & CO_COB_BIT_30);
  pdo->type = (uint8_t)values[CO_PDO_TYPE];
  pdo->inhibit_us = (uint16_t)values[CO_PDO_INHIBIT] * UINT32_C(100);
  pdo->timer_us = (uint16_t)values[CO_PDO_TIMER] * UINT32_C(1000);
  pdo->start_value = (uint8_t)values[CO_PDO_START_VALUE];
}

static void start_each(co_node *node, co_pdo *pdo, size_t count, uint16_t first_index) {
  const co_entry *entry = co_dictionary_seek(node->setup.dictionary, first_index, 0);
  for (const co_pdo *end = pdo + count; pdo < end; entry++) {
    if (entry->sub != CO_PDO_COB_ID)
      continue;
    pdo->index = entry->index;
    pdo->inhibited_until = 0;
    read_parameters(node, pdo);
    restart(node, pdo++);
  }
}

void co_pdo_start(co_node *node) {
  start_each(node, node->rpdos, node->setup.dictionary->rpdos, CO_RPDO_FIRST);
  start_each(node, node->tpdos, node->setup.dictionary->tpdos, CO_TPDO_FIRST);
}

/* The TPDOs follow the RPDOs in memory. */
static co_pdo *end_of_pdos(const co_node *node) {
  return node->tpdos + node->setup.dictionary->tpdos;
}

void co_pdo_configure(co_node *node, const co_entry *entry) {
  co_pdo *pdo = node->rpdos;
  while (pdo < end_of_pdos(node) && pdo->index != (entry->index & ~CO_PDO_SPAN))
    pdo++;
  if (pdo == end_of_pdos(node))
    return;
  read_parameters(node, pdo);
  co_clear(node, CO_ERROR_RPDO_OVERDUE + (uint32_t)pdo->index);
  if (entry->index == pdo->index && entry->sub == CO_PDO_TIMER) {
    restart_timer(node, pdo);
    return;
  }
  restart(node, pdo);
  if (pdo->id == CO_NO_ID)
    pdo->inhibited_until = 0;
  co_clear(node, CO_ERROR_RPDO_SHORT + (uint32_t)pdo->index);
  co_clear(node, CO_ERROR_RPDO_LONG + (uint32_t)pdo->index);
}

void co_pdo_state_changed(co_node *node) {
  for (co_pdo *pdo = node->rpdos; pdo < end_of_pdos(node); pdo++) {
    restart(node, pdo);
    if (pdo >= node->tpdos && co_pdo_is_event_driven(pdo) && !node->setup.options.no_tpdo_on_start)
      co_tpdo_event(node, pdo);
  }
}

/* 0 for a reserved type. */
static unsigned group_of(uint32_t type) {
  if (type <= CO_PDO_LAST_CYCLIC)
    return type == CO_PDO_ACYCLIC ? CO_TYPES_ACYCLIC : CO_TYPES_CYCLIC;
  if (type < CO_PDO_SYNC_REMOTE || type > CO_PDO_PROFILE_EVENT)
    return 0;
  return (unsigned)CO_TYPES_SYNC_REMOTE << (type - CO_PDO_SYNC_REMOTE);
}

static bool supports_type(const co_node *node, bool transmits, uint32_t type) {
  const co_options *options = &node->setup.options;
  unsigned missing = transmits ? options->missing_tpdo_types : 0;
  if (!transmits || options->no_remote_pdos)
    missing |= CO_TYPES_SYNC_REMOTE | CO_TYPES_REMOTE;
  return group_of(type) & ~missing;
}

co_abort co_pdo_check(const co_node *node, const co_entry *entry, uint32_t value) {
  if (entry->index & CO_PDO_SPAN)
    return co_mapping_check(node, entry, value);
  bool is_valid = !(co_get_or(node, entry->index, CO_PDO_COB_ID, CO_COB_INVALID) & CO_COB_INVALID);
  bool transmits = co_pdo_transmits(entry->index),
       is_default = value == co_default_number(node, entry);
  switch (entry->sub) {
  case CO_PDO_COB_ID: {
    bool valid = !(value & CO_COB_INVALID);
    return co_check_cob_id(node, entry, value, is_valid && valid, valid);
  }
  case CO_PDO_TYPE:
    return is_default || supports_type(node, transmits, value) ? CO_OK : CO_ABORT_VALUE;
  case CO_PDO_INHIBIT:
    return is_valid ? CO_ABORT_VALUE : CO_OK;
  case CO_PDO_START_VALUE:
    return is_valid || (value > CO_PDO_LAST_CYCLIC && !is_default) ? CO_ABORT_VALUE : CO_OK;
  default:
    return CO_OK;
  }
}
