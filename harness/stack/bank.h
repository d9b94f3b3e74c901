/* Two banks of non-volatile memory, of which the newer intact one counts.
 *
 * A bank is a header and a payload. The header holds, little-endian: "CVNV", the format version
 * (2 bytes), the node-ID (1), a zero, the bit rate (4), a sequence number (4), the payload's size
 * (4), and a CRC-32 over the payload and then the header so far (4). A change writes the other
 * bank, header last, so a power cut leaves the old content or the new. */
#ifndef STACK_BANK_H
#define STACK_BANK_H

#include "stack/services.h"

typedef struct {
  co_node *node;
  co_storage next;
  uint32_t crc;
  bool failed;
} co_bank_writer;

/* Reads from the payload of the bank that counts. */
bool co_bank_read(const co_node *node, uint32_t position, void *bytes, uint32_t size);

co_bank_writer co_bank_begin(co_node *node);
void co_bank_append(co_bank_writer *writer, const uint8_t *bytes, uint32_t size);
/* Appends a part of the old payload. */
void co_bank_carry_over(co_bank_writer *writer, uint32_t position, uint32_t size);
bool co_bank_commit(co_bank_writer *writer);

#endif
