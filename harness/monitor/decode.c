#include "monitor/decode.h"

#include "monitor/decode_sdo.h"
#include "monitor/protocol.h"

struct decoder {
  GString *text;
  sdo_reading sdo[NODE_COUNT];
  bool guard_requested[NODE_COUNT];
};

decoder *decoder_new(void) {
  decoder *self = g_new0(decoder, 1);
  self->text = g_string_sized_new(128);
  return self;
}

void decoder_free(decoder *self) {
  if (!self)
    return;
  g_string_free(self->text, true);
  g_free(self);
}

static void put_data(GString *text, const canvet_frame *frame) {
  if (frame->flags & CANVET_FRAME_REMOTE)
    g_string_append(text, ": remote request");
  else if (frame->dlc == 0)
    g_string_append(text, ": no data");
  else {
    g_string_append_c(text, ':');
    decode_bytes(text, frame->data, MIN(frame->dlc, 8));
  }
}

static const char *nmt_command_name(uint8_t command) {
  switch (command) {
  case NMT_START:
    return "start";
  case NMT_STOP:
    return "stop";
  case NMT_ENTER_PRE_OPERATIONAL:
    return "enter pre-operational";
  case NMT_RESET_NODE:
    return "reset node";
  case NMT_RESET_COMMUNICATION:
    return "reset communication";
  default:
    return NULL;
  }
}

static void put_nmt(GString *text, const canvet_frame *frame) {
  if (frame->dlc < 2) {
    g_string_append_printf(text, "NMT: only %u of 2 bytes", frame->dlc);
    return;
  }
  if (frame->data[1])
    g_string_append_printf(text, "NMT, node %u: ", frame->data[1]);
  else
    g_string_append(text, "NMT, all nodes: ");
  const char *name = nmt_command_name(frame->data[0]);
  if (name)
    g_string_append(text, name);
  else
    g_string_append_printf(text, "unknown command %02Xh", frame->data[0]);
  if (frame->dlc > 2)
    g_string_append_printf(text, ", in %u bytes instead of 2", frame->dlc);
}

static void put_sync(GString *text, const canvet_frame *frame) {
  g_string_append(text, "SYNC");
  if (frame->dlc == 1)
    g_string_append_printf(text, ", counter %u", frame->data[0]);
  else if (frame->dlc > 1)
    put_data(text, frame);
}

