#include "script.h"

#define UPLOAD READY "601#40081000. 581#4108100009. "
#define DOWNLOAD READY "601#2100210009. 581#60002100. "
/* "123456789", whose CRC is 31C3h. */
#define BLOCK_UP READY "601#A40021007F. 581#C600210009. 601#A3. "
#define BLOCK_UP_DATA BLOCK_UP "581#0131323334353637 581#823839. 601#A2027F. "
#define BLOCK_DOWN READY "601#C600210009. 581#A40021007F. "
#define BLOCK_DOWN_DATA BLOCK_DOWN "601#0131323334353637 601#823839. 581#A2027F. "

Test(sdo, faults_of_single_responses) {
  static const script scripts[] = {
      {"581#60171000", "fail sdo.monitor.response-length"},
      {READY "581#4300100096010200", "fail sdo.monitor.one-response"},
      {READY "601#40181001. 581#43181002.", "fail sdo.monitor.address"},
      {READY "601#40181005. 581#8000000011000906", "fail sdo.monitor.address"},
      {READY "601#40171000. 581#60171000.", "fail sdo.monitor.command"},
      {READY "601#E0. 581#60.", "fail sdo.monitor.command"},
      {UPLOAD "601#8008100000000008 581#8008100000000008", "fail sdo.monitor.abort-unanswered"},
      {READY "601#40001402. 581#4F001402FF02.", "warn sdo.monitor.reserved"},
      {READY "601#40002100. 581#53002100.", "warn sdo.monitor.reserved"},
      {READY "601#40002100. 581#8000210078563412", "warn sdo.monitor.abort-code"},
  };
  EXPECT_FINDINGS(scripts);
}

Test(sdo, faults_of_segmented_transfers) {
  static const script scripts[] = {
      {UPLOAD "601#60. 581#1031323334353637", "fail sdo.monitor.toggle"},
      {UPLOAD "601#70. 581#1031323334353637", "fail sdo.monitor.upload-toggle"},
      {DOWNLOAD "601#1031323334353637 581#30.", "fail sdo.monitor.download-toggle"},
      {UPLOAD "601#60. 581#0131323334353637", "fail sdo.monitor.upload-size"},
      {UPLOAD "601#60. 581#00. 601#70. 581#10.", "fail sdo.monitor.upload-size"},
      {DOWNLOAD "601#0131323334353637 581#20.", "warn sdo.monitor.download-size"},
      {READY "601#60. 581#0131323334353637", "warn sdo.monitor.stray-segment"},
      {UPLOAD "601#00. 581#20.", "warn sdo.monitor.stray-segment"},
  };
  EXPECT_FINDINGS(scripts);
}

Test(sdo, faults_of_block_transfers) {
  static const script scripts[] = {
      {READY "601#C600210009. 581#A400210080.", "fail sdo.monitor.block-size"},
      {READY "601#A0081000. 581#C208100009.", "fail sdo.monitor.block-size-asked"},
      {READY "601#A00810007F. 581#4108100009.", "fail sdo.monitor.block-switch"},
      {READY "601#A00810007F08. 581#4108100009.", "fail sdo.monitor.block-switch"},
      {BLOCK_UP "581#02.", "fail sdo.monitor.block-sequence"},
      {READY "601#A40021007F. 581#C600210009. 581#01.", "fail sdo.monitor.block-sequence"},
      {READY "601#A400210001. 581#C600210009. 601#A3. 581#01. 581#82.",
       "fail sdo.monitor.block-sequence"},
      {BLOCK_UP_DATA "581#D5C332.", "fail sdo.monitor.block-upload-crc"},
      {READY "601#A00021007F. 581#C200210009. 601#A3. 581#81. 601#A2017F. 581#C1.",
       "fail sdo.monitor.upload-size"},
      {BLOCK_DOWN "601#01. 601#83. 581#A2037F.", "fail sdo.monitor.block-acknowledge"},
      {BLOCK_DOWN "601#0101020304050607 581#0101020304050607", "fail sdo.monitor.command"},
      {BLOCK_DOWN_DATA "601#D5C332. 581#A1.", "fail sdo.monitor.block-download-crc"},
      {READY "601#C200210009. 581#A00021007F. 601#81. 581#A2017F. 601#C1. 581#A1.",
       "fail sdo.monitor.block-download-size"},
  };
  EXPECT_FINDINGS(scripts);
}

