#include "script.h"

#define RUNNING READY "000#0101 +50 "
#define MAPPED                                                                                     \
  RUNNING "601#40001801. 581#4300180181010040 601#40001A00. 581#4F001A0001. 601#40001A01. "        \
          "581#43001A0120000460 "
#define SYNC_PRODUCER READY "601#2305100080000040 581#60051000. +50 "
#define TIME_PRODUCER READY "601#2312100000010040 581#60121000. +50 "

Test(nmt, frames_in_the_wrong_state) {
  static const script scripts[] = {
      {RUNNING "000#0201 +50 601#40001000. 581#43001000.", "fail nmt.monitor.sdo-when-stopped"},
      {RUNNING "000#8000 +500 181#01", "fail nmt.monitor.pdo-outside-operational"},
      {RUNNING "000#0201 +30 181#01 +30 181#01", "fail nmt.monitor.pdo-outside-operational"},
      {RUNNING "000#0201 +500 081#0010.", "fail nmt.monitor.silence-when-stopped"},
      {SYNC_PRODUCER "000#0201 +500 080#", "fail nmt.monitor.silence-when-stopped"},
      {RUNNING "000#0201 +500 701#05 +500 701#05", "fail nmt.monitor.leaves-operational"},
      {RUNNING "+500 701#04 +500 701#04 +500 281#01", "fail nmt.monitor.pdo-outside-operational"},
      {READY "+500 701#7F 181#01 +500 701#7F +500 181#01",
       "fail nmt.monitor.pdo-outside-operational"},
      {"701#0000", "fail nmt.monitor.boot-up"},
  };
  EXPECT_FINDINGS(scripts);
}

Test(nmt, legal_races_and_starts) {
  static const script scripts[] = {
      {RUNNING "000#0201 181#01 701#05 601#40001000. 581#43001000. +30 281#01", ""},
      {RUNNING "000#0201 +12 181#01 +12 181#01 +12 181#01 +12 181#01 +12 181#01", ""},
      {READY "+500 701#7F +500 701#7F +500 181#01 701#05", ""},
      {READY "000#8001 +500 181#01 701#05", ""},
      {RUNNING "+500 701#7F +500 701#04 000#0101 701#04 +500 181#01", ""},
      {RUNNING "000#0201 +500 701#00 181#01 081#0010.", ""},
      {RUNNING "000#8101 000#0201 +500 181#01", ""},
      {RUNNING "601#2310100173617665 000#0201 +400 581#60101001. +500 181#01", ""},
      {RUNNING "000#020100 +500 181#01 000#0202 +500 181#01", ""},
      {RUNNING "000#0201 000#7701 +500 181#01", ""},
      {RUNNING "000#0201 +500 080# 100#00 201#01 182#01 T181#01", ""},
      {RUNNING "602#2300180181010000 582#60001801. 000#0201 +500 181#01", ""},
      {RUNNING "000#0201 forget +500 181#01", ""},
  };
  EXPECT_FINDINGS(scripts);
}

Test(error_control, heartbeats_and_guarding) {
  static const script scripts[] = {
      {"701#0500", "fail heartbeat.monitor.format"},
      {"701#", "fail heartbeat.monitor.format"},
      {"701#06", "fail heartbeat.monitor.format"},
      {"701#7F +100 701#FF", "warn heartbeat.monitor.format"},
      {READY "601#2B17100064. 581#60171000. 701#7F +100 701#FF", "fail heartbeat.monitor.format"},
      {"701#R1 701#7F00", "fail guarding.monitor.format"},
      {"701#R1 701#FF 701#R1 701#FF", "fail guarding.monitor.toggle"},
      {READY "601#40171000. 581#4B171000. 701#R1 701#7F 701#R1 701#7F",
       "fail guarding.monitor.toggle"},
      {"701#00 701#R1 701#FF", "warn guarding.monitor.first-toggle"},
      {"701#FF 701#R1 701#7F 701#R1 701#FF 701#00 701#R1 701#7F 701#R1 701#FF", ""},
      {"701#R1 701#7F 701#R1 701#7F", ""},
      {"701#R1 701#R1 701#R1 701#FF 701#FF", ""},
      {"701#R1 701#FF 701#R1 +2000 701#R1 701#FF", ""},
  };
  EXPECT_FINDINGS(scripts);
}

Test(broadcasts, formats) {
  static const script scripts[] = {
      {READY "081#001001", "fail emcy.monitor.length"},
      {READY "081#00FF41.", "warn emcy.monitor.register"},
      {READY "081#108200. 082#01", ""},
      {SYNC_PRODUCER "080#0102", "fail sync.monitor.format"},
      {SYNC_PRODUCER "601#40191000. 581#4F19100004. 080#04 080#05", "fail sync.monitor.format"},
      {SYNC_PRODUCER "601#40191000. 581#4F191000. 080# 080#01", "fail sync.monitor.format"},
      {READY "601#40051000. 581#4305100080. 080#0102 100#01", ""},
      {TIME_PRODUCER "100#00000000", "fail time.monitor.format"},
      {TIME_PRODUCER "100#FF5B26050100 100#005C26050100", "fail time.monitor.format"},
      {MAPPED "181#01020304 181#01020304.", "fail pdo.monitor.length"},
      {MAPPED "601#23001A0110000460 181#0102 581#60001A01. 181#01020304 +50 181#0102", ""},
      {MAPPED "601#2301120140060000 581#60011201. 640#23001A0110000460 181#0102", ""},
      {MAPPED "000#8201 701#00 181#01", ""},
      {MAPPED "601#2301180181010000 581#60011801. +50 181#01", ""},
  };
  EXPECT_FINDINGS(scripts);
}

Test(lss, replies) {
  static const script scripts[] = {
      {"7E5#5E. 7E4#5E01", "warn lss.monitor.format"},
      {"7E5#5E. 7E4#5E0101.", "warn lss.monitor.format"},
      {"7E5#0401. 7E4#04.", "warn lss.monitor.solicited"},
      {"7E5#5E. 7E4#5E01. 7E4#44.", "warn lss.monitor.solicited"},
      {"7E5#5E. 7E4#5E01. 7E5#1180. 7E4#11.", "fail lss.monitor.node-id"},
      {"7E5#5E. 7E5#1105. +2000 7E4#5E01. 7E4#11.", ""},
      {"7E5#1105. 7E4#11. +2000 7E5#1180. 7E4#11.", "fail lss.monitor.node-id"},
      {"7E5#1180. 7E4#1102.", "fail lss.monitor.node-id"},
      {"7E5#130005. 7E4#1302.", "fail lss.monitor.bit-timing"},
      {"7E5#17. 7E4#1703.", "fail lss.monitor.store"},
      {"7E4#44. 7E5#11FF. 7E4#11. 7E4#11. 7E5#1100. 7E4#11FF07. 7E5#17. 7E4#1702. "
       "7E5#510000000080. 7E4#4F.",
       ""},
  };
  EXPECT_FINDINGS(scripts);
}

Test(monitor, follows_the_device_to_a_new_node_id) {
  static const script scripts[] = {
      {READY "7E5#0401. 7E5#1105. 7E4#11. 7E5#04. 000#8201 705#00 705#06",
       "fail heartbeat.monitor.format"},
      {READY "601#2F01210005. 581#60012100. 000#8101 705#00 705#06",
       "fail heartbeat.monitor.format"},
      {READY "601#2F01210005. 581#60012100. 000#8101 705#00 701#00 705#06", ""},
      {READY "000#8100 705#00 705#06", ""},
  };
  expect_findings(scripts, G_N_ELEMENTS(scripts), 1, NULL);
}
