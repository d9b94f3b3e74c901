/* Receiving PDOs. */
#include "stack/pdo.h"

static void apply(co_node *node, const co_pdo *pdo, uint64_t data) {
  for (size_t i = 0; i < pdo->count; i++) {
    unsigned bits = pdo->bits[i];
    uint8_t bytes[8];
    co_pack(bytes, sizeof bytes, co_low_bits(data, bits));
    data = bits < CO_PDO_BITS ? data >> bits : 0;
    if (pdo->entries[i] == CO_NO_ENTRY)
      continue;
    const co_entry *entry = &node->setup.dictionary->entries[pdo->entries[i]];
    uint32_t size = entry->flags & CO_FREE_LENGTH ? (bits + 7) / 8 : co_size(node, entry);
    /* A PDO has no answer, so a value that is refused just leaves the old one. */
    if (entry->flags & CO_WRITABLE && size <= sizeof bytes)
      co_write(node, entry, bytes, size);
  }
}

static void report(co_node *node, const co_pdo *pdo, uint32_t source, uint16_t code, bool stands) {
  if (stands)
    co_raise_communication_error(node, source + pdo->index, code, 0, pdo->index);
  else
    co_clear(node, source + pdo->index);
}

static void take(co_node *node, co_pdo *pdo, const canvet_frame *frame) {
  report(node, pdo, CO_ERROR_RPDO_SHORT, 0x8210, frame->dlc < pdo->size);
  if (frame->dlc < pdo->size)
    return;
  report(node, pdo, CO_ERROR_RPDO_LONG, 0x8220, frame->dlc > pdo->size);
  co_clear(node, CO_ERROR_RPDO_OVERDUE + (uint32_t)pdo->index);
  pdo->timer_at = co_overdue_after(node, pdo->timer_us);
  uint64_t data = co_unpack(frame->data, pdo->size);
  if (pdo->type > CO_PDO_LAST_CYCLIC) {
    apply(node, pdo, data);
  } else if (node->now < node->sync.window_ends) {
    pdo->data = data;
    pdo->has_data = true;
  }
}

void co_rpdo_receive(co_node *node, const canvet_frame *frame) {
  for (co_pdo *pdo = node->rpdos; pdo < node->tpdos; pdo++)
    if (pdo->id == frame->id && co_pdo_runs(node, pdo))
      take(node, pdo, frame);
}

void co_rpdo_sync(co_node *node) {
  for (co_pdo *pdo = node->rpdos; pdo < node->tpdos; pdo++) {
    if (pdo->has_data) {
      pdo->has_data = false;
      apply(node, pdo, pdo->data);
    }
  }
}

void co_rpdo_advance(co_node *node) {
  for (co_pdo *pdo = node->rpdos; pdo < node->tpdos; pdo++) {
    if (co_is_due(node, pdo->timer_at)) {
      pdo->timer_at = CO_NEVER;
      report(node, pdo, CO_ERROR_RPDO_OVERDUE, 0x8250, true);
    }
  }
}
