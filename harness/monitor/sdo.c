/* Pairs SDO responses with requests, and judges only the pairs that are beyond doubt. */
#include "monitor/decode.h"
#include "monitor/state.h"

#include <string.h>

enum {
  ABORT_TIMEOUT = 0x05040000,
  ABORT_UNKNOWN_COMMAND = 0x05040001,
  BLIND_US = 100000,
  STRANGE_ROUNDS = 3,
  ANY_COMMAND = 0xFF
};

static bool is_initiate(uint8_t command) {
  unsigned specifier = command >> 5;
  return specifier == ASK_DOWNLOAD || specifier == ASK_UPLOAD ||
         (specifier == ASK_BLOCK_UPLOAD && (command & 3) == BLOCK_INITIATE) ||
         (specifier == ASK_BLOCK_DOWNLOAD && !(command & BLOCK_END));
}

/* Servers differ in what they make of short frames and of reserved command bits. */
static bool is_well_formed(const canvet_frame *frame) {
  uint8_t command = frame->data[0];
  if (frame->dlc != 8)
    return false;
  switch (sdo_specifier(frame)) {
  case ASK_DOWNLOAD:
    return !(command & 0x10) && ((command & 3) == 3 || !(command & 0x0C));
  case ASK_UPLOAD:
  case ASK_ABORT:
    return !(command & 0x1F);
  case ASK_UPLOAD_SEGMENT:
    return !(command & 0x0F);
  case ASK_BLOCK_UPLOAD:
    return !(command & (command & 3 ? 0x1C : 0x18));
  case ASK_BLOCK_DOWNLOAD:
    return !(command & (command & BLOCK_END ? 0x02 : 0x18));
  default:
    return true;
  }
}

/* Whether a response has the command with which a request succeeds. */
static bool command_fits(uint8_t request, const canvet_frame *response) {
  unsigned answer = sdo_specifier(response);
  uint8_t command = response->data[0];
  switch (request >> 5) {
  case ASK_DOWNLOAD_SEGMENT:
    return answer == ANSWER_DOWNLOAD_SEGMENT;
  case ASK_DOWNLOAD:
    return answer == ANSWER_DOWNLOAD;
  case ASK_UPLOAD:
    return answer == ANSWER_UPLOAD;
  case ASK_UPLOAD_SEGMENT:
    return answer == ANSWER_UPLOAD_SEGMENT;
  case ASK_BLOCK_UPLOAD:
    return is_initiate(request) &&
           (answer == ANSWER_UPLOAD || (answer == ANSWER_BLOCK_UPLOAD && !(command & BLOCK_END)));
  case ASK_BLOCK_DOWNLOAD:
    return answer == ANSWER_BLOCK_DOWNLOAD && (command & 3) == (request & BLOCK_END);
  default:
    return false;
  }
}

static bool may_answer(const canvet_frame *response, sdo_debt request) {
  if (request.command == ANY_COMMAND)
    return true;
  if (is_initiate(request.command) && request.address != sdo_address(response))
    return false;
  return response->data[0] == SDO_ABORT || command_fits(request.command, response);
}

static sdo_debt debt_of(const canvet_frame *request) {
  return (sdo_debt){sdo_address(request) & 0xFFFFFF, request->data[0]};
}

/* Some servers go on with other requests while they store, restore or erase. */
static bool may_be_overtaken(sdo_debt request) {
  unsigned index = request.address & 0xFFFF;
  return request.command >> 5 == ASK_DOWNLOAD &&
         (index == 0x1010 || index == 0x1011 || index == 0x1F50 || index == 0x1F51);
}

static void go_blind(node *self) {
  self->sdo.blind_until_us = self->monitor->now_us + self->monitor->options.settle_us + BLIND_US;
}

static void add_debt(node *self, sdo_debt debt) {
  sdo_server *server = &self->sdo;
  if (server->debt_count == MOST_DEBTS) {
    memmove(server->debts, server->debts + 1, --server->debt_count * sizeof debt);
    go_blind(self);
  }
  server->debts[server->debt_count++] = debt;
}

/* Servers answer in order, so an answer shows that the `count` requests before it will get none. */
static void write_off_debts(sdo_server *server, unsigned count) {
  unsigned kept = 0;
  for (unsigned i = 0; i < server->debt_count; i++)
    if (i > count || (i < count && may_be_overtaken(server->debts[i])))
      server->debts[kept++] = server->debts[i];
  server->debt_count = kept;
}

static bool pays_debt(sdo_server *server, const canvet_frame *response) {
  for (unsigned i = 0; i < server->debt_count; i++) {
    if (!may_answer(response, server->debts[i]))
      continue;
    /* An abort or a segment may as well belong to an earlier request, or to none. */
    if (response->data[0] != SDO_ABORT && is_initiate(server->debts[i].command))
      write_off_debts(server, i);
    else
      memmove(server->debts + i, server->debts + i + 1,
              (--server->debt_count - i) * sizeof *server->debts);
    return true;
  }
  return false;
}

