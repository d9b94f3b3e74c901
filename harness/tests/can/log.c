#include "can/log/log.h"

#include <criterion/criterion.h>

static bool describe(void *context, const log_entry *entry) {
  static const char *const kinds[] = {"", "", "error", "fd", "loss", "unreadable"};
  char frame[FRAME_TEXT_SIZE];
  frame_format(&entry->record.frame, frame);
  if (entry->kind == LOG_FRAME)
    g_string_append_printf(context, "%s %" G_GINT64_FORMAT " %s;", entry->bus,
                           entry->record.time_us, frame);
  else
    g_string_append_printf(context, "%s@%u;", kinds[entry->kind], (unsigned)entry->position);
  return true;
}

static void expect_bytes(const char *bytes, size_t size, const char *expected) {
  g_autoptr(GString) seen = g_string_new("");
  g_autoptr(GError) error = NULL;
  if (!log_parse(bytes, size, &(log_consumer){.take = describe, .context = seen}, &error))
    g_string_assign(seen, error->message);
  cr_expect(g_str_equal(seen->str, expected), "read \"%s\", not \"%s\"", seen->str, expected);
}

static void expect_text(const char *text, const char *expected) {
  expect_bytes(text, strlen(text), expected);
}

Test(log, candump_log) {
  expect_text("(1.000002) can0 701#7F R\n(1.000003999) can1 00000123#R2 T\n(2.5) can0 080#\n(3.0) "
              "can0 701#R\n",
              "can0 1000002 701#7F;can1 1000003 00000123#R2;can0 2500000 080#;can0 3000000 701#R;");
  expect_text(
      "(1.0) can0 123#11.22.33.44.55.66.77.88_C\n(1.0) can0 123##1AA\n(1.0) can0 20000080#\n",
      "can0 1000000 123#1122334455667788;fd@2;error@3;");
  expect_text("# note\n701#00\n(1.0) can0 701#7\n(x) can0 701#00\n(1.0) can0 801#00\nDROPCOUNT: "
              "dropped 2 CAN frames on 'can0' socket\n",
              " 0 701#00;unreadable@3;unreadable@4;unreadable@5;loss@6;");
}

Test(log, candump_screen) {
  expect_text("  can0  701   [1]  23   '#'\n  can0  TX - -  701   [1]  remote request\n  can0  701 "
              "  [1]  00000101\n  can0  701   [2]  05\n",
              "can0 0 701#23;can0 0 701#R1;can0 0 701#05;unreadable@4;");
  expect_text(" (1970-01-02 00:00:01.000005)  can0  080   [0] \n", "can0 86401000005 080#;");
  expect_text(" (000.500000) c 080 [0]\n (000.100000) c 080 [0]\n (000.200000) c 080 [0]\n",
              "c 500000 080#;c 600000 080#;c 800000 080#;");
  expect_text("  c  20000004   [8]  00 04 00 00 00 00 00 00   "
              "ERRORFRAME\n\tcontroller-problem{rx-error-warning}\n  c  123  [03]  11 22 33\n",
              "error@1;fd@3;");
  expect_text(" \033[1m\033[31mcan0\033[0m  701   [1]  05\033[0m\n", "can0 0 701#05;");
}

Test(log, asc) {
  expect_text("base\xC2\xA0 dec\n1.0\t1\xC2\xA0 16 Rx d 0\n", "1 1000000 010#;");
  expect_text("date Mon Jan 1 10:00:00 am 2024\nbase dec  timestamps relative\nno internal events "
              "logged\n// version 9\nBegin Triggerblock\n0.0 Start of measurement\n"
              "0.5 1 1793 Rx d 1 127 Length = 9 BitCount = 5\n0.5 2 16x Tx r\n0.1 1 Statistic: D "
              "0\n0.1 1 ErrorFrame\n0.1 1 1793 TxRq d 1 5\n0.1 1 Beat Rx d 1 5 ID = 1793\n0.1 1 "
              "1793 Rx d 2 5\nEnd TriggerBlock\n",
              "1 500000 701#7F;2 1000000 00000010#R;error@10;1 1400000 701#05;unreadable@13;");
  expect_text("1.0 CANFD 1 Rx 701 Beat 0 0 1 1 05 130000 130 0 0\n1.0 CANFD 1 Rx 701 0 0 1 0 "
              "130000 130 10 0\n1.0 CANFD 1 Rx 701 1 0 1 1 05 130000 130 3000 0\n",
              "1 1000000 701#05;1 1000000 701#R1;fd@3;");
}

