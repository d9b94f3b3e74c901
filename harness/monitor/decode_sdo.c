#include "monitor/decode_sdo.h"

#include "monitor/decode.h"
#include "monitor/protocol.h"

void decode_bytes(GString *text, const uint8_t *bytes, unsigned count) {
  static const char digits[] = "0123456789ABCDEF";
  for (unsigned i = 0; i < count; i++)
    g_string_append_len(text, (char[]){' ', digits[bytes[i] >> 4], digits[bytes[i] & 15]}, 3);
}

static void put_address(GString *text, const char *before, const canvet_frame *frame,
                        const char *after) {
  g_string_append_printf(text, "%s" ADDRESS_FORMAT "%s", before, ADDRESS_PARTS(sdo_address(frame)),
                         after);
}

static void put_size(GString *text, bool is_given, uint32_t size) {
  if (is_given)
    g_string_append_printf(text, ", %u byte%s", size, size == 1 ? "" : "s");
  else
    g_string_append(text, ", size not given");
}

static void put_initiate(GString *text, const canvet_frame *frame, const char *link) {
  bool sized = frame->data[0] & SDO_SIZED;
  if (!(frame->data[0] & SDO_EXPEDITED)) {
    g_string_append(text, " in segments");
    put_size(text, sized, frame_number(frame, 4, 4));
    return;
  }
  unsigned count = sdo_expedited_bytes(frame);
  uint32_t value = frame_number(frame, 4, count);
  g_string_append_printf(text, " %s %u (%0*Xh)", link, value, (int)count * 2, value);
  put_size(text, sized, count);
}

static void put_toggle(GString *text, const char *what, const canvet_frame *frame) {
  g_string_append_printf(text, "%s, toggle %d", what, !!(frame->data[0] & SDO_TOGGLE));
}

static void put_segment(GString *text, const canvet_frame *frame) {
  put_toggle(text, frame->data[0] & SDO_LAST ? "last segment" : "segment", frame);
  g_string_append(text, sdo_segment_bytes(frame) ? ":" : ", no data");
  decode_bytes(text, frame->data + 1, sdo_segment_bytes(frame));
}

static void put_abort(GString *text, const canvet_frame *frame) {
  uint32_t code = frame_number(frame, 4, 4);
  const char *meaning = decode_abort_code(code);
  put_address(text, "abort ", frame, "");
  g_string_append_printf(text, " with %08Xh (%s)", code, meaning ? meaning : "no standard code");
}

static void put_block_segment(GString *text, sdo_reading *reading, const canvet_frame *frame) {
  reading->saw_last_segment = frame->data[0] & BLOCK_LAST;
  reading->last_sequence = frame->data[0] & BLOCK_MOST_SEGMENTS;
  g_string_append_printf(text, "%sblock segment %u:", reading->saw_last_segment ? "last " : "",
                         reading->last_sequence);
  decode_bytes(text, frame->data + 1, SEGMENT_BYTES);
}

/* The commands of the side that sends a block transfer's data. */
static void put_block_sender(GString *text, const canvet_frame *frame, const char *name) {
  uint8_t command = frame->data[0];
  if (command & BLOCK_END) {
    g_string_append_printf(text, "end of blocks, %d bytes unused, CRC %04Xh", command >> 2 & 7,
                           frame_number(frame, 1, 2));
    return;
  }
  put_address(text, name, frame, command & BLOCK_CRC ? " with CRC" : "");
  put_size(text, command & BLOCK_SIZED, frame_number(frame, 4, 4));
}

/* The commands of the side that receives it. Returns whether segments follow. */
static bool put_block_receiver(GString *text, const sdo_reading *reading, const canvet_frame *frame,
                               bool is_request) {
  switch (frame->data[0] & 3) {
  case BLOCK_INITIATE:
    put_address(text, is_request ? "block read " : "ready for blocks to ", frame,
                frame->data[0] & BLOCK_CRC ? " with CRC" : "");
    g_string_append_printf(text, ", block size %u", frame->data[4]);
    if (is_request && frame->data[5])
      g_string_append_printf(text, ", switch threshold %u", frame->data[5]);
    return !is_request;
  case BLOCK_ACKNOWLEDGE:
    g_string_append_printf(text, "block received up to segment %u, next block size %u",
                           frame->data[1], frame->data[2]);
    return !reading->saw_last_segment || frame->data[1] != reading->last_sequence;
  case BLOCK_START:
    g_string_append(text, is_request ? "start the blocks" : "unknown block command");
    return is_request;
  default:
    g_string_append(text, "end of blocks confirmed");
    return false;
  }
}

static void put_request(GString *text, sdo_reading *reading, const canvet_frame *frame) {
  bool blocks_follow = false;
  switch (sdo_specifier(frame)) {
  case ASK_DOWNLOAD_SEGMENT:
    put_segment(text, frame);
    break;
  case ASK_DOWNLOAD:
    put_address(text, "write ", frame, "");
    put_initiate(text, frame, "=");
    break;
  case ASK_UPLOAD:
    put_address(text, "read ", frame, "");
    break;
  case ASK_UPLOAD_SEGMENT:
    put_toggle(text, "next segment", frame);
    break;
  case ASK_ABORT:
    put_abort(text, frame);
    break;
  case ASK_BLOCK_UPLOAD:
    blocks_follow = put_block_receiver(text, reading, frame, true);
    break;
  case ASK_BLOCK_DOWNLOAD:
    put_block_sender(text, frame, "block write ");
    break;
  default:
    g_string_append_printf(text, "unknown command %02Xh", frame->data[0]);
  }
  *reading = (sdo_reading){.server_sends_block = blocks_follow};
}

static void put_response(GString *text, sdo_reading *reading, const canvet_frame *frame) {
  bool blocks_follow = false;
  switch (sdo_specifier(frame)) {
  case ANSWER_UPLOAD_SEGMENT:
    put_segment(text, frame);
    break;
  case ANSWER_DOWNLOAD_SEGMENT:
    put_toggle(text, "segment received", frame);
    break;
  case ANSWER_UPLOAD:
    put_address(text, "", frame, "");
    put_initiate(text, frame, "is");
    break;
  case ANSWER_DOWNLOAD:
    put_address(text, "write to ", frame, " accepted");
    break;
  case ANSWER_ABORT:
    put_abort(text, frame);
    break;
  case ANSWER_BLOCK_DOWNLOAD:
    blocks_follow = put_block_receiver(text, reading, frame, false);
    break;
  case ANSWER_BLOCK_UPLOAD:
    put_block_sender(text, frame, "blocks of ");
    break;
  default:
    g_string_append_printf(text, "unknown command %02Xh", frame->data[0]);
  }
  *reading = (sdo_reading){.client_sends_block = blocks_follow};
}

void decode_sdo(GString *text, sdo_reading *reading, const canvet_frame *frame, bool is_request) {
  bool in_block = is_request ? reading->client_sends_block : reading->server_sends_block;
  if (frame->dlc < 8) {
    g_string_append_printf(text, "only %u of 8 bytes", frame->dlc);
  } else if (in_block && frame->data[0] != SDO_ABORT) {
    put_block_segment(text, reading, frame);
  } else if (is_request) {
    put_request(text, reading, frame);
  } else {
    put_response(text, reading, frame);
  }
}
