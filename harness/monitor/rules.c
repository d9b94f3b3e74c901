#include "monitor/rules.h"

#include <string.h>

enum { UNCONFIRMED, CONFIRMED };

static const rule rules[] = {
#define RULE(id, level, evidence, statement, reference)                                            \
  {id, RULE_##level, (evidence) == CONFIRMED, statement, reference},
#include "monitor/rules.inc"
#undef RULE
};

enum { RULE_COUNT = sizeof rules / sizeof *rules };

const rule *rules_all(size_t *count) {
  *count = RULE_COUNT;
  return rules;
}

const rule *rules_find(const char *id) {
  for (size_t i = 0; id && i < RULE_COUNT; i++)
    if (strcmp(rules[i].id, id) == 0)
      return &rules[i];
  return NULL;
}
