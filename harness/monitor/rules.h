/* The catalogue of rules that cases, the monitor and lint refer to. */
#ifndef MONITOR_RULES_H
#define MONITOR_RULES_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
  RULE_MUST,
  RULE_SHOULD,
  RULE_OPTIONAL, /* a must where the device has the feature */
  RULE_TOLERANCE /* names what a tester has to accept */
} rule_level;

typedef struct {
  const char *id; /* "SDO-06" */
  rule_level level;
  bool confirmed;        /* by a standard's text, the official tool or two independent stacks */
  const char *statement; /* one sentence */
  const char *reference; /* "CiA 301 7.2.4.3.6", or "" */
} rule;

const rule *rules_all(size_t *count);
const rule *rules_find(const char *id);

/* Whether breaking the rule is a failure rather than a warning. */
static inline bool rule_is_binding(const rule *self) {
  return self->confirmed && (self->level == RULE_MUST || self->level == RULE_OPTIONAL);
}

#endif
