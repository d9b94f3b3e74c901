/* Freestanding, so that firmware can use it too. */
#include "can/slcan.h"

#include "can/frame.h"
#include "can/wire.h"

enum { TIME_STAMP_DIGITS = 4 };

static const uint32_t bitrates[] = {10000,  20000,  50000,  100000, 125000,
                                    250000, 500000, 800000, 1000000};

static char *put_hex(char *text, uint32_t number, unsigned digits) {
  while (digits-- > 0)
    *text++ = "0123456789ABCDEF"[number >> 4 * digits & 0xF];
  return text;
}

static uint32_t take_hex(const char **text, size_t digits) {
  uint32_t number = 0;
  while (digits-- > 0)
    number = number << 4 | (uint32_t)hex_digit_value(*(*text)++);
  return number;
}

size_t slcan_format(const canvet_frame *frame, char line[SLCAN_LINE_SIZE]) {
  line[0] = "tTrR"[frame->flags & 3];
  char *end = put_hex(line + 1, frame->id, frame->flags & CANVET_FRAME_EXTENDED ? 8 : 3);
  end = put_hex(end, frame->dlc, 1);
  for (unsigned i = 0; i < frame->dlc && !(frame->flags & CANVET_FRAME_REMOTE); i++)
    end = put_hex(end, frame->data[i], 2);
  *end++ = '\r';
  return (size_t)(end - line);
}

bool slcan_parse(const char *line, size_t length, canvet_frame *frame) {
  if (length == 0)
    return false;
  bool extended = line[0] == 'T' || line[0] == 'R';
  bool remote = line[0] == 'r' || line[0] == 'R';
  size_t id_digits = extended ? 8 : 3;
  if ((!extended && !remote && line[0] != 't') || length < id_digits + 2)
    return false;
  for (size_t i = 1; i < length; i++)
    if (hex_digit_value(line[i]) < 0)
      return false;

  const char *text = line + 1;
  *frame = (canvet_frame){.flags = (uint8_t)((extended ? CANVET_FRAME_EXTENDED : 0) |
                                             (remote ? CANVET_FRAME_REMOTE : 0))};
  frame->id = take_hex(&text, id_digits);
  frame->dlc = (uint8_t)take_hex(&text, 1);
  size_t bytes = remote ? 0 : frame->dlc;
  size_t expected = id_digits + 2 + 2 * bytes;
  if (!wire_can_carry(frame) || (length != expected && length != expected + TIME_STAMP_DIGITS))
    return false;
  for (size_t i = 0; i < bytes; i++)
    frame->data[i] = (uint8_t)take_hex(&text, 2);
  return true;
}

char slcan_bitrate_code(uint32_t bitrate) {
  for (size_t i = 0; i < sizeof bitrates / sizeof *bitrates; i++)
    if (bitrates[i] == bitrate)
      return (char)('0' + i);
  return 0;
}

uint32_t slcan_bitrate(char code) {
  return code >= '0' && code <= '8' ? bitrates[code - '0'] : 0;
}