void sdo_lose_track(node *self) {
  sdo_server *server = &self->sdo;
  if (server->is_asked)
    add_debt(self, debt_of(&server->request));
  server->is_asked = false;
  server->phase = PHASE_UNKNOWN;
  settings_write_in_doubt(self);
}

void sdo_lose_block(node *self) {
  sdo_lose_track(self);
  go_blind(self);
  self->settings = (node_settings){0};
}

void sdo_on_boot_up(node *self) {
  sdo_server *server = &self->sdo;
  bool was_in_block = server->phase == PHASE_BLOCK_DOWNLOAD;
  if (was_in_block)
    sdo_lose_block(self);
  else
    sdo_lose_track(self);
  /* A request from before the boot-up frame may have reached the restarted server. */
  if (server->debt_count == 0 && self->monitor->now_us >= server->blind_until_us)
    server->phase = PHASE_IDLE;
  server->client_aborted = false;
}

void sdo_expect_zero(node *self, const canvet_frame *frame, uint8_t reserved_bits,
                     unsigned first_unused) {
  unsigned stray = first_unused;
  while (stray < 8 && frame->data[stray] == 0)
    stray++;
  if (frame->data[0] & reserved_bits)
    EXPECT(self, CHECK_SDO_RESERVED, false,
           "The response's command, %02Xh, has reserved bits set (%02Xh)", frame->data[0],
           frame->data[0] & reserved_bits);
  else
    EXPECT(self, CHECK_SDO_RESERVED, stray == 8,
           "Byte %u of the response carries no data, but is %02Xh instead of 0", stray,
           frame->data[stray]);
}

static void on_client_abort(node *self) {
  sdo_server *server = &self->sdo;
  if (server->is_asked || server->phase == PHASE_UNKNOWN) {
    sdo_lose_track(self);
    return;
  }
  settings_write_in_doubt(self);
  server->phase = PHASE_IDLE;
  server->client_aborted = true;
  self->checked[CHECK_SDO_AFTER_ABORT]++;
}

void sdo_on_request(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  server->client_aborted = server->has_responded = false;
  if (server->phase >= PHASE_BLOCK_UPLOAD_READY && sdo_block_request(self, frame))
    return;
  bool is_clear = is_well_formed(frame) && !senders_is_contested(self->monitor, frame->id);
  if (is_clear && frame->data[0] == SDO_ABORT) {
    on_client_abort(self);
    return;
  }
  if (server->is_asked || !is_clear)
    sdo_lose_track(self);
  if (frame->dlc > 0 && is_initiate(frame->data[0])) {
    settings_write_in_doubt(self);
    if (sdo_specifier(frame) == ASK_DOWNLOAD || sdo_specifier(frame) == ASK_BLOCK_DOWNLOAD)
      settings_write_begins(self, frame);
  }
  if (!is_clear) {
    settings_write_in_doubt(self);
    add_debt(self, (sdo_debt){.command = ANY_COMMAND});
    return;
  }
  server->is_asked = true;
  server->request = *frame;
  server->was_asked_when_stopped = nmt_is_settled_in(self, STATE_STOPPED);
}

/* An address that the data of a block segment is unlikely to resemble. */
static bool is_telling(uint32_t address) {
  unsigned index = address & 0xFFFF;
  return index >= 0x1000 && index < 0xC000 && address != (address & 0xFF) * 0x010101;
}

/* A server that never names the right entry would otherwise never be judged. Block segments that
 * look like such responses differ in their first byte. */
static bool is_always_misaddressed(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  uint8_t asked = server->request.data[0];
  bool is_strange = server->is_asked && !server->has_responded && is_initiate(asked) &&
                    command_fits(asked, frame) &&
                    sdo_address(frame) != sdo_address(&server->request) &&
                    self->monitor->now_us >= server->blind_until_us;
  if (!is_strange || frame->data[0] != server->strange_command)
    server->strange_rounds = 0;
  server->strange_rounds += is_strange;
  server->strange_command = frame->data[0];
  server->has_responded = true;
  return server->strange_rounds >= STRANGE_ROUNDS;
}

static bool regains_track(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  if (is_always_misaddressed(self, frame))
    return true;
  if (!server->is_asked || !may_answer(frame, debt_of(&server->request)))
    return false;
  if (frame->data[0] != SDO_ABORT && is_initiate(server->request.data[0]) &&
      is_telling(sdo_address(frame)) && self->monitor->now_us >= server->blind_until_us) {
    server->phase = PHASE_IDLE;
    return true;
  }
  server->is_asked = false;
  settings_write_in_doubt(self);
  return false;
}

static void judge_unasked(node *self, const canvet_frame *frame) {
  const sdo_server *server = &self->sdo;
  if (server->phase != PHASE_IDLE && frame->data[0] == SDO_ABORT)
    return;
  if (server->client_aborted && server->shows_requests)
    node_report(self, CHECK_SDO_AFTER_ABORT, true, "The server answered the client's abort");
  else if (server->shows_requests)
    EXPECT(self, CHECK_SDO_SOLICITED, false,
           "The server sent a response although no request was open");
}

