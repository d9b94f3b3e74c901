/* Block transfers. A block is held until it is acknowledged, and the last segment until the end
 * frame tells how much of it counts. */
#include "monitor/state.h"

#include <string.h>

enum {
  ASK_END_CONFIRMED = 0xA1,
  ASK_ACKNOWLEDGE = 0xA2,
  ASK_START = 0xA3,
  CRC_POLYNOMIAL = 0x1021
};

static void take_bytes(sdo_transfer *transfer, const uint8_t *data, unsigned count) {
  sdo_take_data(transfer, data, count);
  unsigned crc = transfer->crc;
  for (unsigned i = 0; transfer->has_crc && i < count; i++) {
    crc ^= (unsigned)data[i] << 8;
    for (int bit = 0; bit < 8; bit++)
      crc = crc << 1 ^ (crc & 0x8000 ? CRC_POLYNOMIAL : 0);
  }
  transfer->crc = (uint16_t)crc;
}

static bool is_block_size(unsigned count) {
  return count >= 1 && count <= BLOCK_MOST_SEGMENTS;
}

static bool block_is_complete(const sdo_transfer *transfer) {
  return transfer->has_last_segment || transfer->segments >= transfer->block_size;
}

static bool is_next_segment(const sdo_transfer *transfer, const canvet_frame *frame) {
  return !block_is_complete(transfer) &&
         (frame->data[0] & BLOCK_MOST_SEGMENTS) == transfer->segments + 1;
}

static void hold_segment(sdo_server *server, const canvet_frame *frame) {
  memcpy(server->block + server->transfer.segments++ * SEGMENT_BYTES, frame->data + 1,
         SEGMENT_BYTES);
  server->transfer.has_last_segment = frame->data[0] & BLOCK_LAST;
}

/* Returns whether the end frame is next. */
static bool take_acknowledge(sdo_server *server, const canvet_frame *frame) {
  sdo_transfer *transfer = &server->transfer;
  unsigned count = frame->data[1];
  bool is_done = transfer->has_last_segment && count == transfer->segments;
  take_bytes(transfer, server->block, (count - is_done) * SEGMENT_BYTES);
  if (is_done)
    return true;
  transfer->segments = 0;
  transfer->has_last_segment = false;
  transfer->block_size = frame->data[2];
  return false;
}

static void take_end(sdo_server *server, const canvet_frame *frame) {
  take_bytes(&server->transfer, server->block + (server->transfer.segments - 1) * SEGMENT_BYTES,
             SEGMENT_BYTES - (frame->data[0] >> 2 & 7U));
}

static void judge_switch(node *self, const canvet_frame *frame) {
  unsigned threshold = self->sdo.request.data[5];
  uint32_t size = !(frame->data[0] & SDO_SIZED)    ? 0
                  : frame->data[0] & SDO_EXPEDITED ? sdo_expedited_bytes(frame)
                                                   : frame_number(frame, 4, 4);
  EXPECT(self, CHECK_BLOCK_SWITCH, threshold > 0 && size <= threshold,
         "The server changed to an ordinary upload of " ADDRESS_FORMAT
         ", which the client's threshold of %u bytes does not allow",
         ADDRESS_PARTS(sdo_address(frame)), threshold);
  sdo_judge_upload(self, frame);
}

void sdo_judge_block_upload(node *self, const canvet_frame *frame) {
  const canvet_frame *request = &self->sdo.request;
  sdo_transfer *transfer = &self->sdo.transfer;
  if (sdo_specifier(frame) == ANSWER_UPLOAD) {
    judge_switch(self, frame);
    return;
  }
  transfer->block_size = request->data[4];
  transfer->has_crc = request->data[0] & frame->data[0] & BLOCK_CRC;
  transfer->is_sized = frame->data[0] & BLOCK_SIZED;
  transfer->size = frame_number(frame, 4, 4);
  sdo_expect_zero(self, frame, 0x18, transfer->is_sized ? 8 : 4);
  self->sdo.phase = PHASE_BLOCK_UPLOAD_READY;
  if (!EXPECT(self, CHECK_BLOCK_ASKED_SIZE, is_block_size(transfer->block_size),
              "The server began a block upload with a block size of %u", transfer->block_size))
    sdo_lose_track(self);
}

