/* Changes one thing at a time. Toggles, sequence numbers and CRCs are worked out when a scenario is
 * played, so they stay right unless a bend is meant to break them. */
#include "scenario/choices.h"

#include <string.h>

/* Longer scenarios run more slowly and find no more. */
enum { COMFORTABLE_LENGTH = 48 };

static void change_value(generator *self, action *changed) {
  const eds_entry *entry = changed->kind == ACTION_WRITE
                               ? eds_find_entry(self->dictionary, changed->index, changed->sub)
                               : NULL;
  if (changed->kind == ACTION_WAIT) {
    *changed = choose_wait(self);
  } else if (self->mutate_bytes != NULL && one_in(self, 2)) {
    uint8_t bytes[8];
    memcpy(bytes, &changed->value, sizeof bytes);
    self->mutate_bytes(bytes, sizeof bytes, sizeof bytes);
    memcpy(&changed->value, bytes, sizeof bytes);
  } else if (entry != NULL && !one_in(self, 3)) {
    choose_value(self, entry, changed);
  } else {
    unsigned bits =
        entry != NULL && changed->size >= 1 && changed->size <= 8 ? changed->size * 8U : 64;
    changed->value = CHOOSE(self, changed->value ^ UINT64_C(1) << choose_below(self, bits),
                            changed->value + 1, changed->value - 1,
                            changed->value ^ (uint64_t)choose_below(self, 256)
                                                 << (choose_below(self, bits) & ~7U));
  }
}

static void change_action(generator *self, action *changed) {
  switch (choose_below(self, 8)) {
  case 0:
    choose_bend(self, changed);
    break;
  case 1:
    changed->bend_frame = 0;
    break;
  case 2:
    changed->how ^= (uint8_t)(1U << choose_below(self, 4));
    break;
  case 3:
    changed->size =
        (uint16_t)CHOOSE(self, changed->size + 1U, changed->size > 0 ? changed->size - 1U : 0,
                         choose_data_size(self));
    break;
  case 4:
    changed->sub =
        (uint8_t)CHOOSE(self, changed->sub + 1U, changed->sub - 1U, choose_below(self, 10));
    break;
  default:
    change_value(self, changed);
  }
}

/* The same entry again, in another way: where state outlives a transfer, that is where it shows. */
static void revisit(generator *self, scenario *changed, unsigned position) {
  action again = changed->actions[position];
  if (again.kind == ACTION_WRITE && one_in(self, 2))
    again = (action){.kind = ACTION_READ,
                     .index = again.index,
                     .sub = again.sub,
                     .size = (uint16_t)CHOOSE(self, 127, 1, 2),
                     .how = one_in(self, 2) ? TRANSFER_BLOCK : 0};
  if (!one_in(self, 3))
    change_action(self, &again);
  scenario_insert(changed, position + 1 + choose_below(self, changed->count - position), again);
}

void generator_mutate(generator *self, scenario *changed) {
  for (unsigned changes = 1U << choose_below(self, 4); changes > 0; changes--) {
    unsigned position = choose_below(self, changed->count + 1);
    unsigned way = position == changed->count ? 0 : choose_below(self, 10);
    if (way < 4)
      generator_insert(self, changed, position);
    else if (way < 7)
      change_action(self, &changed->actions[position]);
    else if (way < 9)
      revisit(self, changed, position);
    else
      scenario_remove(changed, position, 1 + choose_below(self, 3));
  }
  while (changed->count > COMFORTABLE_LENGTH)
    scenario_remove(changed, choose_below(self, changed->count), 4);
}

void generator_splice(generator *self, scenario *changed, const scenario *other) {
  unsigned position = choose_below(self, changed->count + 1);
  unsigned first = choose_below(self, other->count + 1);
  unsigned count = MIN(choose_below(self, other->count - first + 1), COMFORTABLE_LENGTH / 2);
  for (unsigned i = 0; i < count; i++)
    scenario_insert(changed, position + i, other->actions[first + i]);
}
