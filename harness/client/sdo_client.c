#include "client/sdo_transfer.h"

#include <string.h>

/* Empty segments are legal, but a device that sends nothing else would hold the client for ever. */
enum { MOST_EMPTY_SEGMENTS = 64 };

static bool expect_segment(sdo_transfer *transfer, unsigned specifier, unsigned toggle) {
  if (!transfer_expect(transfer, 0xE0, specifier))
    return false;
  return (transfer->result.last.data[0] & 0x10) == toggle ||
         transfer_garbled(transfer, 0x05030000, "a segment with the wrong toggle bit");
}

static bool upload_segments(sdo_transfer *transfer, GByteArray *data) {
  const uint8_t *response = transfer->result.last.data;
  unsigned empty = 0;
  for (unsigned toggle = 0;; toggle ^= 0x10) {
    if (!transfer_send(transfer, 0x60 | toggle, NULL, 0) || !expect_segment(transfer, 0x00, toggle))
      return false;
    size_t size = 7 - (response[0] >> 1 & 7U);
    if (!transfer_append(transfer, data, response + 1, size))
      return false;
    if (response[0] & 1)
      return true;
    empty = size == 0 ? empty + 1 : 0;
    if (empty > MOST_EMPTY_SEGMENTS)
      return transfer_garbled(transfer, 0x08000000, "an endless row of empty segments");
  }
}

static bool upload(sdo_transfer *transfer, GByteArray *data) {
  if (!transfer_start(transfer, 0x40, 0, 0xE0, 0x40))
    return false;
  const uint8_t *response = transfer->result.last.data;
  if ((response[0] & 2) == 0)
    return upload_segments(transfer, data);
  transfer->result.size_is_open = (response[0] & 1) == 0;
  return transfer_append(transfer, data, response + 4,
                         response[0] & 1 ? 4 - (response[0] >> 2 & 3U) : 4);
}

sdo_result sdo_upload(tester *self, const sdo_request *request, GByteArray *data) {
  sdo_transfer transfer = transfer_begin(self, request, false);
  g_byte_array_set_size(data, 0);
  if (request->mode == SDO_MODE_BLOCK)
    sdo_block_upload(&transfer, data);
  else
    upload(&transfer, data);
  return transfer.result;
}

static bool download_expedited(sdo_transfer *transfer, const uint8_t *data, size_t size) {
  canvet_frame value = {0};
  memcpy(value.data, data, size);
  unsigned command = transfer->request->omit_size ? 0x22 : 0x23 | (4 - (unsigned)size) << 2;
  return transfer_start(transfer, command, frame_number(&value, 0, 4), 0xE0, 0x60);
}

static bool download_segmented(sdo_transfer *transfer, const uint8_t *data, size_t size) {
  bool sized = !transfer->request->omit_size;
  if (!transfer_start(transfer, sized ? 0x21 : 0x20, sized ? (uint32_t)size : 0, 0xE0, 0x60))
    return false;
  for (unsigned toggle = 0;; toggle ^= 0x10) {
    unsigned part = (unsigned)MIN(size, 7);
    bool last = size <= 7;
    if (!transfer_send(transfer, toggle | (7 - part) << 1 | last, data, part) ||
        !expect_segment(transfer, 0x20, toggle))
      return false;
    if (last)
      return true;
    data += part;
    size -= part;
  }
}

sdo_result sdo_download(tester *self, const sdo_request *request, const uint8_t *data,
                        size_t size) {
  sdo_transfer transfer = transfer_begin(self, request, true);
  if (request->mode == SDO_MODE_BLOCK)
    sdo_block_download(&transfer, data, size);
  else if (request->mode == SDO_MODE_NORMAL && size >= 1 && size <= 4)
    download_expedited(&transfer, data, size);
  else
    download_segmented(&transfer, data, size);
  return transfer.result;
}

sdo_result sdo_read_number(tester *self, uint16_t index, uint8_t sub, uint32_t *value) {
  g_autoptr(GByteArray) data = g_byte_array_new();
  sdo_result result = sdo_upload(self, &(sdo_request){.index = index, .sub = sub}, data);
  *value = 0;
  for (guint i = MIN(data->len, 4); i-- > 0;)
    *value = *value << 8 | data->data[i];
  return result;
}

sdo_result sdo_write_number(tester *self, uint16_t index, uint8_t sub, uint32_t value,
                            size_t size) {
  canvet_frame bytes = {0};
  frame_put_number(&bytes, 0, 4, value);
  return sdo_download(self, &(sdo_request){.index = index, .sub = sub}, bytes.data, size);
}

tester_status sdo_abort(tester *self) {
  canvet_frame frame = {
      .id = 0x600U + tester_node(self), .dlc = 8, .data = {0x80, 0, 0, 0, 0, 0, 0, 0x08}};
  self->sdo_left_open = false;
  tester_status status = tester_send(self, &frame);
  return status == TESTER_OK ? transfer_let_abort_settle(self) : status;
}
