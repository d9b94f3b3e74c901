/* The bit rate and node-ID objects, 2100h and 2101h, that all three vendors have beside LSS. */
#ifndef MODELS_ENCODER_ADDRESS_H
#define MODELS_ENCODER_ADDRESS_H

#include "models/kind.h"

enum { ADDRESS_BITRATE = 0x2100, ADDRESS_NODE_ID = 0x2101, ADDRESS_UNSET = 0xFF };
enum { LSS_INDEX_100K = 5, LSS_INDEX_SLOWEST = 8, LSS_INDEX_AUTOMATIC = 9 };

typedef enum { RATES_AS_LSS, RATES_REVERSED } rate_coding;

/* The two objects are stored as LSS stores, not as other parameters are. */
void address_prepare(model_blueprint *blueprint);
/* Gives each node a serial number of its own, which LSS needs to tell them apart. */
void address_set_up(co_setup *setup, unsigned number);
/* Puts a node-ID and a rate into the objects. What has no code shows as ADDRESS_UNSET. */
void address_show(co_node *node, rate_coding coding, uint8_t node_id, uint32_t bitrate);
/* Stores what the objects say, for the next reset node. False is a storage fault. */
bool address_store(co_node *node, rate_coding coding);
/* Goes back to the board's own at the next reset node. */
void address_forget(co_node *node);
/* Whether `entry` is the command of 1010h or 1011h for all, or for the manufacturer's, objects. */
bool address_is_covered(const co_entry *entry, uint16_t command);

enum { STORE_COMMAND = 0x1010, RESTORE_COMMAND = 0x1011 };

#endif
