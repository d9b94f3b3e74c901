#include "client/guard.h"

#define COB_ID_INVALID 0x80000000U
#define COB_ID_PRODUCER 0x40000000U
#define COB_ID_EXTENDED 0x20000000U

void guard_init(guard *self) {
  *self = (guard){.allowed = SAFETY_READ,
                  .policy.rules = g_array_new(FALSE, FALSE, sizeof(write_rule)),
                  .receivers = g_array_new(FALSE, FALSE, sizeof(uint16_t)),
                  .learnt = g_hash_table_new(NULL, NULL)};
}

void guard_clear(guard *self) {
  g_array_unref(self->policy.rules);
  g_array_unref(self->receivers);
  g_hash_table_unref(self->learnt);
}

static gpointer key(unsigned index, unsigned sub) {
  return GUINT_TO_POINTER(index << 8 | sub);
}

static bool recall(const guard *self, unsigned index, unsigned sub, uint32_t *value) {
  gpointer stored = NULL;
  bool known = g_hash_table_lookup_extended(self->learnt, key(index, sub), NULL, &stored);
  *value = GPOINTER_TO_UINT(stored);
  return known;
}

static guard_ruling plainly(safety_set classes) {
  return (guard_ruling){classes, classes, false};
}

/* The node's share of the predefined connection set, EMCY and PDOs. */
static bool is_own_identifier(const guard *self, uint32_t id) {
  return (id & 0x7F) == self->node_id && id >= 0x080 && id < 0x580 && (id & 0x780) != 0x100;
}

/* Whether a write may make the device send where other nodes listen. */
static bool makes_device_reach_others(const guard *self, uint16_t index, uint8_t sub,
                                      const uint32_t *value) {
  bool is_producer_switch = index == 0x1005 || index == 0x1012;
  bool is_sender = index == 0x1014 || (index >= 0x1800 && index <= 0x19FF && sub == 1) ||
                   (index > 0x1200 && index <= 0x127F && sub == 2);
  uint32_t present = 0;
  if (index == 0x1006)
    return (value == NULL || *value != 0) &&
           (!recall(self, 0x1005, 0, &present) || (present & COB_ID_PRODUCER));
  if (index == 0x1F80)
    return value == NULL || (*value & 3) != 0;
  if (!is_producer_switch && !is_sender)
    return false;
  if (value == NULL)
    return true;
  if (is_producer_switch)
    return (*value & COB_ID_PRODUCER) != 0;
  uint32_t id = *value & 0x3FFFFFFF;
  if ((*value & COB_ID_INVALID) || is_own_identifier(self, id))
    return false;
  /* An identifier that the device was found with is its own as well. */
  return !recall(self, index | 0x8000U, sub, &present) || (present & 0x3FFFFFFF) != id;
}

guard_ruling guard_rule_write(const guard *self, uint16_t index, uint8_t sub,
                              const uint32_t *value) {
  guard_ruling ruling = plainly(write_policy_classes(&self->policy, index, sub, value));
  ruling.foreseeable &= write_policy_standard_classes(self->policy.is_encoder, index);
  if (makes_device_reach_others(self, index, sub, value))
    ruling.classes |= SAFETY_EXCLUSIVE;
  return ruling;
}

/* Every frame is read as a command, block segments too: the device may have left the transfer, and
 * would then take a segment for the write that it resembles. */
