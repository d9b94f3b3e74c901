#include "can/wire.h"

enum {
  CRC_POLYNOMIAL = 0x4599,
  CRC_MASK = 0x7FFF,
  TRAILER_BITS = 10, /* CRC delimiter, acknowledge slot and delimiter, end of frame */
  /* A stuffing state is the last bit, plus twice the length of its run. Stuff bits count above. */
  STUFF_STATES = 10,
  STUFF_STATE_MASK = 0x0F,
  STUFF_BIT = 0x10
};

static uint16_t crc_table[256];
static uint8_t stuff_table[STUFF_STATES][256];

static unsigned stuff_bits(unsigned state, unsigned bits, unsigned count) {
  while (count-- > 0) {
    unsigned bit = bits >> count & 1;
    unsigned run = bit == (state & 1) ? (state & STUFF_STATE_MASK) / 2 + 1 : 1;
    state &= ~(unsigned)STUFF_STATE_MASK;
    state += run == 5 ? STUFF_BIT + 2 + !bit : run * 2 + bit;
  }
  return state;
}

__attribute__((constructor)) static void fill_tables(void) {
  for (unsigned byte = 0; byte < 256; byte++) {
    unsigned crc = byte << 7;
    for (int i = 0; i < 8; i++)
      crc = (crc << 1 ^ (crc & 0x4000 ? CRC_POLYNOMIAL : 0)) & CRC_MASK;
    crc_table[byte] = (uint16_t)crc;
    for (unsigned state = 0; state < STUFF_STATES; state++)
      stuff_table[state][byte] = (uint8_t)stuff_bits(state, byte, 8);
  }
}

static unsigned crc_byte(unsigned crc, unsigned byte) {
  return (crc << 8 ^ crc_table[(crc >> 7 ^ byte) & 0xFF]) & CRC_MASK;
}

static unsigned stuff_byte(unsigned state, unsigned byte) {
  return (state & ~(unsigned)STUFF_STATE_MASK) + stuff_table[state & STUFF_STATE_MASK][byte & 0xFF];
}

bool wire_can_carry(const canvet_frame *frame) {
  return frame->dlc <= 8 && frame->flags <= (CANVET_FRAME_EXTENDED | CANVET_FRAME_REMOTE) &&
         frame->id <= (frame->flags & CANVET_FRAME_EXTENDED ? 0x1FFFFFFFU : 0x7FFU);
}

/* The 32 bits after the start bit of an extended frame; a base frame has only the first 13. */
uint32_t wire_priority(const canvet_frame *frame) {
  uint32_t remote = (frame->flags & CANVET_FRAME_REMOTE) != 0;
  if (frame->flags & CANVET_FRAME_EXTENDED)
    return frame->id >> 18 << 21 | 3U << 19 | (frame->id & 0x3FFFF) << 1 | remote;
  return frame->id << 21 | remote << 20;
}

unsigned wire_bits(const canvet_frame *frame) {
  bool extended = frame->flags & CANVET_FRAME_EXTENDED;
  unsigned length = frame->flags & CANVET_FRAME_REMOTE ? 0 : frame->dlc;
  unsigned header_bits = extended ? 39 : 19;
  uint64_t arbitration = wire_priority(frame);
  uint64_t header = (extended ? arbitration << 6 : arbitration >> 14) | frame->dlc;

  /* Leading zeros leave the CRC alone, so the header's odd bits can pass as a byte. */
  unsigned shift = header_bits / 8 * 8;
  unsigned crc = crc_byte(0, (unsigned)(header >> shift));
  unsigned state = stuff_bits(0, (unsigned)(header >> shift), header_bits % 8);
  while (shift > 0) {
    shift -= 8;
    crc = crc_byte(crc, (unsigned)(header >> shift));
    state = stuff_byte(state, (unsigned)(header >> shift));
  }
  for (unsigned i = 0; i < length; i++) {
    crc = crc_byte(crc, frame->data[i]);
    state = stuff_byte(state, frame->data[i]);
  }
  state = stuff_bits(stuff_byte(state, crc >> 7), crc, 7);
  return header_bits + 8 * length + 15 + state / STUFF_BIT + TRAILER_BITS;
}

int64_t wire_time_us(unsigned bits, uint32_t bitrate) {
  return (bits * INT64_C(1000000) + bitrate - 1) / bitrate;
}
