#include "client/sdo_transfer.h"

#include <string.h>

sdo_transfer transfer_begin(tester *self, const sdo_request *request, bool writes) {
  sdo_transfer transfer = {self, request, request->timeout_us, {.outcome = SDO_DONE}};
  /* Any write beyond the volatile ones may go to flash before it is confirmed. */
  bool may_store = writes && write_policy_classes(&self->guard.policy, request->index, request->sub,
                                                  NULL) > SAFETY_VOLATILE;
  if (transfer.timeout_us == 0)
    transfer.timeout_us = may_store ? self->timing.store_timeout_us : self->timing.sdo_timeout_us;
  return transfer;
}

static bool goes_on(sdo_transfer *transfer, tester_status status) {
  if (status == TESTER_OK)
    return true;
  transfer->result.outcome = status == TESTER_TIMEOUT ? SDO_SILENT : SDO_STOPPED;
  transfer->result.status = status;
  return false;
}

bool transfer_send(sdo_transfer *transfer, unsigned command, const uint8_t *bytes, size_t size) {
  canvet_frame frame = {
      .id = 0x600U + tester_node(transfer->tester), .dlc = 8, .data = {(uint8_t)command}};
  if (size > 0)
    memcpy(frame.data + 1, bytes, size);
  return goes_on(transfer, tester_send(transfer->tester, &frame));
}

static bool send_addressed(sdo_transfer *transfer, unsigned command, uint32_t argument) {
  canvet_frame frame = {0};
  frame_put_number(&frame, 1, 2, transfer->request->index);
  frame.data[3] = transfer->request->sub;
  frame_put_number(&frame, 4, 4, argument);
  return transfer_send(transfer, command, frame.data + 1, 7);
}

tester_status transfer_let_abort_settle(tester *self) {
  return tester_wait(self, self->timing.settle_us / 2);
}

static bool send_abort(sdo_transfer *transfer, uint32_t abort_code) {
  return send_addressed(transfer, 0x80, abort_code) &&
         goes_on(transfer, transfer_let_abort_settle(transfer->tester));
}

bool transfer_garbled(sdo_transfer *transfer, uint32_t abort_code, const char *fault) {
  transfer->result.outcome = SDO_GARBLED;
  transfer->result.fault = fault;
  send_abort(transfer, abort_code);
  return false;
}

static tester_status next_response(sdo_transfer *transfer, int64_t wait_us, frame_record *record) {
  frame_filter filter = filter_for(0x580U + tester_node(transfer->tester));
  int64_t deadline_us = tester_now(transfer->tester) + wait_us;
  tester_status status = TESTER_OK;
  do
    status = tester_receive(transfer->tester, &filter, deadline_us, record);
  while (status == TESTER_OK && (!frame_is_plain(&record->frame) || record->frame.dlc == 0));
  if (status == TESTER_OK) {
    transfer->result.last = record->frame;
    memset(transfer->result.last.data + record->frame.dlc, 0, 8U - record->frame.dlc);
  }
  return status;
}

static bool receive_any(sdo_transfer *transfer, frame_record *record) {
  tester_status status = next_response(transfer, transfer->timeout_us, record);
  if (status == TESTER_TIMEOUT && !send_abort(transfer, 0x05040000))
    return false;
  return goes_on(transfer, status);
}

static bool is_no_abort(sdo_transfer *transfer) {
  if (transfer->result.last.data[0] != 0x80)
    return true;
  transfer->result.outcome = SDO_ABORTED;
  transfer->result.abort_code = frame_number(&transfer->result.last, 4, 4);
  return false;
}

static bool fits(sdo_transfer *transfer, unsigned mask, unsigned command) {
  return (transfer->result.last.data[0] & mask) == command ||
         transfer_garbled(transfer, 0x05040001, "a response that does not fit the request");
}

bool transfer_receive(sdo_transfer *transfer) {
  frame_record record;
  return receive_any(transfer, &record) && is_no_abort(transfer);
}

bool transfer_expect(sdo_transfer *transfer, unsigned mask, unsigned command) {
  return transfer_receive(transfer) && fits(transfer, mask, command);
}

static bool names_the_entry(const sdo_transfer *transfer) {
  const sdo_request *request = transfer->request;
  return frame_number(&transfer->result.last, 1, 3) ==
         (request->index | (uint32_t)request->sub << 16);
}

bool transfer_start(sdo_transfer *transfer, unsigned command, uint32_t argument, unsigned mask,
                    unsigned expected) {
  tester *self = transfer->tester;
  frame_filter responses = filter_for(0x580U + tester_node(self));
  inbox_drop(self->inbox, &responses);
  if (!send_addressed(transfer, command, argument))
    return false;
  int64_t asked_us = self->last_echo_us;
  frame_record record;
  if (!receive_any(transfer, &record))
    return false;
  /* A response for another entry may be a late one to an earlier request, with ours behind it. */
  for (unsigned late = 0; late < 256 && !names_the_entry(transfer); late++) {
    tester_status status = next_response(transfer, self->timing.settle_us, &record);
    if (tester_must_stop(status))
      return goes_on(transfer, status);
    if (status == TESTER_TIMEOUT)
      break;
  }
  transfer->result.first_command = transfer->result.last.data[0];
  transfer->result.latency_us = record.time_us - asked_us;
  if (!is_no_abort(transfer) || !fits(transfer, mask, expected))
    return false;
  return names_the_entry(transfer) ||
         transfer_garbled(transfer, 0x08000000, "a response that names another entry");
}

bool transfer_append(sdo_transfer *transfer, GByteArray *data, const uint8_t *bytes, size_t size) {
  if (data->len + size > SDO_SIZE_LIMIT)
    return transfer_garbled(transfer, 0x05040005, "an upload that goes on past 16 MiB");
  g_byte_array_append(data, bytes, (guint)size);
  return true;
}
