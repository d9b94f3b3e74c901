/* What the safety classes could cost on this very device. */
#include "runner/session_parts.h"

#include "client/sdo_client.h"

static bool read_if_listed(session *self, uint16_t index, uint8_t sub, uint32_t *value) {
  return eds_find_entry(self->dictionary, index, sub) != NULL &&
         sdo_read_number(self->tester, index, sub, value).outcome == SDO_DONE;
}

/* The node-ID or the rate that an address object asks for, or 0 if it asks for none in particular.
 */
static uint32_t pending_setting(session *self, const char *key) {
  json_t *described = profile_get(self->options.profile, key);
  json_t *object = json_object_get(described, "object");
  uint32_t code = 0;
  if (object == NULL ||
      !read_if_listed(self, (uint16_t)json_integer_value(json_object_get(object, "index")),
                      (uint8_t)json_integer_value(json_object_get(object, "sub")), &code))
    return 0;
  json_t *rates = json_object_get(described, "rates");
  if (rates == NULL) {
    json_int_t node_id = code + json_integer_value(json_object_get(described, "offset"));
    return node_id >= 1 && node_id <= 127 ? (uint32_t)node_id : 0;
  }
  g_autofree char *name = g_strdup_printf("%u", code);
  return (uint32_t)json_integer_value(json_is_array(rates) ? json_array_get(rates, code - 1)
                                                           : json_object_get(rates, name));
}

/* An encoder that does not show its offset may have one all the same. */
static bool may_have_a_preset(session *self) {
  if (!self->tester->guard.policy.is_encoder)
    return false;
  sdo_result result = sdo_read_number(self->tester, 0x6509, 0, &self->found_offset);
  self->shows_offset = result.outcome == SDO_DONE;
  return self->shows_offset ? self->found_offset != 0
                            : eds_find_object(self->dictionary, 0x6003) != NULL;
}

void session_weigh_reset(session *self) {
  safety_set needs = self->options.reset_needs;
  if (self->on_bench) {
    uint32_t node_id = pending_setting(self, "bench.node_object");
    uint32_t bitrate = pending_setting(self, "bench.bitrate_object");
    uint32_t start_up = 0;
    if (may_have_a_preset(self))
      needs |= SAFETY_PERSISTENT;
    if ((node_id != 0 && node_id != self->home_node) ||
        (bitrate != 0 && self->home_bitrate != 0 && bitrate != self->home_bitrate))
      needs |= SAFETY_ADDRESS;
    /* As an NMT master, or with "start all nodes", its boot reaches the others. */
    if (read_if_listed(self, 0x1F80, 0, &start_up) && (start_up & 3) != 0)
      needs |= SAFETY_EXCLUSIVE;
  }
  self->tester->guard.reset_needs = needs;
}

G_GNUC_PRINTF(2, 3)
static void add(json_t *list, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  json_array_append_new(list, json_text(text));
}

static bool lists(const session *self, uint16_t index) {
  return eds_find_object(self->dictionary, index) != NULL;
}

json_t *session_losses(session *self, safety_set allowed) {
  json_t *losses = json_array();
  const guard *rules = &self->tester->guard;
  uint32_t value = 0;
  if (!(allowed & SAFETY_VOLATILE))
    return losses;
  if (read_if_listed(self, 0x1003, 0, &value) && (value & 0xFF) != 0)
    add(losses, "The error history 1003h, which has %u entries, is cleared.", value & 0xFF);
  if (read_if_listed(self, 0x1010, 1, &value) && (value & 2))
    add(losses, "The device saves by itself, so writes wear its memory.");
  if ((allowed & SAFETY_PERSISTENT) && rules->policy.is_encoder && self->shows_offset)
    add(losses,
        "The zero point may be lost to a preset, a change of scaling or a reset: the offset 6509h "
        "is now %d.",
        (int32_t)self->found_offset);
  else if ((allowed & SAFETY_PERSISTENT) && rules->policy.is_encoder)
    add(losses, "The zero point may be lost to a preset, a change of scaling or a reset.");
  if ((allowed & SAFETY_PERSISTENT) && lists(self, 0x1010))
    add(losses, "The present settings replace the stored ones, and a restore of defaults may reset "
                "what cannot be read.");
  if ((allowed & SAFETY_ADDRESS) && (rules->reset_needs & SAFETY_ADDRESS))
    add(losses, "A node-ID or bit rate that is pending now may take effect or be dropped.");
  if (allowed & SAFETY_IRREVERSIBLE)
    add(losses, "Faults are injected that the manual says can never be cleared.");
  json_t *declared = profile_get(self->options.profile, "bench.losses");
  for (size_t i = 0; i < json_array_size(declared); i++) {
    json_t *loss = json_array_get(declared, i);
    if (allowed & safety_from_name(json_string_value(json_object_get(loss, "class"))))
      add(losses, "%s", json_string_value(json_object_get(loss, "text")));
  }
  return losses;
}

json_t *session_next_step(session *self) {
  static const struct {
    safety_set classes;
    const char *effect;
  } steps[] = {
      {SAFETY_VOLATILE, "The device stops and starts, and its PDOs and heartbeat change while the "
                        "run lasts: no machine may depend on it."},
      {SAFETY_PERSISTENT, "Its non-volatile memory is written many times."},
      {SAFETY_EXCLUSIVE, "Broadcasts, SYNC and borrowed identifiers reach every node on the bus."},
      {SAFETY_ADDRESS, "Its node-ID and bit rate change for a while; after a power cut, `canvet "
                       "restore` finds it again."}};
  safety_set allowed = self->tester->guard.allowed;
  size_t next = 0;
  while (next < G_N_ELEMENTS(steps) && (allowed & steps[next].classes))
    next++;
  if (next == G_N_ELEMENTS(steps) || self->options.command == NULL)
    return NULL;
  allowed |= steps[next].classes;
  json_t *cost = session_losses(self, allowed);
  json_array_insert_new(cost, 0, json_string(steps[next].effect));
  g_autofree char *options = safety_options(allowed);
  g_autofree char *command = g_strdup_printf("%s %s", self->options.command, options);
  return json_pack("{soso}", "command", json_text(command), "cost", cost);
}
