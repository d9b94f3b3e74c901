/* Finding a journal's device wherever it has got to, and putting it back. */
#ifndef RUNNER_HOMING_H
#define RUNNER_HOMING_H

#include "runner/journal.h"

typedef struct {
  uint8_t node_id; /* CANVET_NODE_UNCONFIGURED if only LSS reaches it */
  uint32_t bitrate;
  bool has_stranger; /* a device with another identity has the journal's node-ID */
  device_identity stranger;
} whereabouts;

/* TESTER_TIMEOUT if it is nowhere. Other rates, broadcasts and LSS are tried only as far as the
 * guard allows. The tester is left at the rate and the node-ID that were found. */
tester_status homing_find(tester *client, const journal *found, whereabouts *where);
/* Brings node-ID and bit rate back: active, pending and stored. */
tester_status homing_restore_address(tester *client, journal *found, const whereabouts *where);

/* Restores the suspect values of a pre-operational device, and saves them if `save`. */
tester_status homing_restore_values(tester *client, journal *found, bool save,
                                    GPtrArray *unrestored);
/* Ends the errors that the device was not found with by a reset, if one is allowed. */
tester_status homing_clear_errors(tester *client, journal *found, GPtrArray *unrestored);

#endif