static bool address_fits(node *self, const canvet_frame *frame) {
  uint32_t asked = sdo_address(&self->sdo.request);
  return EXPECT(self, CHECK_SDO_ADDRESS, sdo_address(frame) == asked,
                "The response to a request for " ADDRESS_FORMAT " names " ADDRESS_FORMAT,
                ADDRESS_PARTS(asked), ADDRESS_PARTS(sdo_address(frame)));
}

static void judge_refusal(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  const canvet_frame *request = &server->request;
  bool is_other_address =
      is_initiate(request->data[0]) && sdo_address(frame) != sdo_address(request);
  if (server->phase != PHASE_IDLE && is_other_address) {
    /* That ended the old transfer, and the new request may yet be served. */
    sdo_lose_track(self);
    return;
  }
  bool is_plain_initiate =
      sdo_specifier(request) == ASK_UPLOAD || sdo_specifier(request) == ASK_DOWNLOAD;
  if (is_plain_initiate && frame_number(frame, 4, 4) != ABORT_UNKNOWN_COMMAND &&
      !address_fits(self, frame)) {
    sdo_lose_track(self);
    return;
  }
  settings_write_refused(self);
  server->is_asked = false;
  server->phase = PHASE_IDLE;
}

static void judge_success(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  uint8_t asked = server->request.data[0];
  bool is_stray =
      asked >> 5 >= ASK_BLOCK_UPLOAD && asked >> 5 <= ASK_BLOCK_DOWNLOAD && !is_initiate(asked);
  if (is_stray)
    EXPECT(self, CHECK_SDO_IN_TRANSFER, false,
           "Block command %02Xh was served outside a block transfer", asked);
  if (is_stray ||
      !EXPECT(self, CHECK_SDO_COMMAND, command_fits(asked, frame),
              "A request with command %02Xh was answered with command %02Xh", asked,
              frame->data[0]) ||
      (is_initiate(asked) && !address_fits(self, frame))) {
    sdo_lose_track(self);
    return;
  }
  server->is_asked = false;
  server->shows_requests = true;
  server->strange_rounds = 0;
  write_off_debts(server, server->debt_count);
  if (is_initiate(asked))
    server->transfer = (sdo_transfer){.address = sdo_address(frame)};
  switch (asked >> 5) {
  case ASK_UPLOAD:
    sdo_judge_upload(self, frame);
    break;
  case ASK_DOWNLOAD:
    sdo_judge_download(self, frame);
    break;
  case ASK_BLOCK_UPLOAD:
    sdo_judge_block_upload(self, frame);
    break;
  case ASK_BLOCK_DOWNLOAD:
    sdo_judge_block_download(self, frame);
    break;
  default:
    sdo_judge_segment(self, frame);
  }
}

static void judge_response(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  bool is_abort = frame->data[0] == SDO_ABORT;
  if (server->phase == PHASE_BLOCK_DOWNLOAD && is_abort)
    sdo_lose_block(self);
  else if (server->phase >= PHASE_BLOCK_UPLOAD_READY && !is_abort)
    sdo_block_response(self, frame);
  else if (!server->is_asked) {
    judge_unasked(self, frame);
    sdo_lose_track(self);
  } else {
    self->checked[CHECK_SDO_SOLICITED]++;
    EXPECT(self, CHECK_STOPPED_SDO,
           !server->was_asked_when_stopped || !nmt_is_settled_in(self, STATE_STOPPED) ||
               (is_abort && server->phase != PHASE_IDLE),
           "The node answered an SDO request while it was stopped");
    if (is_abort)
      judge_refusal(self, frame);
    else
      judge_success(self, frame);
  }
}

void sdo_on_response(node *self, const canvet_frame *frame) {
  sdo_server *server = &self->sdo;
  if (!EXPECT(self, CHECK_SDO_LENGTH, frame->dlc == 8, "An SDO response has %u bytes instead of 8",
              frame->dlc)) {
    sdo_lose_track(self);
    return;
  }
  if (frame->data[0] == SDO_ABORT) {
    uint32_t code = frame_number(frame, 4, 4);
    EXPECT(self, CHECK_SDO_ABORT_CODE, decode_abort_code(code),
           "The server aborted with %08Xh, which CiA 301 does not define", code);
    /* A timeout answers no request, and may cross one. */
    if (code == ABORT_TIMEOUT && server->phase != PHASE_BLOCK_DOWNLOAD) {
      sdo_lose_track(self);
      return;
    }
  }
  if (server->phase != PHASE_BLOCK_UPLOAD && pays_debt(server, frame)) {
    if (server->phase == PHASE_BLOCK_DOWNLOAD)
      sdo_lose_block(self);
    else if (server->phase != PHASE_UNKNOWN)
      sdo_lose_track(self);
  } else if (server->phase != PHASE_UNKNOWN || regains_track(self, frame))
    judge_response(self, frame);
}
