/* SDO block transfers. */
#include "stack/sdo.h"

enum { MAX_BLOCK_SIZE = 127, LAST_SEGMENT = 0x80, SIZE_GIVEN = 0x02, WITH_CRC = 0x04 };
enum { DOWNLOAD_RESPONSE = 0xA0, UPLOAD_RESPONSE = 0xC0 };
enum { INITIATE, END, ACKNOWLEDGE, START_UPLOAD };

static uint16_t crc16(const uint8_t *bytes, size_t size) {
  unsigned crc = 0;
  for (size_t i = 0; i < size; i++) {
    /* Eight steps of the polynomial 1021h at once. */
    unsigned top = (crc >> 8 ^ bytes[i]) & 0xFF;
    top ^= top >> 4;
    crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF;
  }
  return (uint16_t)crc;
}

static co_abort start_download(co_node *node, co_sdo_server *server, const uint8_t *request) {
  co_sdo_begin(server, request);
  if (node->setup.options.no_block_transfer)
    return CO_ABORT_COMMAND;
  co_abort refusal = co_sdo_open_download(node, server, request, request[0] & SIZE_GIVEN);
  if (refusal)
    return refusal;
  server->phase = CO_SDO_BLOCK_DOWNLOAD;
  server->uses_crc = request[0] & WITH_CRC;
  co_sdo_respond_to_start(node, server, DOWNLOAD_RESPONSE | WITH_CRC, MAX_BLOCK_SIZE);
  return CO_OK;
}

co_abort co_sdo_block_segment(co_node *node, co_sdo_server *server, const uint8_t *request) {
  uint8_t sequence = request[0] & MAX_BLOCK_SIZE;
  bool last = request[0] & LAST_SEGMENT;
  if (sequence == 0)
    return CO_ABORT_SEQUENCE;
  if (sequence == server->sequence + 1) {
    if (server->position + (last ? 0U : CO_SEGMENT_BYTES) > server->size)
      return CO_ABORT_TOO_LONG;
    co_copy(server->buffer + server->position, request + 1, CO_SEGMENT_BYTES);
    server->position += CO_SEGMENT_BYTES;
    server->sequence = sequence;
    if (last)
      server->phase = CO_SDO_BLOCK_DOWNLOAD_END;
  }
  if (last || sequence == MAX_BLOCK_SIZE) {
    co_sdo_respond(node, server, DOWNLOAD_RESPONSE | ACKNOWLEDGE,
                   server->sequence | (uint64_t)MAX_BLOCK_SIZE << 8);
    server->sequence = 0;
  }
  return CO_OK;
}

co_abort co_sdo_block_download(co_node *node, co_sdo_server *server, const uint8_t *request) {
  if (!(request[0] & END))
    return start_download(node, server, request);
  if (server->phase != CO_SDO_BLOCK_DOWNLOAD_END)
    return CO_ABORT_COMMAND;
  server->position -= request[0] >> 2 & 7U;
  bool size_fits = !server->size_known || server->position == server->size;
  if (size_fits && server->uses_crc &&
      crc16(server->buffer, server->position) != co_unpack(request + 1, 2))
    return CO_ABORT_CRC;
  co_abort refusal = co_sdo_finish_download(node, server);
  if (!refusal)
    co_sdo_respond(node, server, DOWNLOAD_RESPONSE | END, 0);
  return refusal;
}

static bool is_block_size(uint8_t size) {
  return size >= 1 && size <= MAX_BLOCK_SIZE;
}

static co_abort start_upload(co_node *node, co_sdo_server *server, const uint8_t *request) {
  uint8_t block_size = request[4], switch_threshold = request[5];
  co_sdo_begin(server, request);
  if (node->setup.options.no_block_transfer)
    return CO_ABORT_COMMAND;
  if (!is_block_size(block_size))
    return CO_ABORT_BLOCK_SIZE;
  co_abort refusal = co_read(node, server->index, server->sub, server->buffer, &server->size);
  if (refusal)
    return refusal;
  if (switch_threshold > 0 && server->size <= switch_threshold) {
    co_sdo_answer_upload(node, server);
    return CO_OK;
  }
  bool open = node->setup.options.open_sizes;
  server->phase = CO_SDO_BLOCK_UPLOAD_START;
  server->block_size = block_size;
  server->uses_crc = request[0] & WITH_CRC;
  co_sdo_respond_to_start(node, server, UPLOAD_RESPONSE | WITH_CRC | (open ? 0 : SIZE_GIVEN),
                          open ? 0 : server->size);
  return CO_OK;
}

/* During an upload `position` is where the block begins, and `sequence` counts what was sent. */
static co_abort take_acknowledge(co_node *node, co_sdo_server *server, const uint8_t *request) {
  uint8_t acknowledged = request[1], block_size = request[2];
  if (acknowledged > server->sequence)
    return CO_ABORT_SEQUENCE;
  if (!is_block_size(block_size))
    return CO_ABORT_BLOCK_SIZE;
  server->position += acknowledged * (uint32_t)CO_SEGMENT_BYTES;
  if (server->last_segment_sent && acknowledged == server->sequence) {
    server->phase = CO_SDO_BLOCK_UPLOAD_END;
    co_sdo_respond(node, server, UPLOAD_RESPONSE | (server->position - server->size) << 2 | END,
                   server->uses_crc ? crc16(server->buffer, server->size) : 0);
  }
  server->block_size = block_size;
  server->sequence = 0;
  server->last_segment_sent = false;
  return CO_OK;
}

co_abort co_sdo_block_upload(co_node *node, co_sdo_server *server, const uint8_t *request) {
  unsigned step = request[0] & 3U;
  if (step == INITIATE)
    return start_upload(node, server, request);
  if (step == ACKNOWLEDGE && server->phase == CO_SDO_BLOCK_UPLOAD)
    return take_acknowledge(node, server, request);
  if (step == START_UPLOAD && server->phase == CO_SDO_BLOCK_UPLOAD_START)
    server->phase = CO_SDO_BLOCK_UPLOAD;
  else if (step == END && server->phase == CO_SDO_BLOCK_UPLOAD_END)
    server->phase = CO_SDO_IDLE;
  else
    return CO_ABORT_COMMAND;
  return CO_OK;
}

static bool send_segment(co_node *node, co_sdo_server *server) {
  uint32_t start = server->position + server->sequence * (uint32_t)CO_SEGMENT_BYTES;
  uint32_t left = server->size - start;
  bool last = left <= CO_SEGMENT_BYTES;
  uint8_t frame[CO_SDO_FRAME] = {(uint8_t)((server->sequence + 1) | (last ? LAST_SEGMENT : 0))};
  co_copy(frame + 1, server->buffer + start, last ? left : CO_SEGMENT_BYTES);
  if (!co_send(node, server->response_id, frame, sizeof frame))
    return false;
  server->sequence++;
  server->last_segment_sent = last;
  co_sdo_restart_timeout(node, server);
  return true;
}

static bool has_segment_to_send(const co_sdo_server *server) {
  return server->phase == CO_SDO_BLOCK_UPLOAD && !server->response_waiting &&
         !server->last_segment_sent && server->sequence < server->block_size;
}

void co_sdo_send_segments(co_node *node) {
  for (size_t i = 0; i < node->setup.dictionary->sdo_servers; i++)
    while (has_segment_to_send(&node->servers[i]))
      if (!send_segment(node, &node->servers[i]))
        return;
}
