/* Sending PDOs. */
#include "stack/pdo.h"

static co_pdo *end_of_tpdos(const co_node *node) {
  return node->tpdos + node->setup.dictionary->tpdos;
}

/* False if the application wants no frame. */
static bool sample(co_node *node, co_pdo *pdo) {
  if (node->setup.application->allow_tpdo && !node->setup.application->allow_tpdo(node, pdo))
    return false;
  unsigned offset = 0;
  pdo->data = 0;
  for (size_t i = 0; i < pdo->count; offset += pdo->bits[i++]) {
    if (pdo->entries[i] == CO_NO_ENTRY)
      continue;
    const co_entry *entry = &node->setup.dictionary->entries[pdo->entries[i]];
    if (co_prepare_read(node, entry) == CO_OK)
      pdo->data |= co_low_bits(co_number(node, entry), pdo->bits[i]) << offset;
  }
  return true;
}

static bool send(co_node *node, const co_pdo *pdo) {
  uint8_t bytes[8];
  co_pack(bytes, sizeof bytes, pdo->data);
  return co_send(node, pdo->id, bytes, pdo->size);
}

void co_tpdo_event(co_node *node, co_pdo *pdo) {
  if (pdo->event || !co_pdo_runs(node, pdo) ||
      (pdo->type != CO_PDO_ACYCLIC && !co_pdo_is_event_driven(pdo)))
    return;
  pdo->event = true;
  co_wake_by(node, node->now);
}

void co_value_changed(co_node *node, const co_entry *entry) {
  for (co_pdo *pdo = node->tpdos; pdo < end_of_tpdos(node); pdo++)
    if (co_pdo_runs(node, pdo) && co_pdo_maps(node, pdo, entry))
      co_tpdo_event(node, pdo);
}

void co_tpdo_remote_request(co_node *node, uint32_t id) {
  for (co_pdo *pdo = node->tpdos; pdo < end_of_tpdos(node); pdo++) {
    if (pdo->id != id || !pdo->answers_remote || node->setup.options.no_remote_pdos)
      continue;
    if (pdo->type == CO_PDO_SYNC_REMOTE)
      pdo->sending = pdo->has_data;
    else if (pdo->type == CO_PDO_REMOTE)
      pdo->sending = sample(node, pdo);
    else if (co_pdo_is_event_driven(pdo))
      co_tpdo_event(node, pdo);
  }
}

static bool completes_cycle(co_pdo *pdo, uint8_t counter) {
  if (pdo->awaits_start_value && counter != 0) {
    pdo->awaits_start_value = counter != pdo->start_value;
    return !pdo->awaits_start_value;
  }
  pdo->syncs = (uint8_t)((pdo->syncs + 1) % pdo->type);
  return pdo->syncs == 0;
}

void co_tpdo_sync(co_node *node, uint8_t counter) {
  for (co_pdo *pdo = node->tpdos; pdo < end_of_tpdos(node); pdo++) {
    if (!co_pdo_runs(node, pdo))
      continue;
    if (pdo->type == CO_PDO_SYNC_REMOTE) {
      pdo->has_data = sample(node, pdo);
    } else if (pdo->type <= CO_PDO_LAST_CYCLIC &&
               (pdo->type == CO_PDO_ACYCLIC ? pdo->event : completes_cycle(pdo, counter))) {
      pdo->sending = sample(node, pdo);
      pdo->event = false;
    }
  }
}

/* The values are sampled when the frame can leave, so a delayed event sends the newest. */
static void advance_event_driven(co_node *node, co_pdo *pdo) {
  bool timer_ran_out = co_is_due(node, pdo->timer_at);
  if (!(pdo->event || timer_ran_out) || !co_is_due(node, pdo->inhibited_until))
    return;
  if (sample(node, pdo)) {
    if (!send(node, pdo))
      return;
    /* A timer that the inhibit time held back starts again from this frame. */
    if (pdo->inhibited_until > pdo->timer_at)
      pdo->timer_at = node->now;
    pdo->inhibited_until = node->now + pdo->inhibit_us;
  }
  pdo->event = false;
  co_repeat(node, &pdo->timer_at, pdo->timer_us);
}

void co_tpdo_advance(co_node *node) {
  for (co_pdo *pdo = node->tpdos; pdo < end_of_tpdos(node); pdo++) {
    if (co_pdo_is_event_driven(pdo)) {
      advance_event_driven(node, pdo);
    } else if (pdo->sending) {
      bool too_late = pdo->type <= CO_PDO_LAST_CYCLIC && node->now >= node->sync.window_ends;
      pdo->sending = !too_late && !send(node, pdo);
    }
  }
}
