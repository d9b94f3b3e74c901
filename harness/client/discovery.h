/* A dictionary for a device that comes without an EDS. */
#ifndef CLIENT_DISCOVERY_H
#define CLIENT_DISCOVERY_H

#include "client/tester.h"
#include "eds/eds.h"

/* Finds the standard objects by reading. Types are the standard's; access is marked unknown
 * wherever a device has a choice. `profile` is the low word of 1000h. */
tester_status discover_dictionary(tester *self, uint16_t profile, eds_dictionary *dictionary);

#endif
