#include "client/write_policy.h"

typedef struct {
  uint16_t first, last;
  safety_set classes;
} index_range;

static const index_range communication_objects[] = {
    /* No device has index 0, and the next ones are read-only: cases write them to see the refusal.
     */
    {0x0000, 0x0000, SAFETY_VOLATILE},   {0x1000, 0x1003, SAFETY_VOLATILE},
    {0x1005, 0x100A, SAFETY_VOLATILE},   {0x100C, 0x100D, SAFETY_VOLATILE},
    {0x1010, 0x1011, SAFETY_PERSISTENT}, {0x1012, 0x1012, SAFETY_VOLATILE},
    {0x1014, 0x1019, SAFETY_VOLATILE},   {0x1020, 0x1020, SAFETY_PERSISTENT},
    {0x1029, 0x1029, SAFETY_VOLATILE},   {0x1200, 0x127F, SAFETY_ADDRESS},
    {0x1400, 0x1BFF, SAFETY_VOLATILE},   {0x1F80, 0x1F80, SAFETY_PERSISTENT},
};

safety_set write_policy_standard_classes(bool is_encoder, uint16_t index) {
  for (size_t i = 0; i < G_N_ELEMENTS(communication_objects); i++) {
    if (index >= communication_objects[i].first && index <= communication_objects[i].last)
      return communication_objects[i].classes;
  }
  return is_encoder && index >= 0x6000 && index <= 0x65FF ? SAFETY_PERSISTENT : SAFETY_VENDOR;
}

safety_set write_policy_classes(const write_policy *policy, uint16_t index, uint8_t sub,
                                const uint32_t *value) {
  safety_set for_object = 0;
  safety_set for_value = 0;
  for (guint i = 0; policy->rules != NULL && i < policy->rules->len; i++) {
    const write_rule *rule = &g_array_index(policy->rules, write_rule, i);
    if (rule->index != index || (rule->sub != ANY_SUB_INDEX && rule->sub != sub))
      continue;
    if (!rule->has_value)
      for_object |= rule->classes;
    else if (value == NULL || *value == rule->value)
      for_value |= rule->classes;
  }
  if (value != NULL && for_value != 0)
    return for_value;
  return for_value |
         (for_object != 0 ? for_object : write_policy_standard_classes(policy->is_encoder, index));
}

bool write_policy_is_command(bool is_encoder, uint16_t index) {
  bool is_preset = index == 0x6003 || index == 0x6009 || index == 0x6010;
  bool runs_a_program =
      (index >= 0x1023 && index <= 0x1026) || index == 0x1F50 || index == 0x1F51 || index == 0x1F82;
  return index == 0x1003 || index == 0x1010 || index == 0x1011 || runs_a_program ||
         (is_encoder && is_preset);
}
