/* Which safety class a write to an object needs. An allow-list: the unknown is `vendor`. */
#ifndef CLIENT_WRITE_POLICY_H
#define CLIENT_WRITE_POLICY_H

#include "client/safety.h"

#include <stdint.h>

enum { ANY_SUB_INDEX = -1 };

/* What a profile says about one object, or about one value of it. */
typedef struct {
  uint16_t index;
  int sub; /* or ANY_SUB_INDEX */
  bool has_value;
  uint32_t value;
  safety_set classes;
} write_rule;

typedef struct {
  bool is_encoder; /* 1000h names CiA 406, whose parameters are then known */
  GArray *rules;   /* write_rule; may be NULL */
} write_policy;

/* `value` is NULL where it cannot be seen in one frame; every rule that might apply then does. */
safety_set write_policy_classes(const write_policy *policy, uint16_t index, uint8_t sub,
                                const uint32_t *value);
/* The same for a device that no profile describes. */
safety_set write_policy_standard_classes(bool is_encoder, uint16_t index);
/* Whether a write is an action rather than a setting, by the standards alone. */
bool write_policy_is_command(bool is_encoder, uint16_t index);

#endif
