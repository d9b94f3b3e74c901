/* The LSS services that finding a device and giving it its address back need. */
#ifndef CLIENT_LSS_MASTER_H
#define CLIENT_LSS_MASTER_H

#include "client/identity.h"

/* The rates of CiA 305's table, the most common first, ending with 0. */
extern const uint32_t lss_common_bitrates[];

/* A service that the device refuses gives TESTER_TIMEOUT, as one that it ignores does. */

tester_status lss_leave_configuration(tester *self);
tester_status lss_select(tester *self, const device_identity *identity);
tester_status lss_set_node_id(tester *self, uint8_t node_id);
tester_status lss_set_bitrate(tester *self, uint32_t bitrate);
/* Moves the device and the tester to the rate that was set. */
tester_status lss_activate_bitrate(tester *self, uint32_t bitrate);
tester_status lss_store(tester *self);
tester_status lss_inquire_node_id(tester *self, uint8_t *node_id);
/* Finds one device that waits for a node-ID and leaves it in the configuration state, where it
 * takes no part in the next scan. */
tester_status lss_fastscan(tester *self, device_identity *identity);

#endif
