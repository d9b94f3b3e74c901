#include "can/wire.h"

#include <criterion/criterion.h>
#include <glib.h>

static void append(GString *bits, uint32_t number, int count) {
  while (count-- > 0)
    g_string_append_c(bits, (char)(number >> count & 1));
}

/* Lays the frame out bit by bit, as ISO 11898-1 describes it. */
static GString *lay_out(const canvet_frame *frame) {
  bool remote = frame->flags & CANVET_FRAME_REMOTE;
  GString *bits = g_string_new(NULL);
  append(bits, 0, 1);
  if (frame->flags & CANVET_FRAME_EXTENDED) {
    append(bits, frame->id >> 18, 11);
    append(bits, 3, 2);
    append(bits, frame->id, 18);
  } else {
    append(bits, frame->id, 11);
  }
  append(bits, remote, 1);
  append(bits, frame->dlc, 6);
  for (int i = 0; i < frame->dlc && !remote; i++)
    append(bits, frame->data[i], 8);
  uint32_t crc = 0;
  for (size_t i = 0; i < bits->len; i++)
    crc = crc << 1 ^ ((crc >> 14 & 1) != (uint32_t)bits->str[i] ? 0x4599 : 0);
  append(bits, crc, 15);
  for (size_t i = 1, run = 1; i < bits->len; i++) {
    run = bits->str[i] == bits->str[i - 1] ? run + 1 : 1;
    if (run == 5)
      g_string_insert_c(bits, (gssize)i + 1, (char)!bits->str[i]);
  }
  append(bits, 0x2FF, 10);
  return bits;
}

static canvet_frame random_frame(GRand *random) {
  canvet_frame frame = {.flags = g_rand_int(random) % 4, .dlc = g_rand_int(random) % 9};
  frame.id = g_rand_int(random) & (frame.flags & CANVET_FRAME_EXTENDED ? 0x180C0003 : 0x603);
  for (int i = 0; i < frame.dlc; i++)
    frame.data[i] = g_rand_boolean(random) ? g_rand_int(random) : 0xFF * g_rand_boolean(random);
  return frame;
}

Test(wire, length_and_priority_agree_with_the_bits) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int i = 0; i < 5000; i++) {
    canvet_frame a = random_frame(random), b = random_frame(random);
    g_autoptr(GString) bits_a = lay_out(&a), bits_b = lay_out(&b);
    cr_assert_eq(wire_bits(&a), bits_a->len);
    if (wire_priority(&a) < wire_priority(&b))
      cr_assert_lt(memcmp(bits_a->str, bits_b->str, MIN(bits_a->len, bits_b->len)), 0);
  }
}

Test(wire, time_is_rounded_up) {
  cr_assert_eq(wire_time_us(111, 250000), 444);
  cr_assert_eq(wire_time_us(111, 800000), 139);
}
