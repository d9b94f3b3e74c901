#include "client/inbox.h"
#include "client/sdo_client.h"
#include "client/statistics.h"

#include <criterion/criterion.h>

Test(safety, allow_replaces_the_default_and_brings_volatile) {
  safety_set set = 0;
  cr_assert(safety_parse((const char *[]){"read", NULL}, &set, NULL));
  cr_assert_eq(set, SAFETY_READ);
  cr_assert(safety_parse((const char *[]){"Address, vendor", NULL}, &set, NULL));
  cr_assert_eq(set, SAFETY_READ | SAFETY_VOLATILE | SAFETY_ADDRESS | SAFETY_VENDOR);
  cr_assert(safety_parse((const char *[]){"all", NULL}, &set, NULL));
  cr_assert_eq(set, SAFETY_EVERY_CLASS - SAFETY_IRREVERSIBLE);
  cr_assert_not(safety_parse((const char *[]){"persistant", NULL}, &set, NULL));
}

Test(inbox, gives_the_oldest_match_and_keeps_the_rest) {
  inbox *box = inbox_new();
  const uint32_t ids[] = {0x701, 0x181, 0x081, 0x181};
  for (int i = 0; i < 4; i++)
    inbox_put(box, &(frame_record){.frame.id = ids[i], .time_us = i});
  frame_record record;
  cr_assert(inbox_take(box, &(frame_filter){2, {0x081, 0x181}}, &record));
  cr_assert_eq(record.time_us, 1);
  inbox_drop(box, &(frame_filter){1, {0x701}});
  cr_assert(inbox_take(box, &(frame_filter){0}, &record));
  cr_assert_eq(record.time_us, 2);
  cr_assert_not(inbox_take(box, &(frame_filter){1, {0x081}}, &record));
  inbox_free(box);
}

Test(inbox, drops_the_oldest_past_its_depth) {
  inbox *box = inbox_new();
  for (int i = 0; i < INBOX_DEPTH + 5; i++)
    inbox_put(box, &(frame_record){.frame.id = 1, .time_us = i});
  frame_record record;
  cr_assert(inbox_take(box, &(frame_filter){0}, &record));
  cr_assert_eq(record.time_us, 5);
  inbox_free(box);
}

Test(sdo, crc_matches_the_published_check_values) {
  cr_assert_eq(sdo_crc((const uint8_t *)"123456789", 9), 0x31C3);
  cr_assert_eq(sdo_crc((const uint8_t *)"CANopenDemoPIC32", 16), 0x43F3);
}

Test(statistics, percentiles_go_by_nearest_rank) {
  double samples[] = {9, 2, 4, 4, 5, 4, 7, 5};
  statistics found = statistics_of(samples, 8);
  cr_assert(found.min == 2 && found.max == 9 && found.mean == 5 && found.stddev == 2);
  cr_assert(found.p50 == 4 && found.p95 == 9);
}
