/* Which nodes are on a bus. */
#ifndef CLIENT_NODE_SEARCH_H
#define CLIENT_NODE_SEARCH_H

#include "client/tester.h"

typedef struct {
  bool present[128];
  unsigned count;
} node_set;

/* Both add to `nodes`, and need a tester whose node-ID is still 0. */

/* Listens until a node has announced itself and the bus has settled, or until the time is up. */
tester_status node_search_listen(tester *self, int64_t patience_us, node_set *nodes);
/* Reads 1000h from every node-ID. */
tester_status node_search_ask(tester *self, node_set *nodes);

#endif
