/* The SDO servers: their identifiers (1200h and up), requests, responses and timeouts. */
#include "stack/sdo.h"

enum { REQUEST_BASE = 0x600, RESPONSE_BASE = 0x580, ABORT = 0x80, DEFAULT_TIMEOUT_US = 1000000 };
enum {
  DOWNLOAD_SEGMENT,
  DOWNLOAD,
  UPLOAD,
  UPLOAD_SEGMENT,
  CLIENT_ABORT,
  BLOCK_UPLOAD,
  BLOCK_DOWNLOAD
};

static void close_transfer(co_sdo_server *server) {
  server->phase = CO_SDO_IDLE;
  server->serve_at = server->timeout_at = CO_NEVER;
}

/* The ranges that are kept for SDO are open to a further server. */
static bool is_sdo_id(uint64_t cob_id) {
  uint32_t id = (uint32_t)cob_id & CO_COB_ID;
  return !(cob_id & CO_COB_EXTENDED) &&
         (!co_id_is_restricted(id) || (id > RESPONSE_BASE && id <= REQUEST_BASE + CO_MAX_NODE_ID));
}

static void read_identifiers(const co_node *node, co_sdo_server *server) {
  uint64_t request = co_get(node, server->parameter_index, 1);
  uint64_t response = co_get_or(node, server->parameter_index, 2, CO_COB_INVALID);
  bool valid =
      !((request | response) & CO_COB_INVALID) && is_sdo_id(request) && is_sdo_id(response);
  server->request_id = valid ? (uint32_t)request & CO_COB_ID : CO_NO_ID;
  /* A server that switches itself off still confirms that on its old identifier. */
  if (valid)
    server->response_id = (uint32_t)response & CO_COB_ID;
  close_transfer(server);
}

void co_sdo_start(co_node *node) {
  const co_dictionary *dictionary = node->setup.dictionary;
  co_sdo_server *server = node->servers;
  *server = (co_sdo_server){.parameter_index = CO_SDO_SERVER_FIRST,
                            .request_id = REQUEST_BASE + (uint32_t)node->node_id,
                            .response_id = RESPONSE_BASE + (uint32_t)node->node_id,
                            .buffer = server->buffer};
  close_transfer(server++);
  const co_entry *entry = co_dictionary_seek(dictionary, CO_SDO_SERVER_FIRST + 1, 0);
  for (; server < node->servers + dictionary->sdo_servers; entry++) {
    if (entry->sub != 1)
      continue;
    *server = (co_sdo_server){.parameter_index = entry->index, .buffer = server->buffer};
    read_identifiers(node, server++);
  }
}

void co_sdo_configure(co_node *node, const co_entry *entry) {
  for (size_t i = 1; i < node->setup.dictionary->sdo_servers; i++)
    if (node->servers[i].parameter_index == entry->index && entry->sub <= 2)
      read_identifiers(node, &node->servers[i]);
}

co_abort co_sdo_check(const co_node *node, const co_entry *entry, uint32_t value) {
  if (entry->sub != 1 && entry->sub != 2)
    return CO_OK;
  if (entry->index == CO_SDO_SERVER_FIRST)
    return CO_ABORT_VALUE;
  bool valid = !(value & CO_COB_INVALID), was_valid = !(co_number(node, entry) & CO_COB_INVALID);
  return co_check_cob_id(node, entry, value, valid && was_valid, valid && !is_sdo_id(value));
}

void co_sdo_stop(co_node *node) {
  for (size_t i = 0; i < node->setup.dictionary->sdo_servers; i++)
    close_transfer(&node->servers[i]);
}

static void flush(co_node *node, co_sdo_server *server) {
  if (server->response_waiting)
    server->response_waiting = !co_send(node, server->response_id, server->response, CO_SDO_FRAME);
}

void co_sdo_respond(co_node *node, co_sdo_server *server, unsigned command, uint64_t rest) {
  co_pack(server->response, CO_SDO_FRAME, rest << 8 | (uint8_t)command);
  server->response_waiting = true;
  flush(node, server);
}