static guard_ruling rule_sdo(const guard *self, const canvet_frame *frame) {
  uint8_t command = frame->data[0];
  unsigned specifier = command >> 5;
  bool starts_download = specifier == 1 || (specifier == 6 && (command & 1) == 0);
  if (frame->dlc == 8 && specifier >= 2 && specifier <= 5)
    return plainly(SAFETY_READ);
  if (!starts_download || frame->dlc == 0)
    return plainly(SAFETY_VOLATILE);
  /* A device may fill the missing bytes of a short frame from an earlier one. */
  if (frame->dlc < 4)
    return plainly(SAFETY_VENDOR);
  bool value_is_whole = specifier == 1 && (command & 2) && frame->dlc == 8;
  unsigned size = command & 1 ? 4 - (command >> 2 & 3U) : 4;
  uint32_t value = frame_number(frame, 4, size);
  uint16_t index = (uint16_t)frame_number(frame, 1, 2);
  guard_ruling ruling =
      guard_rule_write(self, index, frame->data[3], value_is_whole ? &value : NULL);
  /* The device may also cut the value to the entry's size, or ignore the stated one. */
  for (unsigned bytes = 1; value_is_whole && bytes <= 4; bytes++) {
    value = frame_number(frame, 4, bytes);
    ruling.classes |=
        write_policy_classes(&self->policy, index, frame->data[3], &value) & SAFETY_IRREVERSIBLE;
  }
  return ruling;
}

static guard_ruling rule_nmt(const guard *self, const canvet_frame *frame) {
  guard_ruling ruling = plainly(SAFETY_VOLATILE);
  if (frame->dlc < 2 || frame->data[1] != self->node_id || self->node_id == 0)
    ruling.classes |= SAFETY_EXCLUSIVE;
  if (frame->dlc == 0 || frame->data[0] == 0x81 || frame->data[0] == 0x82)
    ruling.classes |= self->reset_needs;
  return ruling;
}

static guard_ruling rule_lss(const canvet_frame *frame) {
  bool stores = frame->dlc == 0 || frame->data[0] == 0x17;
  guard_ruling ruling = plainly(SAFETY_ADDRESS | (stores ? SAFETY_PERSISTENT : 0U));
  ruling.classes |= SAFETY_EXCLUSIVE;
  return ruling;
}

static void assume_the_worst(guard_ruling *ruling) {
  ruling->classes |= SAFETY_VENDOR;
  ruling->lacks_knowledge = true;
}

static void add_mapped_writes(const guard *self, unsigned mapping, guard_ruling *ruling) {
  uint32_t count = 0;
  if (!recall(self, mapping, 0, &count) || count > 64) {
    assume_the_worst(ruling);
    return;
  }
  for (unsigned sub = 1; sub <= count; sub++) {
    uint32_t entry = 0;
    if (!recall(self, mapping, sub, &entry))
      assume_the_worst(ruling);
    else if (entry >> 16 > 0x1F)
      ruling->classes |=
          guard_rule_write(self, (uint16_t)(entry >> 16), (uint8_t)(entry >> 8), NULL).classes;
  }
}

/* Anything outside NMT, the first SDO channel and LSS: the device may take it for an RPDO. */
static guard_ruling rule_other(const guard *self, const canvet_frame *frame) {
  guard_ruling ruling = plainly(SAFETY_VOLATILE);
  uint32_t id = frame->id | (frame->flags & CANVET_FRAME_EXTENDED ? COB_ID_EXTENDED : 0);
  bool is_remote = frame->flags & CANVET_FRAME_REMOTE;
  bool is_own = is_own_identifier(self, id) || (is_remote && id == 0x700U + self->node_id);
  bool no_receiver_there = id > 0x700 && id <= 0x7FF;
  for (guint i = 0; !is_remote && frame->dlc > 0 && i < self->receivers->len; i++) {
    uint16_t index = g_array_index(self->receivers, uint16_t, i);
    uint32_t cob_id = 0;
    if (!recall(self, index, 1, &cob_id)) {
      if (!no_receiver_there)
        assume_the_worst(&ruling);
    } else if ((cob_id & ~COB_ID_PRODUCER) == id && index < 0x1400) {
      ruling.classes |= rule_sdo(self, frame).classes;
    } else if ((cob_id & ~COB_ID_PRODUCER) == id) {
      add_mapped_writes(self, index + 0x200U, &ruling);
    }
  }
  if (!is_own)
    ruling.classes |= SAFETY_EXCLUSIVE;
  return ruling;
}

