#include "stack/bank.h"

enum { MAGIC = 0x564E5643, FORMAT_VERSION = 1, CHUNK = 64 };
enum {
  AT_VERSION = 4,
  AT_NODE_ID = 6,
  AT_BITRATE = 8,
  AT_SEQUENCE = 12,
  AT_SIZE = 16,
  AT_CRC = 20,
  HEADER_SIZE = 24
};

static uint32_t crc32(uint32_t crc, const uint8_t *bytes, size_t size) {
  crc = ~crc;
  for (size_t i = 0; i < size; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++)
      crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
  }
  return ~crc;
}

static uint32_t bank_start(const co_node *node, uint8_t bank) {
  return node->setup.nv_offset + bank * (node->setup.nv_size / 2);
}

static bool payload_fits(const co_node *node, uint64_t size) {
  return HEADER_SIZE + size <= node->setup.nv_size / 2;
}

static bool read_at(const co_node *node, uint8_t bank, uint32_t position, void *bytes,
                    uint32_t size) {
  const canvet_host *host = node->setup.host;
  return host->nv_read(host->context, bank_start(node, bank) + position, bytes, size);
}

bool co_bank_read(const co_node *node, uint32_t position, void *bytes, uint32_t size) {
  return read_at(node, node->storage.bank, HEADER_SIZE + position, bytes, size);
}

static uint32_t next_chunk(uint32_t left) {
  return left < CHUNK ? left : CHUNK;
}

static bool is_intact(const co_node *node, uint8_t bank, const uint8_t *header) {
  uint32_t size = (uint32_t)co_unpack(header + AT_SIZE, 4), crc = 0;
  if (co_unpack(header, 4) != MAGIC || !payload_fits(node, size))
    return false;
  for (uint32_t done = 0; done < size; done += CHUNK) {
    uint8_t chunk[CHUNK];
    if (!read_at(node, bank, HEADER_SIZE + done, chunk, next_chunk(size - done)))
      return false;
    crc = crc32(crc, chunk, next_chunk(size - done));
  }
  return crc32(crc, header, AT_CRC) == co_unpack(header + AT_CRC, 4);
}

static bool is_bitrate(uint32_t bitrate) {
  return bitrate <= 1000000;
}

static bool examine(const co_node *node, uint8_t bank, co_storage *found) {
  uint8_t header[HEADER_SIZE];
  if (!payload_fits(node, 0) || !read_at(node, bank, 0, header, sizeof header) ||
      !is_intact(node, bank, header))
    return false;
  uint8_t node_id = header[AT_NODE_ID];
  uint32_t bitrate = (uint32_t)co_unpack(header + AT_BITRATE, 4);
  *found = (co_storage){
      .bank = bank,
      .too_new = co_unpack(header + AT_VERSION, 2) > FORMAT_VERSION,
      .sequence = (uint32_t)co_unpack(header + AT_SEQUENCE, 4),
      .size = (uint32_t)co_unpack(header + AT_SIZE, 4),
      .node_id = co_is_node_id(node_id) || node_id == CANVET_NODE_UNCONFIGURED ? node_id : 0,
      .bitrate = is_bitrate(bitrate) ? bitrate : CO_NO_BITRATE};
  return true;
}

void co_storage_open(co_node *node) {
  const co_storage blank = {.bank = 1, .bitrate = CO_NO_BITRATE};
  co_storage first = blank, second = blank;
  bool has_first = examine(node, 0, &first), has_second = examine(node, 1, &second);
  bool first_is_newer = first.sequence - second.sequence < UINT32_C(0x80000000);
  node->storage = has_first && (!has_second || first_is_newer) ? first : second;
  if (!node->storage.too_new)
    return;
  node->storage = blank;
  node->storage.too_new = true;
  node->setup.host->log(node->setup.host->context,
                        "the stored parameters have a newer format; using the defaults, and "
                        "refusing to save over them");
}

co_bank_writer co_bank_begin(co_node *node) {
  co_bank_writer writer = {.node = node, .next = node->storage, .failed = node->storage.too_new};
  writer.next.bank ^= 1;
  writer.next.sequence++;
  writer.next.size = 0;
  return writer;
}

static void write_at(co_bank_writer *writer, uint32_t position, const uint8_t *bytes,
                     uint32_t size) {
  const canvet_host *host = writer->node->setup.host;
  uint32_t offset = bank_start(writer->node, writer->next.bank) + position;
  writer->failed = writer->failed || !payload_fits(writer->node, writer->next.size) ||
                   (size > 0 && !host->nv_write(host->context, offset, bytes, size));
}

void co_bank_append(co_bank_writer *writer, const uint8_t *bytes, uint32_t size) {
  uint32_t position = HEADER_SIZE + writer->next.size;
  writer->next.size += size;
  writer->crc = crc32(writer->crc, bytes, size);
  write_at(writer, position, bytes, size);
}

void co_bank_carry_over(co_bank_writer *writer, uint32_t position, uint32_t size) {
  for (uint32_t done = 0; done < size && !writer->failed; done += CHUNK) {
    uint8_t chunk[CHUNK];
    if (co_bank_read(writer->node, position + done, chunk, next_chunk(size - done)))
      co_bank_append(writer, chunk, next_chunk(size - done));
    else
      writer->failed = true;
  }
}

bool co_bank_commit(co_bank_writer *writer) {
  uint8_t header[HEADER_SIZE] = {[AT_NODE_ID] = writer->next.node_id};
  co_pack(header, 4, MAGIC);
  co_pack(header + AT_VERSION, 2, FORMAT_VERSION);
  co_pack(header + AT_BITRATE, 4, writer->next.bitrate);
  co_pack(header + AT_SEQUENCE, 4, writer->next.sequence);
  co_pack(header + AT_SIZE, 4, writer->next.size);
  co_pack(header + AT_CRC, 4, crc32(writer->crc, header, AT_CRC));
  write_at(writer, 0, header, sizeof header);
  if (!writer->failed)
    writer->node->storage = writer->next;
  return !writer->failed;
}