static void put_time(GString *text, const canvet_frame *frame) {
  g_string_append(text, "TIME");
  if (frame->dlc != 6) {
    put_data(text, frame);
    return;
  }
  uint32_t ms = frame_number(frame, 0, 4) & 0x0FFFFFFF;
  GDate date;
  g_date_clear(&date, 1);
  g_date_set_dmy(&date, 1, G_DATE_JANUARY, 1984);
  g_date_add_days(&date, frame_number(frame, 4, 2));
  g_string_append_printf(text, ": %u-%02u-%02u %02u:%02u:%02u.%03u", g_date_get_year(&date),
                         g_date_get_month(&date), g_date_get_day(&date), ms / 3600000,
                         ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
}

static void put_emcy(GString *text, const canvet_frame *frame, unsigned node) {
  g_string_append_printf(text, "EMCY, node %u", node);
  if (frame->dlc < 3 || !frame_is_plain(frame)) {
    put_data(text, frame);
    return;
  }
  uint16_t code = (uint16_t)frame_number(frame, 0, 2);
  g_string_append_printf(text, ": %04Xh (%s), register %02Xh%s", code, decode_emcy_code(code),
                         frame->data[2], frame->dlc > 3 ? ", data" : "");
  decode_bytes(text, frame->data + 3, MIN(frame->dlc, 8) - 3U);
}

static void put_error_control(decoder *self, const canvet_frame *frame, unsigned node) {
  bool is_reply = self->guard_requested[node];
  self->guard_requested[node] = !frame_is_plain(frame);
  if (!frame_is_plain(frame)) {
    g_string_append_printf(self->text, "Guarding request, node %u", node);
    return;
  }
  if (frame->dlc == 1 && frame->data[0] == STATE_BOOT_UP) {
    g_string_append_printf(self->text, "Boot-up, node %u", node);
    self->sdo[node] = (sdo_reading){0};
    return;
  }
  g_string_append_printf(self->text, "%s, node %u", is_reply ? "Guarding reply" : "Heartbeat",
                         node);
  const char *state = frame->dlc == 1 ? decode_state(frame->data[0] & 0x7F) : NULL;
  if (!state) {
    put_data(self->text, frame);
    return;
  }
  g_string_append_printf(self->text, ": %s", state);
  if (is_reply || frame->data[0] & GUARD_TOGGLE)
    g_string_append_printf(self->text, ", toggle %d", frame->data[0] >> 7);
}

/* Each is followed by a number of `size` bytes, if it has one. */
static const struct {
  uint8_t command, size;
  const char *request, *reply;
} lss_services[] = {
    {0x04, 1, "switch all to state", NULL},
    {0x11, 1, "set node-ID", "set node-ID, error"},
    {0x13, 1, NULL, "set bit timing, error"},
    {0x15, 2, "activate bit timing, delay in ms", NULL},
    {0x17, 0, "store", NULL},
    {0x17, 1, NULL, "store, error"},
    {0x40, 4, "select vendor", NULL},
    {0x41, 4, "select product", NULL},
    {0x42, 4, "select revision", NULL},
    {0x43, 4, "select serial number", NULL},
    {0x44, 0, NULL, "selected"},
    {0x46, 4, "identify vendor", NULL},
    {0x47, 4, "identify product", NULL},
    {0x48, 4, "identify revision from", NULL},
    {0x49, 4, "identify revision up to", NULL},
    {0x4A, 4, "identify serial number from", NULL},
    {0x4B, 4, "identify serial number up to", NULL},
    {0x4C, 0, "identify devices without a node-ID", NULL},
    {0x4F, 0, NULL, "identified"},
    {0x50, 0, NULL, "has no node-ID"},
    {0x5A, 0, "inquire vendor", NULL},
    {0x5B, 0, "inquire product", NULL},
    {0x5C, 0, "inquire revision", NULL},
    {0x5D, 0, "inquire serial number", NULL},
    {0x5E, 0, "inquire node-ID", NULL},
    {0x5A, 4, NULL, "vendor is"},
    {0x5B, 4, NULL, "product is"},
    {0x5C, 4, NULL, "revision is"},
    {0x5D, 4, NULL, "serial number is"},
    {0x5E, 1, NULL, "node-ID is"},
};

static bool put_lss_service(GString *text, const canvet_frame *frame, bool is_request) {
  const uint8_t *data = frame->data;
  if (is_request && data[0] == 0x04 && data[1] <= 1)
    g_string_append_printf(text, ": switch all to %s", data[1] ? "configuration" : "waiting");
  else if (is_request && data[0] == 0x13)
    g_string_append_printf(text, ": set bit timing, table %u, index %u", data[1], data[2]);
  else if (is_request && data[0] == 0x51)
    g_string_append_printf(text, ": fastscan %08Xh, bit %u, part %u, next %u",
                           frame_number(frame, 1, 4), data[5], data[6], data[7]);
  else {
    for (size_t i = 0; i < G_N_ELEMENTS(lss_services); i++) {
      const char *name = is_request ? lss_services[i].request : lss_services[i].reply;
      unsigned size = lss_services[i].size;
      if (!name || lss_services[i].command != data[0])
        continue;
      g_string_append_printf(text, ": %s", name);
      if (size)
        g_string_append_printf(text, size == 4 ? " %08Xh" : " %u", frame_number(frame, 1, size));
      return true;
    }
    return false;
  }
  return true;
}

static void put_lss(GString *text, const canvet_frame *frame) {
  bool is_request = frame->id == COB_LSS_REQUEST;
  g_string_append(text, is_request ? "LSS request" : "LSS reply");
  if (frame->dlc < 8 || !put_lss_service(text, frame, is_request))
    put_data(text, frame);
}

static void put_other(GString *text, const canvet_frame *frame) {
  g_string_append_printf(
      text, frame->flags & CANVET_FRAME_EXTENDED ? "29-bit frame %08Xh" : "Frame %03Xh", frame->id);
  put_data(text, frame);
}

static void put_node_frame(decoder *self, const canvet_frame *frame) {
  unsigned node = frame->id & COB_NODE_MASK, function = frame->id & COB_FUNCTION_MASK;
  if (function == COB_EMCY)
    put_emcy(self->text, frame, node);
  else if (function == COB_ERROR_CONTROL)
    put_error_control(self, frame, node);
  else if (function >= COB_TPDO1 && function < COB_SDO_RESPONSE) {
    g_string_append_printf(self->text, "%cPDO%u, node %u", function & 0x80 ? 'T' : 'R',
                           (function - COB_TPDO1) / 0x100 + 1, node);
    put_data(self->text, frame);
  } else if ((function == COB_SDO_REQUEST || function == COB_SDO_RESPONSE) &&
             frame_is_plain(frame)) {
    bool is_request = function == COB_SDO_REQUEST;
    g_string_append_printf(self->text, "SDO %s, node %u: ", is_request ? "request" : "response",
                           node);
    decode_sdo(self->text, &self->sdo[node], frame, is_request);
  } else
    put_other(self->text, frame);
}

const char *decoder_describe(decoder *self, const canvet_frame *frame) {
  GString *text = g_string_truncate(self->text, 0);
  uint32_t plain_id = frame_is_plain(frame) ? frame->id : COB_COUNT;
  if (plain_id == COB_NMT)
    put_nmt(text, frame);
  else if (plain_id == COB_SYNC)
    put_sync(text, frame);
  else if (plain_id == COB_TIME)
    put_time(text, frame);
  else if (plain_id == COB_LSS_REQUEST || plain_id == COB_LSS_REPLY)
    put_lss(text, frame);
  else if (!(frame->flags & CANVET_FRAME_EXTENDED) && frame->id & COB_NODE_MASK)
    put_node_frame(self, frame);
  else
    put_other(text, frame);
  return text->str;
}
