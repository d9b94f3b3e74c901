/* Services that need several steps in the right order before they do anything. */
#include "scenario/choices.h"

#define INVALID 0x80000000U

static void add(scenario *steps, action step) {
  scenario_insert(steps, steps->count, step);
}

static void add_write(generator *self, scenario *steps, unsigned index, unsigned sub,
                      uint64_t value) {
  if (eds_find_entry(self->dictionary, (uint16_t)index, (uint8_t)sub) != NULL)
    add(steps, write_action(self, index, sub, value));
}

static void add_suitable_write(generator *self, scenario *steps, unsigned index, unsigned sub) {
  const eds_entry *entry = eds_find_entry(self->dictionary, (uint16_t)index, (uint8_t)sub);
  action write = write_action(self, index, sub, 0);
  if (entry == NULL)
    return;
  choose_value(self, entry, &write);
  add(steps, write);
}

static void add_frame(scenario *steps, unsigned how, unsigned id, unsigned dlc, uint64_t data) {
  add(steps, (action){.kind = ACTION_FRAME,
                      .how = (uint8_t)how,
                      .index = (uint16_t)id,
                      .sub = (uint8_t)dlc,
                      .value = data});
}

static void add_nmt(scenario *steps, uint64_t command) {
  add(steps, (action){.kind = ACTION_NMT, .sub = (uint8_t)command});
}

static void add_lss(scenario *steps, lss_exchange exchange, uint64_t value) {
  add(steps, (action){.kind = ACTION_LSS, .sub = (uint8_t)exchange, .value = value});
}

static void add_cob_id(generator *self, scenario *steps, unsigned index, unsigned sub,
                       uint32_t value) {
  action write = write_action(self, index, sub, value);
  write.how = TRANSFER_ADDS_NODE;
  add(steps, write);
}

static void use_a_pdo(generator *self, scenario *steps) {
  const eds_object *pdo = choose_from(self, self->pdos);
  if (pdo == NULL)
    return;
  bool transmits = pdo->index >= 0x1800;
  unsigned id = (transmits ? 0x180 : 0x200) + 0x100 * (pdo->index & 3U);
  uint32_t no_remote = transmits && one_in(self, 2) ? 0x40000000 : 0;
  add_cob_id(self, steps, pdo->index, 1, INVALID | no_remote | id);
  unsigned count = choose_below(self, 4);
  for (unsigned sub = 0; count > 0 && sub <= count; sub++)
    add_write(self, steps, pdo->index + 0x200U, sub, sub == 0 ? 0 : choose_mapping(self));
  if (count > 0)
    add_write(self, steps, pdo->index + 0x200U, 0, count);
  for (unsigned sub = 2; sub <= 6; sub++) {
    if (sub == 2 || one_in(self, 3))
      add_suitable_write(self, steps, pdo->index, sub);
  }
  add_cob_id(self, steps, pdo->index, 1, no_remote | id);
  add_nmt(steps, 0x01);
  for (unsigned round = 1 + choose_below(self, 3); round > 0; round--) {
    add_frame(steps, FRAME_ADDS_NODE | (transmits ? FRAME_REMOTE : 0), id, choose_below(self, 9),
              choose_bits(self));
    add_frame(steps, 0, 0x080, one_in(self, 4), round);
    add(steps, choose_wait(self));
  }
}

static void use_sync(generator *self, scenario *steps) {
  add_write(self, steps, 0x1006, 0, 0);
  add_write(self, steps, 0x1019, 0, CHOOSE(self, 0, 2, 3, 240));
  add_suitable_write(self, steps, 0x1007, 0);
  add_write(self, steps, 0x1005, 0, CHOOSE(self, 0x80, 0x40000080));
  add_suitable_write(self, steps, 0x1006, 0);
  add_frame(steps, 0, 0x080, one_in(self, 2), 1);
  add(steps, choose_wait(self));
}