Test(sdo, legal_transfers) {
  static const script scripts[] = {
      {READY "601#40011000. 581#4201100000AABBCC", ""},
      {READY "601#40081000. 581#40081000. 601#60. 581#0C31. 601#70. 581#1F.", ""},
      {UPLOAD "601#60. 581#0031323334353637 601#70. 581#1B3839.", ""},
      {DOWNLOAD "601#0031323334353637 581#20. 601#1B3839. 581#30.", ""},
      {BLOCK_UP_DATA "581#D5C331. 601#A1. 601#40001000. 581#43001000.", ""},
      {BLOCK_UP "581#0131323334353637 581#823839. 601#A2017F. 581#813839. 601#A2017F. 581#D5C331.",
       ""},
      {READY "601#A00021007F. 581#C600210002. 601#A3. 581#81. 601#A2017F. 581#D5FFFF.", ""},
      {READY "601#A00810007F09. 581#4108100009.", ""},
      {BLOCK_DOWN_DATA "601#D5C331. 581#A1.", ""},
      {BLOCK_DOWN_DATA "601#D5C332. 581#8000210004000405", ""},
      {BLOCK_DOWN "601#01. 601#03. 581#A2017F. 601#84. 581#A2007F.", ""},
      {READY "601#E0. 581#8000100001000405 601#A00810007F. 581#8000000001000405", ""},
  };
  EXPECT_FINDINGS(scripts);
}

Test(sdo, doubt_gives_silence) {
  static const script scripts[] = {
      {"581#1031323334353637 601#60. 581#00. 581#43001000.", ""},
      {"701#00 581#43001000. 581#43181001.", ""},
      {READY "601#40181001. 601#40181002. 581#43181001. 581#43181002.", ""},
      {READY "601#40181001. 601#40181001. 581#43181001. 581#43181001.", ""},
      {READY "601#40181001. +900 601#8018100100000405 601#40001000. 581#43181001. 581#43001000.",
       ""},
      {READY "601#231110016C6F6164 601#40001000. 581#43001000. +2000 581#60111001.", ""},
      {UPLOAD "+1000 601#40081000. 581#8008100000000405 581#4108100009.", ""},
      {UPLOAD "601#40001000. 581#8008100001000405 601#40001000. 581#43001000.", ""},
      {UPLOAD "601#40001000. 581#43001000.", ""},
      {UPLOAD "000#0201 581#8008100022000008", ""},
      {BLOCK_DOWN "081#308111. 000#8001 601#2100210009. 581#60002100.", ""},
      {READY "601#400010 581#43001000. 601#81. 581#8000000001000405", ""},
      {READY "000#8101 601#40001000. 701#00 581#43001000.", ""},
      {BLOCK_UP "581#01. 601#8000210000000008 581#82.", ""},
      {BLOCK_DOWN
       "601#05. 601#06. 581#8000210003000405 601#40002100. 581#8000210001000405 581#4100210009.",
       ""},
      {READY "forget 581#43001000.", ""},
      {READY "T581#43 T701#FFFF", ""},
      {READY "601#2300180181050000 581#60001801. 581#0102", ""},
  };
  EXPECT_FINDINGS(scripts);
}

Test(sdo, track_is_regained) {
  static const script scripts[] = {
      {"601#40181001. 581#43. 601#40181002. 581#43. 601#40181003. 581#43.",
       "fail sdo.monitor.address"},
      {"601#40181001. 581#41. 601#40181002. 581#42. 601#40181003. 581#43.", ""},
      {READY "601#40181001. 601#40181002. 581#43181002. 581#43181002.",
       "fail sdo.monitor.one-response"},
      {READY "601#2300180181050000 581#8000180130000906 581#0102",
       "fail sdo.monitor.response-length"},
  };
  EXPECT_FINDINGS(scripts);
}

Test(sdo, lengths_against_the_dictionary) {
  g_autoptr(eds_dictionary) dictionary = eds_new();
  eds_add_entry(eds_add_object(dictionary, 0x1001, EDS_OBJECT_VAR, ""), 0, "")->type =
      EDS_UNSIGNED8;
  eds_add_entry(eds_add_object(dictionary, 0x6008, EDS_OBJECT_VAR, ""), 0, "")->type =
      EDS_UNSIGNED64;
  static const script scripts[] = {
      {"601#40011000. 581#43011000.", "fail od.monitor.type-length"},
      {"601#40086000. 581#42086000.", "fail od.monitor.type-length"},
      {"601#40086000. 581#40086000. 601#60. 581#01.", "fail od.monitor.type-length"},
      {"601#40011000. 581#4F011000. 601#40011000. 581#42011000.", ""},
      {"602#40011000. 582#43011000. 582#43", ""},
  };
  expect_findings(scripts, G_N_ELEMENTS(scripts), 1, dictionary);
}
