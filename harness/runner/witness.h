/* Runs the monitor over a session and keeps its findings until a case takes them. */
#ifndef RUNNER_WITNESS_H
#define RUNNER_WITNESS_H

#include "client/tester.h"
#include "eds/eds.h"
#include "report/case_result.h"

typedef struct witness witness;

witness *witness_new(const tester *client);
void witness_free(witness *self);

/* Starts afresh on a node. The frames fed before the first call are judged now. */
void witness_watch(witness *self, uint8_t node_id, const eds_dictionary *dictionary);
void witness_feed(witness *self, const frame_record *record);
void witness_forget(witness *self);

/* Hands over the waiting findings. A device with one habit would otherwise fail every case, so each
 * kind is given once in a run, and again only to a case that is about its rule. */
void witness_testify(witness *self, const char *const *case_rules,
                     void (*take)(void *context, const finding *found), void *context);
/* Lets every kind be given again. */
void witness_new_round(witness *self);

#endif