guard_ruling guard_rule(const guard *self, const canvet_frame *frame) {
  /* A faulty device ignores the flags and the high bits, so such frames count as what it may see.
   */
  uint32_t id = frame->id & 0x7FF;
  bool is_remote = frame->flags & CANVET_FRAME_REMOTE;
  guard_ruling ruling;
  if (id > 0x600 && id <= 0x67F) {
    ruling = is_remote ? plainly(SAFETY_VOLATILE) : rule_sdo(self, frame);
    bool searches = self->node_id == 0 && ruling.classes == SAFETY_READ;
    if (id != 0x600U + self->node_id && !searches)
      ruling.classes |= SAFETY_EXCLUSIVE;
  } else if (id == 0x000) {
    ruling = rule_nmt(self, frame);
  } else if (id == 0x7E5) {
    ruling = rule_lss(frame);
  } else {
    return rule_other(self, frame);
  }
  if (frame->flags & CANVET_FRAME_EXTENDED)
    ruling.classes |= rule_other(self, frame).classes;
  return ruling;
}

static bool is_worth_learning(unsigned index) {
  return index == 0x1005 || index == 0x1014 || (index > 0x1200 && index <= 0x19FF);
}

static void learn(guard *self, const canvet_frame *expedited) {
  uint8_t command = expedited->data[0];
  unsigned index = frame_number(expedited, 1, 2);
  unsigned sub = expedited->data[3];
  bool is_count = sub == 0 && index > 0x1200;
  unsigned size = is_count ? 1 : command & 1 ? 4 - (command >> 2 & 3U) : 4;
  gpointer value = GUINT_TO_POINTER(frame_number(expedited, 4, size));
  g_hash_table_insert(self->learnt, key(index, sub), value);
  /* The first value ever read is kept apart, under the index with its top bit set. */
  if (command >> 5 == 2 && !g_hash_table_contains(self->learnt, key(index | 0x8000, sub)))
    g_hash_table_insert(self->learnt, key(index | 0x8000, sub), value);
}

static void observe_request(guard *self, const canvet_frame *request) {
  unsigned specifier = request->data[0] >> 5;
  self->last_request = *request;
  /* Until it is confirmed or read again, a value that was written may be anything. */
  if ((specifier == 1 || specifier == 6) && is_worth_learning(frame_number(request, 1, 2)))
    g_hash_table_remove(self->learnt, key(frame_number(request, 1, 2), request->data[3]));
}

static void observe_response(guard *self, const canvet_frame *response) {
  const canvet_frame *request = &self->last_request;
  if (response->dlc < 8 || request->dlc < 8 || !is_worth_learning(frame_number(response, 1, 2)) ||
      frame_number(response, 1, 3) != frame_number(request, 1, 3))
    return;
  if ((response->data[0] & 0xE2) == 0x42 && request->data[0] == 0x40)
    learn(self, response);
  else if (response->data[0] == 0x60 && (request->data[0] & 0xE2) == 0x22)
    learn(self, request);
}

void guard_observe(guard *self, const frame_record *record) {
  const canvet_frame *frame = &record->frame;
  if (!frame_is_plain(frame))
    return;
  bool resets = frame->id == 0 && (frame->data[0] == 0x81 || frame->data[0] == 0x82);
  if (frame->id == 0x600U + self->node_id)
    observe_request(self, frame);
  else if (frame->id == 0x580U + self->node_id)
    observe_response(self, frame);
  else if (resets || (frame->id == 0x700U + self->node_id && frame->data[0] == 0))
    guard_forget(self);
}

static gboolean is_live_value(gpointer stored_key, gpointer value, gpointer unused) {
  (void)value;
  (void)unused;
  return GPOINTER_TO_UINT(stored_key) >> 8 < 0x8000;
}

void guard_forget(guard *self) {
  g_hash_table_foreach_remove(self->learnt, is_live_value, NULL);
}
