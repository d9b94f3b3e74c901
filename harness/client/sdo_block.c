#include "client/sdo_transfer.h"

/* A device that takes nothing of so many blocks in a row never will. */
enum { MOST_FRUITLESS_BLOCKS = 4 };

uint16_t sdo_crc(const uint8_t *data, size_t size) {
  unsigned crc = 0;
  for (size_t i = 0; i < size; i++) {
    crc ^= (unsigned)data[i] << 8;
    for (int bit = 0; bit < 8; bit++)
      crc = (crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xFFFF;
  }
  return (uint16_t)crc;
}

/* Receives and acknowledges one block. What follows a gap is left for the device to send again. */
static bool receive_block(sdo_transfer *transfer, uint8_t block_size, GByteArray *data,
                          bool *ended) {
  const uint8_t *segment = transfer->result.last.data;
  uint8_t good = 0;
  for (unsigned count = 0; count < block_size; count++) {
    if (!transfer_receive(transfer))
      return false;
    unsigned number = segment[0] & 0x7FU;
    bool last = segment[0] & 0x80;
    if (number == good + 1U) {
      good++;
      *ended = last;
      if (!transfer_append(transfer, data, segment + 1, 7))
        return false;
    }
    if (last || number >= block_size)
      break;
  }
  return transfer_send(transfer, 0xA2, (const uint8_t[]){good, block_size}, 2);
}

bool sdo_block_upload(sdo_transfer *transfer, GByteArray *data) {
  const sdo_request *request = transfer->request;
  const canvet_frame *response = &transfer->result.last;
  uint8_t block_size = request->block_size != 0 ? request->block_size : 127;
  if (!transfer_start(transfer, request->omit_crc ? 0xA0 : 0xA4, block_size, 0xE1, 0xC0))
    return false;
  bool has_crc = !request->omit_crc && (response->data[0] & 4);
  if (!transfer_send(transfer, 0xA3, NULL, 0))
    return false;
  unsigned fruitless = 0;
  for (bool ended = false; !ended;) {
    guint before = data->len;
    if (!receive_block(transfer, block_size, data, &ended))
      return false;
    fruitless = data->len == before ? fruitless + 1 : 0;
    if (fruitless > MOST_FRUITLESS_BLOCKS)
      return transfer_garbled(transfer, 0x05040003, "blocks that do not start with segment 1");
  }
  if (!transfer_expect(transfer, 0xE3, 0xC1))
    return false;
  g_byte_array_set_size(data, data->len - (response->data[0] >> 2 & 7U));
  if (has_crc && frame_number(response, 1, 2) != sdo_crc(data->data, data->len))
    return transfer_garbled(transfer, 0x05040004, "a CRC that does not match the data");
  return transfer_send(transfer, 0xA1, NULL, 0);
}

/* Sends up to a block of segments from `first` on, and returns how many. 0 is a failure. */
static size_t send_block(sdo_transfer *transfer, const uint8_t *data, size_t size, size_t first,
                         unsigned block_size) {
  for (unsigned number = 1;; number++) {
    size_t offset = (first + number - 1) * 7;
    bool last = size - offset <= 7;
    if (!transfer_send(transfer, (last ? 0x80 : 0) | number, data + offset, MIN(size - offset, 7)))
      return 0;
    if (last || number == block_size)
      return number;
  }
}

bool sdo_block_download(sdo_transfer *transfer, const uint8_t *data, size_t size) {
  const sdo_request *request = transfer->request;
  const uint8_t *response = transfer->result.last.data;
  unsigned command = 0xC0U | (request->omit_crc ? 0 : 4U) | (request->omit_size ? 0 : 2U);
  if (!transfer_start(transfer, command, request->omit_size ? 0 : (uint32_t)size, 0xE3, 0xA0))
    return false;
  unsigned crc = !request->omit_crc && (response[0] & 4) ? sdo_crc(data, size) : 0;
  unsigned block_size = response[4];
  size_t segments = MAX((size + 6) / 7, 1);
  unsigned fruitless = 0;
  for (size_t done = 0; done < segments; done += response[1], block_size = response[2]) {
    if (block_size < 1 || block_size > 127)
      return transfer_garbled(transfer, 0x05040002, "a block size outside 1 to 127");
    size_t count = send_block(transfer, data, size, done, block_size);
    if (count == 0 || !transfer_expect(transfer, 0xE3, 0xA2))
      return false;
    fruitless = response[1] == 0 ? fruitless + 1 : 0;
    if (response[1] > count || fruitless > MOST_FRUITLESS_BLOCKS)
      return transfer_garbled(transfer, 0x05040003,
                              "an acknowledge that does not fit the segments sent");
  }
  const uint8_t end[] = {(uint8_t)crc, (uint8_t)(crc >> 8)};
  return transfer_send(transfer, 0xC1 | (unsigned)(segments * 7 - size) << 2, end, 2) &&
         transfer_expect(transfer, 0xE3, 0xA1);
}
