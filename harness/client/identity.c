#include "client/identity.h"

#include "client/sdo_client.h"

const char *const identity_part_names[IDENTITY_PARTS] = {"vendor", "product", "revision", "serial"};

tester_status identity_read(tester *self, device_identity *identity, bool *answered_twice) {
  *identity = (device_identity){0};
  sdo_result result = {.outcome = SDO_DONE};
  for (uint8_t i = 0; i < IDENTITY_PARTS && sdo_answered(result); i++) {
    uint32_t value = 0;
    result = sdo_read_number(self, 0x1018, i + 1, &value);
    identity->known[i] = result.outcome == SDO_DONE;
    identity->parts[i] = identity->known[i] ? value : 0;
  }
  if (answered_twice != NULL && result.status == TESTER_OK) {
    frame_filter responses = filter_for(0x580U + tester_node(self));
    frame_record second;
    *answered_twice = false;
    int64_t deadline_us = tester_now(self) + self->timing.settle_us;
    while (!*answered_twice &&
           tester_receive(self, &responses, deadline_us, &second) == TESTER_OK &&
           second.time_us <= deadline_us)
      *answered_twice = frame_number(&second.frame, 1, 3) == 0x041018;
  }
  return result.status;
}

bool identity_equal(const device_identity *a, const device_identity *b) {
  for (size_t i = 0; i < IDENTITY_PARTS; i++) {
    if (a->known[i] != b->known[i] || a->parts[i] != b->parts[i])
      return false;
  }
  return true;
}

char *identity_text(const device_identity *identity) {
  GString *text = g_string_new(NULL);
  for (size_t i = 0; i < IDENTITY_PARTS; i++) {
    if (identity->known[i])
      g_string_append_printf(text, "%s%s %08Xh", text->len > 0 ? ", " : "", identity_part_names[i],
                             identity->parts[i]);
  }
  if (text->len == 0)
    g_string_append(text, "no identity");
  return g_string_free(text, FALSE);
}

char *identity_read_text(tester *self, uint16_t index) {
  g_autoptr(GByteArray) data = g_byte_array_new();
  if (sdo_upload(self, &(sdo_request){.index = index}, data).outcome != SDO_DONE || data->len == 0)
    return NULL;
  return g_strndup((const char *)data->data, MIN(data->len, 256));
}