static bool block_size_fits(node *self, unsigned count) {
  return EXPECT(self, CHECK_BLOCK_SIZE, is_block_size(count),
                "The server asked for a block of %u segments", count);
}

void sdo_judge_block_download(node *self, const canvet_frame *frame) {
  const canvet_frame *request = &self->sdo.request;
  sdo_transfer *transfer = &self->sdo.transfer;
  transfer->block_size = frame->data[4];
  transfer->has_crc = request->data[0] & frame->data[0] & BLOCK_CRC;
  transfer->size = frame_number(request, 4, 4);
  transfer->is_sized = request->data[0] & BLOCK_SIZED && transfer->size > 0;
  sdo_expect_zero(self, frame, 0x18, 5);
  self->sdo.phase = PHASE_BLOCK_DOWNLOAD;
  if (!block_size_fits(self, transfer->block_size))
    sdo_lose_track(self);
}

static bool follow_upload_request(sdo_server *server, const canvet_frame *frame) {
  const sdo_transfer *transfer = &server->transfer;
  uint8_t command = frame->data[0];
  if (server->phase == PHASE_BLOCK_UPLOAD_READY && command == ASK_START)
    server->phase = PHASE_BLOCK_UPLOAD;
  else if (server->phase == PHASE_BLOCK_UPLOAD_DONE && command == ASK_END_CONFIRMED)
    server->phase = PHASE_IDLE;
  else if (server->phase == PHASE_BLOCK_UPLOAD && command == ASK_ACKNOWLEDGE &&
           block_is_complete(transfer) && frame->data[1] <= transfer->segments &&
           is_block_size(frame->data[2]))
    server->phase = take_acknowledge(server, frame) ? PHASE_BLOCK_UPLOAD_END : PHASE_BLOCK_UPLOAD;
  else
    return false;
  return true;
}

static bool follow_download_request(sdo_server *server, const canvet_frame *frame) {
  if (server->phase == PHASE_BLOCK_DOWNLOAD && frame->data[0] != SDO_ABORT) {
    if (is_next_segment(&server->transfer, frame))
      hold_segment(server, frame);
    else
      server->transfer.is_out_of_order = true;
    return true;
  }
  if (server->phase != PHASE_BLOCK_DOWNLOAD_END || server->is_asked ||
      (frame->data[0] & 0xE3) != (ASK_BLOCK_DOWNLOAD << 5 | BLOCK_END))
    return false;
  server->is_asked = true;
  server->was_asked_when_stopped = false;
  server->request = *frame;
  return true;
}

/* Whether the server has nothing to send until the client's next frame. */
static bool server_waits(const sdo_server *server) {
  switch (server->phase) {
  case PHASE_BLOCK_UPLOAD:
    return block_is_complete(&server->transfer);
  case PHASE_BLOCK_UPLOAD_END:
  case PHASE_BLOCK_DOWNLOAD:
    return false;
  default:
    return !server->is_asked;
  }
}

bool sdo_block_request(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  if (frame->dlc == 8 &&
      (follow_upload_request(server, frame) || follow_download_request(server, frame)))
    return true;
  if (server->phase == PHASE_BLOCK_DOWNLOAD && server->transfer.is_out_of_order)
    sdo_lose_block(self);
  else if (frame->dlc != 8 || frame->data[0] != SDO_ABORT || !server_waits(server))
    sdo_lose_track(self);
  return false;
}

static bool judge_upload_segment(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  if (server_waits(server))
    return EXPECT(self, CHECK_BLOCK_SEQUENCE, false,
                  "The server went on with a block upload without waiting for the client");
  if (!EXPECT(self, CHECK_BLOCK_SEQUENCE, is_next_segment(&server->transfer, frame),
              "The server sent segment %d of a block where %d was due",
              frame->data[0] & BLOCK_MOST_SEGMENTS, server->transfer.segments + 1))
    return false;
  hold_segment(server, frame);
  return true;
}