static void lose_a_partner(generator *self, scenario *steps) {
  add_write(self, steps, 0x1029, 1, choose_below(self, 3));
  bool by_heartbeat = one_in(self, 2);
  if (by_heartbeat) {
    add_write(self, steps, 0x1016, 1 + choose_below(self, 2), 0x20000 | CHOOSE(self, 2, 5));
  } else {
    add_write(self, steps, 0x1017, 0, 0);
    add_write(self, steps, 0x100C, 0, CHOOSE(self, 0, 2, 2, 50));
    add_write(self, steps, 0x100D, 0, 2);
  }
  add_nmt(steps, 0x01);
  for (unsigned round = 2 + choose_below(self, 2); round > 0; round--) {
    add_frame(steps, by_heartbeat ? 0 : FRAME_ADDS_NODE | FRAME_REMOTE,
              by_heartbeat ? 0x702 : 0x700, 1, 5);
    add(steps, choose_wait(self));
    if (one_in(self, 3))
      add_nmt(steps, CHOOSE(self, 0x01, 0x02, 0x80));
  }
  add_nmt(steps, 0x80);
}

static void change_the_address(generator *self, scenario *steps) {
  if (one_in(self, 3))
    add_nmt(steps, 0x02);
  add_lss(steps, (lss_exchange)CHOOSE(self, LSS_SWITCH, LSS_SWITCH, LSS_SELECT, LSS_FASTSCAN), 1);
  if (one_in(self, 3)) {
    add_lss(steps, LSS_BIT_TIMING, choose_below(self, 10));
    add_lss(steps, LSS_ACTIVATE, choose_below(self, 3));
  } else {
    add_lss(steps, LSS_NODE_ID, CHOOSE(self, 0, 1, 5, 127, 128, 255, 255));
  }
  add(steps, one_in(self, 2) ? choose_lss(self) : (action){.kind = ACTION_LSS, .sub = LSS_STORE});
  add_lss(steps, LSS_SWITCH, 0);
  add(steps,
      (action){.kind = ACTION_NMT, .sub = (uint8_t)CHOOSE(self, 0x80, 0x81, 0x82), .how = 1});
}

static void use_the_memory(generator *self, scenario *steps) {
  const eds_entry *entry = choose_entry(self, true);
  if (entry != NULL)
    add_suitable_write(self, steps, entry->index, entry->sub);
  if (one_in(self, 3))
    add(steps, (action){.kind = ACTION_STORAGE_FAULT,
                        .sub = (uint8_t)choose_below(self, 3),
                        .size = (uint16_t)choose_below(self, 80)});
  add(steps, (action){.kind = ACTION_SAVE_AND_RESTART, .how = one_in(self, 2)});
  if (self->options.focus == FOCUS_STORAGE || one_in(self, 4))
    add(steps, (action){.kind = ACTION_DAMAGE,
                        .size = (uint16_t)choose_below(self, 200),
                        .value = CHOOSE(self, 1, 0x80, 0xFF, choose_bits(self))});
}

static void use_a_further_server(generator *self, scenario *steps) {
  add_write(self, steps, 0x1201, 1, 0x6D0);
  add_write(self, steps, 0x1201, 2, 0x6D1);
  add_frame(steps, 0, 0x6D0, 8, CHOOSE(self, 0x00100040, 0x00100840, 0x7F001008A0, 0x60));
}

void choose_recipe(generator *self, scenario *steps) {
  static void (*const recipes[])(generator *, scenario *) = {
      use_a_pdo,      use_a_pdo,          use_a_pdo,      use_sync,
      lose_a_partner, change_the_address, use_the_memory, use_a_further_server};
  static void (*const focused[FOCUS_COUNT])(generator *,
                                            scenario *) = {[FOCUS_SDO] = use_a_further_server,
                                                           [FOCUS_PDO] = use_a_pdo,
                                                           [FOCUS_LSS] = change_the_address,
                                                           [FOCUS_STORAGE] = use_the_memory};
  fuzz_focus focus = self->options.focus;
  (focus != FOCUS_ALL && !one_in(self, 5)
       ? focused[focus]
       : recipes[choose_below(self, G_N_ELEMENTS(recipes))])(self, steps);
}
