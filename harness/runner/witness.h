/* Runs the monitor over a session and keeps its findings until a case takes them. */
#ifndef RUNNER_WITNESS_H
#define RUNNER_WITNESS_H

#include "client/tester.h"
#include "monitor/monitor.h"
#include "report/case_result.h"

typedef struct witness witness;

witness *witness_new(const tester *client);
void witness_free(witness *self);

/* Starts afresh on a node. The frames fed before the first call are judged now. */
void witness_watch(witness *self, uint8_t node_id, const eds_dictionary *dictionary);
void witness_feed(witness *self, const frame_record *record);
void witness_forget(witness *self);

/* Keeps findings from being set aside that the tester's own lateness or losses could explain. */
void witness_doubt(witness *self, bool timing, bool lost_frames);

typedef void witness_taker(void *context, const monitor_check *check, const finding *found,
                           const char *during);

/* Hands over the waiting findings about the case's own rules. A device with one bad habit would
 * otherwise fail every case, so the rest are set aside, one of each kind. */
void witness_testify(witness *self, const char *case_id, const char *const *case_rules,
                     witness_taker *take, void *context);
/* Hands over what no case took, of the kinds that no case was given. `during` may be NULL. */
void witness_conclude(witness *self, witness_taker *take, void *context);

#endif
