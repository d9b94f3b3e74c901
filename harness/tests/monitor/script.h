/* Bus traffic as text. Words are frames (1 ms apart), "+N" to let N ms pass, and "forget". An SDO
 * or LSS frame that ends in "." is filled up with zeros; a leading "T" marks the tester as the
 * sender. */
#ifndef TESTS_MONITOR_SCRIPT_H
#define TESTS_MONITOR_SCRIPT_H

#include "monitor/monitor.h"

#include <criterion/criterion.h>

typedef struct {
  const char *traffic;
  const char *findings; /* "fail sdo.monitor.toggle; warn ...", or "" */
} script;

/* A boot-up and one good read, after which the monitor knows node 1's server to be idle. */
#define READY "701#00 +50 601#40001000. 581#4300100096010200 "

void expect_findings(const script *scripts, size_t count, uint8_t node_id,
                     const eds_dictionary *dictionary);
#define EXPECT_FINDINGS(scripts) expect_findings(scripts, G_N_ELEMENTS(scripts), 0, NULL)

#endif
