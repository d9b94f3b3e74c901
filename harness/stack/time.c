/* The TIME consumer and producer (1012h). */
#include "stack/services.h"

#define CONSUMES UINT32_C(0x80000000)
#define PRODUCES UINT32_C(0x40000000)

enum { FRAME_SIZE = 6, PERIOD_US = 1000000, MS_PER_DAY = 86400000, MS_MASK = 0x0FFFFFFF };

void co_time_configure(co_node *node) {
  uint64_t cob_id = co_get(node, 0x1012, 0);
  node->time.id = co_usable_id(cob_id);
  node->time.consumes = cob_id & CONSUMES;
  node->time.produces = cob_id & PRODUCES && node->time.id != CO_NO_ID;
  node->time.send_at = node->time.produces ? co_after(node, PERIOD_US) : CO_NEVER;
}

co_abort co_time_check(const co_node *node, const co_entry *entry, uint32_t value) {
  bool active = value & (CONSUMES | PRODUCES);
  bool was_active = co_number(node, entry) & (CONSUMES | PRODUCES);
  return co_check_cob_id(node, entry, value, active && was_active, active);
}

uint64_t co_time_of_day(const co_node *node) {
  uint64_t ms = node->time.set_to_ms + (node->now - node->time.set_at) / 1000;
  return (uint64_t)(uint16_t)(ms / MS_PER_DAY) << 32 | ms % MS_PER_DAY;
}

void co_time_receive(co_node *node, const canvet_frame *frame) {
  if (frame->id != node->time.id || !node->time.consumes || frame->dlc != FRAME_SIZE)
    return;
  uint64_t ms = co_unpack(frame->data, 4) & MS_MASK;
  if (ms >= MS_PER_DAY)
    return;
  node->time.set_to_ms = co_unpack(frame->data + 4, 2) * MS_PER_DAY + ms;
  node->time.set_at = node->now;
}

void co_time_advance(co_node *node) {
  if (!co_communicates(node) || !co_is_due(node, node->time.send_at))
    return;
  uint8_t bytes[FRAME_SIZE];
  co_pack(bytes, sizeof bytes, co_time_of_day(node));
  if (co_send(node, node->time.id, bytes, sizeof bytes))
    co_repeat(node, &node->time.send_at, PERIOD_US);
}