void co_sdo_respond_to_start(co_node *node, co_sdo_server *server, unsigned command,
                             uint32_t rest) {
  co_sdo_respond(node, server, command,
                 server->index | (uint64_t)server->sub << 16 | (uint64_t)rest << 24);
}

void co_sdo_begin(co_sdo_server *server, const uint8_t *request) {
  server->phase = CO_SDO_IDLE;
  server->index = (uint16_t)co_unpack(request + 1, 2);
  server->sub = request[3];
  server->position = server->size = 0;
  server->toggle = server->sequence = 0;
  server->last_segment_sent = false;
}

void co_sdo_restart_timeout(co_node *node, co_sdo_server *server) {
  uint32_t timeout = node->setup.options.sdo_timeout_us;
  server->timeout_at = server->phase == CO_SDO_IDLE
                           ? CO_NEVER
                           : co_after(node, timeout ? timeout : DEFAULT_TIMEOUT_US);
  co_wake_by(node, server->timeout_at);
}

static void abort_transfer(co_node *node, co_sdo_server *server, co_abort code) {
  close_transfer(server);
  co_sdo_respond_to_start(node, server, ABORT, code);
}

static co_abort dispatch(co_node *node, co_sdo_server *server, const uint8_t *request) {
  if (server->phase == CO_SDO_BLOCK_DOWNLOAD)
    return co_sdo_block_segment(node, server, request);
  /* With no transfer open, an abort has no address to name. */
  if (server->phase == CO_SDO_IDLE)
    server->index = server->sub = 0;
  switch (request[0] >> 5) {
  case DOWNLOAD_SEGMENT:
    return co_sdo_download_segment(node, server, request);
  case DOWNLOAD:
    return co_sdo_download(node, server, request);
  case UPLOAD:
    return co_sdo_upload(node, server, request);
  case UPLOAD_SEGMENT:
    return co_sdo_upload_segment(node, server, request);
  case BLOCK_UPLOAD:
    return co_sdo_block_upload(node, server, request);
  case BLOCK_DOWNLOAD:
    return co_sdo_block_download(node, server, request);
  default:
    if (server->phase == CO_SDO_IDLE)
      co_sdo_begin(server, request);
    return CO_ABORT_COMMAND;
  }
}

static void serve(co_node *node, co_sdo_server *server) {
  server->serve_at = CO_NEVER;
  co_abort code = dispatch(node, server, server->request);
  if (code)
    abort_transfer(node, server, code);
  co_sdo_restart_timeout(node, server);
}

static bool is_abort(const co_sdo_server *server, uint8_t command) {
  return server->phase == CO_SDO_BLOCK_DOWNLOAD ? command == ABORT : command >> 5 == CLIENT_ABORT;
}

static void take_request(co_node *node, co_sdo_server *server, const uint8_t *request) {
  /* A slow server holds one request; those that need no answer may follow each other closely. */
  if (server->serve_at != CO_NEVER && !is_abort(server, request[0]))
    serve(node, server);
  if (is_abort(server, request[0])) {
    close_transfer(server);
    return;
  }
  co_copy(server->request, request, CO_SDO_FRAME);
  server->serve_at = co_after(node, node->setup.options.sdo_delay_us);
  server->timeout_at = CO_NEVER;
  if (server->serve_at == CO_NEVER)
    serve(node, server);
}

void co_sdo_receive(co_node *node, const canvet_frame *frame) {
  for (size_t i = 0; frame->dlc == CO_SDO_FRAME && i < node->setup.dictionary->sdo_servers; i++) {
    if (frame->id == node->servers[i].request_id) {
      take_request(node, &node->servers[i], frame->data);
      return;
    }
  }
}

bool co_sdo_advance(co_node *node) {
  bool all_sent = true;
  for (size_t i = 0; i < node->setup.dictionary->sdo_servers; i++) {
    co_sdo_server *server = &node->servers[i];
    flush(node, server);
    if (co_is_due(node, server->serve_at))
      serve(node, server);
    if (co_is_due(node, server->timeout_at))
      abort_transfer(node, server, CO_ABORT_TIMEOUT);
    all_sent &= !server->response_waiting;
  }
  return all_sent;
}
