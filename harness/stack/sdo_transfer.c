/* Expedited and segmented SDO transfers. */
#include "stack/sdo.h"

enum { SIZE_GIVEN = 0x01, EXPEDITED = 0x02, LAST_SEGMENT = 0x01, TOGGLE = 0x10 };
enum { SEGMENT_TAKEN = 0x20, UPLOAD_STARTED = 0x40, DOWNLOAD_STARTED = 0x60 };
enum { EXPEDITED_BYTES = 4 };

co_abort co_sdo_open_download(co_node *node, co_sdo_server *server, const uint8_t *request,
                              bool size_known) {
  co_abort refusal = co_open_write(node, server->index, server->sub, &server->entry);
  if (refusal)
    return refusal;
  server->size_known = size_known;
  server->size = size_known ? (uint32_t)co_unpack(request + 4, 4) : server->entry->capacity;
  return size_known ? co_check_size(node, server->entry, server->size) : CO_OK;
}

co_abort co_sdo_finish_download(co_node *node, co_sdo_server *server) {
  server->phase = CO_SDO_IDLE;
  if (server->position > server->size)
    return CO_ABORT_TOO_LONG;
  if (server->size_known && server->position < server->size)
    return CO_ABORT_TOO_SHORT;
  return co_write(node, server->entry, server->buffer, server->position);
}

static co_abort download_expedited(co_node *node, const co_entry *entry, const uint8_t *request) {
  uint32_t size = EXPEDITED_BYTES;
  uint32_t room = entry->flags & CO_FREE_LENGTH ? entry->capacity : co_size(node, entry);
  if (request[0] & SIZE_GIVEN)
    size -= request[0] >> 2 & 3U;
  else if (room < size)
    size = room;
  return co_write(node, entry, request + 4, size);
}

co_abort co_sdo_download(co_node *node, co_sdo_server *server, const uint8_t *request) {
  bool expedited = request[0] & EXPEDITED;
  co_sdo_begin(server, request);
  co_abort refusal =
      co_sdo_open_download(node, server, request, !expedited && request[0] & SIZE_GIVEN);
  if (refusal)
    return refusal;
  if (expedited)
    refusal = download_expedited(node, server->entry, request);
  else if (node->setup.options.no_segmented_download)
    refusal = CO_ABORT_COMMAND;
  else
    server->phase = CO_SDO_DOWNLOAD;
  if (!refusal)
    co_sdo_respond_to_start(node, server, DOWNLOAD_STARTED, 0);
  return refusal;
}

static co_abort check_segment(co_sdo_server *server, co_sdo_phase phase, uint8_t command) {
  if (server->phase != phase)
    return CO_ABORT_COMMAND;
  if ((command & TOGGLE) != server->toggle)
    return CO_ABORT_TOGGLE;
  server->toggle ^= TOGGLE;
  return CO_OK;
}

co_abort co_sdo_download_segment(co_node *node, co_sdo_server *server, const uint8_t *request) {
  co_abort refusal = check_segment(server, CO_SDO_DOWNLOAD, request[0]);
  if (refusal)
    return refusal;
  uint32_t size = CO_SEGMENT_BYTES - (request[0] >> 1 & 7U);
  if (server->position + size > server->size)
    return CO_ABORT_TOO_LONG;
  co_copy(server->buffer + server->position, request + 1, size);
  server->position += size;
  if (request[0] & LAST_SEGMENT)
    refusal = co_sdo_finish_download(node, server);
  if (!refusal)
    co_sdo_respond(node, server, SEGMENT_TAKEN | (request[0] & TOGGLE), 0);
  return refusal;
}

void co_sdo_answer_upload(co_node *node, co_sdo_server *server) {
  bool open = node->setup.options.open_sizes;
  uint32_t size = server->size;
  /* Without its size, a short string could not be told from the padding after it. */
  bool must_state_size = open && size < EXPEDITED_BYTES &&
                         co_find(node, server->index, server->sub)->flags & CO_FREE_LENGTH;
  if (size == 0 || size > EXPEDITED_BYTES || must_state_size) {
    server->phase = CO_SDO_UPLOAD;
    co_sdo_respond_to_start(node, server, UPLOAD_STARTED | (open ? 0 : SIZE_GIVEN),
                            open ? 0 : size);
    return;
  }
  uint32_t size_bits = open ? 0 : (EXPEDITED_BYTES - size) << 2 | SIZE_GIVEN;
  co_sdo_respond_to_start(node, server, UPLOAD_STARTED | EXPEDITED | size_bits,
                          (uint32_t)co_unpack(server->buffer, size));
}

co_abort co_sdo_upload(co_node *node, co_sdo_server *server, const uint8_t *request) {
  co_sdo_begin(server, request);
  co_abort refusal = co_read(node, server->index, server->sub, server->buffer, &server->size);
  if (!refusal)
    co_sdo_answer_upload(node, server);
  return refusal;
}

co_abort co_sdo_upload_segment(co_node *node, co_sdo_server *server, const uint8_t *request) {
  co_abort refusal = check_segment(server, CO_SDO_UPLOAD, request[0]);
  if (refusal)
    return refusal;
  uint32_t left = server->size - server->position;
  bool last = left <= CO_SEGMENT_BYTES;
  uint32_t size = last ? left : CO_SEGMENT_BYTES;
  co_sdo_respond(node, server,
                 (request[0] & TOGGLE) | (CO_SEGMENT_BYTES - size) << 1 | (last ? LAST_SEGMENT : 0),
                 co_unpack(server->buffer + server->position, size));
  server->position += size;
  if (last)
    server->phase = CO_SDO_IDLE;
  return CO_OK;
}
