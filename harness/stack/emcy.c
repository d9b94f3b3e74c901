/* Standing errors, the error register (1001h), the history (1003h) and EMCY (1014h, 1015h). */
#include "stack/services.h"

void co_emcy_configure(co_node *node) {
  uint64_t cob_id = co_get_or(node, 0x1014, 0, CO_COB_INVALID);
  node->emcy.id = cob_id & CO_COB_INVALID ? CO_NO_ID : co_usable_id(cob_id);
  node->emcy.inhibit_us = (uint16_t)co_get(node, 0x1015, 0) * UINT32_C(100);
  if (node->emcy.inhibited_until > node->now + node->emcy.inhibit_us)
    node->emcy.inhibited_until = node->now + node->emcy.inhibit_us;
  if (node->emcy.id == CO_NO_ID)
    node->emcy.queued = 0;
}

void co_emcy_start(co_node *node) {
  node->emcy = (co_emcy){0};
  co_emcy_configure(node);
}

co_abort co_emcy_check(const co_node *node, const co_entry *entry, uint32_t value) {
  if (entry->index == 0x1003)
    return value ? CO_ABORT_VALUE : CO_OK;
  if (value & CO_COB_BIT_30 && value != co_default_number(node, entry))
    return CO_ABORT_VALUE;
  bool valid = !(value & CO_COB_INVALID), was_valid = !(co_number(node, entry) & CO_COB_INVALID);
  return co_check_cob_id(node, entry, value, valid && was_valid, valid);
}

static uint8_t history_length(const co_node *node, const co_entry *count) {
  const co_entry *end = co_dictionary_seek(node->setup.dictionary, 0x1004, 0);
  return count ? (uint8_t)(end - count - 1) : 0;
}

void co_history_clear(co_node *node) {
  const co_entry *count = co_find(node, 0x1003, 0);
  for (unsigned i = history_length(node, count); i > 0; i--)
    co_put(node, count + i, 0);
  co_put(node, count, 0);
}

static void remember(co_node *node, const co_error *error) {
  const co_entry *count = co_find(node, 0x1003, 0);
  uint64_t length = history_length(node, count), used = co_number(node, count) + 1;
  if (length == 0)
    return;
  if (used > length)
    used = length;
  for (size_t i = (size_t)used; i > 1; i--)
    co_put(node, count + i, co_number(node, count + i - 1));
  co_put(node, count + 1, error->code | co_unpack(error->vendor, 2) << 16);
  co_put(node, count, used);
}

uint8_t co_error_register(const co_node *node) {
  uint8_t bits = 0;
  for (size_t i = 0; i < node->emcy.standing_count; i++)
    bits |= node->emcy.standing[i].register_bits;
  return bits;
}

static void drop_oldest(co_emcy *emcy) {
  emcy->first = (uint8_t)((emcy->first + 1) % CO_EMCY_QUEUE);
  emcy->queued--;
}

static void announce(co_node *node, const co_error *error, bool begins) {
  co_emcy *emcy = &node->emcy;
  uint8_t bytes[8] = {0, 0, co_error_register(node)};
  const co_entry *error_register = co_find(node, 0x1001, 0);
  if (error_register && co_assign(node, error_register, &bytes[2], 1))
    co_value_changed(node, error_register);
  if (begins) {
    co_pack(bytes, 2, error->code);
    co_copy(bytes + 3, error->vendor, sizeof error->vendor);
  }
  co_wake_by(node, node->now);
  const co_application *application = node->setup.application;
  if ((application->edit_emcy && !application->edit_emcy(node, error, bytes)) ||
      emcy->id == CO_NO_ID)
    return;
  /* The newest frame tells the present state, so it is the one to keep. */
  if (emcy->queued == CO_EMCY_QUEUE)
    drop_oldest(emcy);
  co_copy(emcy->queue[(emcy->first + emcy->queued++) % CO_EMCY_QUEUE], bytes, sizeof bytes);
}

/* Its place among the standing errors, or their count. */
static size_t place_of(const co_emcy *emcy, uint32_t source) {
  size_t place = 0;
  while (place < emcy->standing_count && emcy->standing[place].source != source)
    place++;
  return place;
}

bool co_error_stands(const co_node *node, uint32_t source) {
  return place_of(&node->emcy, source) < node->emcy.standing_count;
}

void co_raise(co_node *node, const co_error *error) {
  co_emcy *emcy = &node->emcy;
  if (co_error_stands(node, error->source))
    return;
  if (emcy->standing_count < CO_MAX_ERRORS)
    emcy->standing[emcy->standing_count++] = *error;
  remember(node, error);
  announce(node, error, true);
  co_behavior_note(node, error);
}

void co_clear(co_node *node, uint32_t source) {
  co_emcy *emcy = &node->emcy;
  size_t place = place_of(emcy, source);
  if (place == emcy->standing_count)
    return;
  co_error ended = emcy->standing[place];
  emcy->standing[place] = emcy->standing[--emcy->standing_count];
  announce(node, &ended, false);
}

void co_raise_communication_error(co_node *node, uint32_t source, uint16_t code, uint8_t behavior,
                                  uint16_t detail) {
  co_error error = {.source = source,
                    .code = code,
                    .register_bits = CO_REGISTER_GENERIC | CO_REGISTER_COMMUNICATION,
                    .behavior = behavior};
  co_pack(error.vendor, sizeof detail, detail);
  const co_application *application = node->setup.application;
  if (!co_error_stands(node, source) &&
      (!application->edit_error || application->edit_error(node, &error)))
    co_raise(node, &error);
}

void co_emcy_advance(co_node *node) {
  co_emcy *emcy = &node->emcy;
  while (emcy->queued > 0 && co_communicates(node) && co_is_due(node, emcy->inhibited_until) &&
         co_send(node, emcy->id, emcy->queue[emcy->first], 8)) {
    drop_oldest(emcy);
    emcy->inhibited_until = node->now + emcy->inhibit_us;
  }
}
