/* Who is on a bus, at one bit rate. */
#ifndef CLIENT_SURVEY_H
#define CLIENT_SURVEY_H

#include "client/identity.h"

typedef struct {
  uint8_t node_id; /* CANVET_NODE_UNCONFIGURED for one that fastscan found */
  uint32_t bitrate;
  bool answers; /* to SDO; a stopped node shows only by its heartbeat */
  bool is_doubled;
  uint32_t device_type;
  device_identity identity;
  char *name; /* may be NULL */
} sighting;

GArray *survey_new(void);
/* Only reads, unless the guard allows LSS: then it also looks for devices without a node-ID. */
tester_status survey_bus(tester *self, GArray *sightings);

#endif