Test(log, trc) {
  expect_text(";###\n 1) 17 0704 1 05\n 2) 18 0704 1 RTR\n 3) 19 FFFFFFFF 4 00 00 00 08 BUSHEAVY\n",
              " 17000 704#05; 18000 704#R1;error@4;");
  expect_text(
      ";$FILEVERSION=1.1\n 1) 17.4 Rx 00000704 1 05\n 2) 18.0 Warng FFFFFFFF 4 00 00 00 04\n",
      " 17400 00000704#05;error@3;");
  expect_text(";$FILEVERSION=1.2\n 1) 17.401 2 Tx 0704 1 05\n", "2 17401 704#05;");
  expect_text(";$FILEVERSION=1.3\n 1) 17.4 2 Tx 0704 - 1 05\n", "2 17400 704#05;");
  expect_text(";$FILEVERSION=2.0\n;$COLUMNS=N,O,T,I,d,l,D\n1 1.0 RR 0704 Rx 1\n2 2.0 ST Rx 00\n3 "
              "3.0 FD 0100 Rx 1 00\n4 4.0 DT 0704 Rx 2 05\n",
              " 1000 704#R1;error@4;fd@5;unreadable@6;");
  expect_text(
      ";$FILEVERSION=2.1\n;$COLUMNS=O,T,B,I,d,R,L,D\n1.0 DT 1 0704 Rx - 1 05\n2.0 EV 1 hello\n",
      "1 1000 704#05;");
  expect_text(";$FILEVERSION=3.0\n1 1.0 DT 1 704 Rx - - - - - - 1 05\n", "1 1000 704#05;");
}

Test(log, encodings_and_line_ends) {
  static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
  static const char *const ends[] = {"\n", "\r\n", "\r", "\r\r\n"};
  for (size_t i = 0; i < G_N_ELEMENTS(encodings) * 2; i++)
    for (size_t k = 0; k < G_N_ELEMENTS(ends); k++) {
      g_autofree char *text = g_strconcat(i % 2 ? "\xEF\xBB\xBF" : "", "(1.0) a 701#00", ends[k],
                                          "(2.0) a 701#7F", NULL);
      gsize size = 0;
      g_autofree char *bytes = g_convert(text, -1, encodings[i / 2], "UTF-8", NULL, &size, NULL);
      expect_bytes(bytes, size, "a 1000000 701#00;a 2000000 701#7F;");
    }
}

Test(log, refusals) {
  expect_text("", "it holds no frames");
  expect_text("[FileInfo]\nFileName=a.eds\n",
              "it is no candump, pcap, pcapng, Vector ASC or PEAK TRC log");
  expect_text("LOGG", "it is a Vector BLF file: export it as ASC");
}

static bool count_frames(void *context, const log_entry *entry) {
  cr_assert(entry->kind != LOG_FRAME ||
            (entry->record.frame.dlc <= 8 && entry->record.frame.id <= 0x1FFFFFFF));
  *(unsigned *)context += entry->kind == LOG_FRAME;
  return true;
}

Test(log, damage_never_gives_an_impossible_frame) {
  static const char *const seeds[] = {
      "(1.0) a 701#00 R\n(2024-01-02 03:04:05.6) a RX - - 701 [2] 01 02\n",
      "base hex\n1.0 1 701x Rx d 1 05\n1.0 CANFD 1 Rx 701 0 0 1 1 05 1 1 0\n",
      ";$FILEVERSION=2.1\n;$COLUMNS=O,T,B,I,L,D\n1.0 DT 1 0704 1 05\n"};
  static const char noise[] = " \n\r#[]()9Fx;_\033.";
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  unsigned frames = 0;
  for (unsigned round = 0; round < 6000; round++) {
    g_autofree char *text = g_strdup(seeds[round % 3]);
    int length = (int)strlen(text);
    for (int i = 0; i < 3; i++)
      text[g_rand_int_range(random, 0, length)] = noise[g_rand_int_range(random, 0, sizeof noise)];
    log_parse(text, (size_t)length - round % 7,
              &(log_consumer){.take = count_frames, .context = &frames}, NULL);
  }
  cr_expect_gt(frames, 500);
}
