/* Decides what each frame needs before it may leave. It learns the device's identifiers and RPDO
 * mappings from the SDO traffic it is shown, and assumes the worst about what it has not seen. */
#ifndef CLIENT_GUARD_H
#define CLIENT_GUARD_H

#include "can/frame.h"
#include "client/write_policy.h"

typedef struct {
  uint8_t node_id; /* 0 while the bus is searched: any node may then be read */
  safety_set allowed;
  write_policy policy;
  safety_set reset_needs; /* beyond volatile: what a reset would cost on this device now */
  GArray *receivers;      /* uint16_t: the indices of the device's RPDOs and further SDO servers */
  GHashTable *learnt;     /* index << 8 | sub-index -> value */
  canvet_frame last_request;
} guard;

typedef struct {
  safety_set classes;
  /* The part of `classes` that a case's author could know, as it holds for every device. */
  safety_set foreseeable;
  bool lacks_knowledge; /* reading the receivers' parameters might lower `classes` */
} guard_ruling;

void guard_init(guard *self);
void guard_clear(guard *self);

guard_ruling guard_rule(const guard *self, const canvet_frame *frame);
guard_ruling guard_rule_write(const guard *self, uint16_t index, uint8_t sub,
                              const uint32_t *value);
void guard_observe(guard *self, const frame_record *record);
/* After a power cycle or lost frames. */
void guard_forget(guard *self);

#endif