static bool command_is(node *self, const canvet_frame *frame, uint8_t mask, uint8_t command,
                       const char *due) {
  return EXPECT(self, CHECK_SDO_COMMAND, (frame->data[0] & mask) == command,
                "The server sent command %02Xh where %s was due", frame->data[0], due);
}

static bool judge_upload_end(node *self, const canvet_frame *frame) {
  const sdo_transfer *transfer = &self->sdo.transfer;
  if (!command_is(self, frame, 0xE1, 0xC1, "the end of the block upload"))
    return false;
  sdo_expect_zero(self, frame, 0x02, 3);
  take_end(&self->sdo, frame);
  if (transfer->has_crc)
    EXPECT(self, CHECK_BLOCK_UPLOAD_CRC, frame_number(frame, 1, 2) == transfer->crc,
           "The block upload of " ADDRESS_FORMAT " ends with CRC %04Xh, but its data gives %04Xh",
           ADDRESS_PARTS(transfer->address), frame_number(frame, 1, 2), transfer->crc);
  sdo_finish_upload(self);
  self->sdo.phase = PHASE_BLOCK_UPLOAD_DONE;
  return true;
}

static bool judge_acknowledge(node *self, const canvet_frame *frame) {
  const sdo_transfer *transfer = &self->sdo.transfer;
  /* A server whose transfer has timed out takes the segments for requests, but says so with an
   * abort first. */
  if (!command_is(self, frame, 0xE3, 0xA2, "the acknowledge of a block"))
    return false;
  sdo_expect_zero(self, frame, 0x1C, 3);
  if (!EXPECT(self, CHECK_BLOCK_ACKNOWLEDGE, frame->data[1] <= transfer->segments,
              "The server acknowledged segment %u, but only %u came in order", frame->data[1],
              transfer->segments))
    return false;
  /* After an early acknowledge, segments under way may count towards either block. */
  if (transfer->is_out_of_order || !block_is_complete(transfer) ||
      frame->data[1] < transfer->segments)
    return false;
  if (!take_acknowledge(&self->sdo, frame))
    return block_size_fits(self, transfer->block_size);
  self->sdo.phase = PHASE_BLOCK_DOWNLOAD_END;
  return true;
}

static bool judge_download_end(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  const sdo_transfer *transfer = &server->transfer;
  if (!EXPECT(self, CHECK_SDO_SOLICITED, server->is_asked,
              "The server sent a response before the client had ended the block download") ||
      !command_is(self, frame, 0xE3, 0xA1, "the confirmation of the block download"))
    return false;
  server->is_asked = false;
  sdo_expect_zero(self, frame, 0x1C, 1);
  take_end(server, &server->request);
  uint32_t crc = frame_number(&server->request, 1, 2);
  if (transfer->has_crc)
    EXPECT(self, CHECK_BLOCK_DOWNLOAD_CRC, crc == transfer->crc,
           "The server confirmed a block download to " ADDRESS_FORMAT
           " with CRC %04Xh, but its data gives %04Xh",
           ADDRESS_PARTS(transfer->address), crc, transfer->crc);
  if (transfer->is_sized)
    EXPECT(self, CHECK_BLOCK_DOWNLOAD_SIZE, transfer->bytes == transfer->size,
           "The server confirmed a block download to " ADDRESS_FORMAT
           " that announced %u bytes and carried %" G_GUINT64_FORMAT,
           ADDRESS_PARTS(transfer->address), transfer->size, transfer->bytes);
  sdo_finish_download(self);
  return true;
}

void sdo_block_response(node *self, const canvet_frame *frame) {
  bool is_on_track;
  switch (self->sdo.phase) {
  case PHASE_BLOCK_DOWNLOAD:
    if (!judge_acknowledge(self, frame))
      sdo_lose_block(self);
    return;
  case PHASE_BLOCK_DOWNLOAD_END:
    is_on_track = judge_download_end(self, frame);
    break;
  case PHASE_BLOCK_UPLOAD_END:
    is_on_track = judge_upload_end(self, frame);
    break;
  default:
    is_on_track = judge_upload_segment(self, frame);
  }
  if (!is_on_track)
    sdo_lose_track(self);
}
