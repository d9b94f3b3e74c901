#include "can/frame.h"

static const char hex_digits[] = "0123456789ABCDEF";

size_t frame_format(const canvet_frame *frame, char text[FRAME_TEXT_SIZE]) {
  size_t length = 0;
  for (int shift = frame->flags & CANVET_FRAME_EXTENDED ? 28 : 8; shift >= 0; shift -= 4)
    text[length++] = hex_digits[frame->id >> shift & 0xF];
  text[length++] = '#';
  if (frame->flags & CANVET_FRAME_REMOTE) {
    text[length++] = 'R';
    if (frame->dlc > 0)
      text[length++] = hex_digits[frame->dlc & 0xF];
  } else {
    for (unsigned i = 0; i < frame->dlc && i < 8; i++) {
      text[length++] = hex_digits[frame->data[i] >> 4];
      text[length++] = hex_digits[frame->data[i] & 0xF];
    }
  }
  text[length] = '\0';
  return length;
}

static bool parse_data(const char *at, const char *end, canvet_frame *frame) {
  if (at < end && (*at | 0x20) == 'r') {
    frame->flags |= CANVET_FRAME_REMOTE;
    if (++at < end && *at >= '0' && *at <= '8')
      frame->dlc = (uint8_t)(*at++ - '0');
    return at == end;
  }
  while (at < end) {
    if (*at == '.' || *at == ' ') {
      at++;
      continue;
    }
    int high = hex_digit_value(at[0]);
    int low = end - at >= 2 ? hex_digit_value(at[1]) : -1;
    if (high < 0 || low < 0 || frame->dlc == 8)
      return false;
    frame->data[frame->dlc++] = (uint8_t)(high << 4 | low);
    at += 2;
  }
  return true;
}

bool frame_parse(const char *text, size_t length, canvet_frame *frame) {
  *frame = (canvet_frame){0};
  size_t digits = 0;
  for (; digits < length && digits < 8 && hex_digit_value(text[digits]) >= 0; digits++)
    frame->id = frame->id << 4 | (uint32_t)hex_digit_value(text[digits]);
  if (digits == length || text[digits] != '#' || (digits != 3 && digits != 8))
    return false;
  if (digits == 8)
    frame->flags = CANVET_FRAME_EXTENDED;
  if (frame->id > (digits == 8 ? 0x1FFFFFFFU : 0x7FFU))
    return false;
  return parse_data(text + digits + 1, text + length, frame);
}
