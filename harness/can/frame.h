/* CAN frames, as seen on a bus and as written in ID#DATA notation. */
#ifndef CAN_FRAME_H
#define CAN_FRAME_H

#include <canvet/firmware.h>
#include <stddef.h>

typedef enum {
  ORIGIN_UNKNOWN,  /* a recorded log does not say */
  ORIGIN_TESTER,   /* canvet sent it */
  ORIGIN_DEVICE,   /* anything else on a live bus */
  ORIGIN_NEIGHBOUR /* a simulated bystander that canvet added to the virtual bus */
} frame_origin;

/* A frame that has been on the bus. The time is that of its end. */
typedef struct {
  canvet_frame frame;
  int64_t time_us;
  frame_origin origin;
} frame_record;

enum { FRAME_TEXT_SIZE = 26 };

/* Writes "601#4000100000000000", "701#R1" or an 8-digit identifier, and returns the length. */
size_t frame_format(const canvet_frame *frame, char text[FRAME_TEXT_SIZE]);
/* Reads that notation from exactly `length` characters. Dots and spaces may separate bytes. */
bool frame_parse(const char *text, size_t length, canvet_frame *frame);

/* -1 for what is no hex digit. */
static inline int hex_digit_value(char digit) {
  if (digit >= '0' && digit <= '9')
    return digit - '0';
  int letter = digit | 0x20;
  return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

/* A data frame with an 11-bit identifier. */
static inline bool frame_is_plain(const canvet_frame *frame) {
  return frame->flags == 0;
}

/* The little-endian number in `count` data bytes from `offset` on. */
static inline uint32_t frame_number(const canvet_frame *frame, unsigned offset, unsigned count) {
  uint32_t number = 0;
  while (count-- > 0)
    number = number << 8 | frame->data[offset + count];
  return number;
}

static inline void frame_put_number(canvet_frame *frame, unsigned offset, unsigned count,
                                    uint32_t number) {
  for (unsigned i = 0; i < count; i++)
    frame->data[offset + i] = (uint8_t)(number >> (8 * i));
}

#endif
