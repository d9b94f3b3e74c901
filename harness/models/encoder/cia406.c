/* An encoder of which only the description is known. */
#include "models/encoder/kinds.h"
#include "models/encoder/rotary.h"

enum {
  DEVICE_TYPE = 0x1000,
  PROFILE = 406,
  SINGLETURN = 0x10000 | PROFILE,
  MULTITURN = 0x20000 | PROFILE
};
enum {
  USUAL_STEPS = 4096,
  USUAL_TURNS = 4096,
  MOST_TURNS = 1 << 30,
  MODULE_MAXIMUM = 3,
  UNRESERVED_BITS = 0xF00F
};
enum { SECOND_TPDO = 0x1801, TRANSMISSION_TYPE = 2, EVERY_SYNC = 1 };

bool describes_encoder(const eds_dictionary *eds) {
  const eds_entry *type = eds_find_entry(eds, DEVICE_TYPE, 0);
  if (type && type->default_value.present)
    return (uint16_t)type->default_value.number == PROFILE;
  const uint16_t mandatory[] = {ENCODER_OPERATING, ENCODER_POSITION, ENCODER_STATUS, ENCODER_STEPS};
  for (size_t i = 0; i < G_N_ELEMENTS(mandatory); i++) {
    const eds_object *object = eds_find_object(eds, mandatory[i]);
    if (!object || object->code != EDS_OBJECT_VAR)
      return false;
  }
  return true;
}

static uint32_t default_or(const co_dictionary *dictionary, uint16_t index, uint32_t otherwise) {
  const co_entry *entry = co_dictionary_find(dictionary, index, 0);
  uint32_t value = entry
                       ? (uint32_t)co_unpack(dictionary->defaults + entry->offset + CO_LENGTH_BYTES,
                                             entry->capacity)
                       : 0;
  return value ? value : otherwise;
}

/* Vendors leave out the values that differ within a product line. */
static void fill_in(model_blueprint *blueprint, uint16_t index, uint8_t sub, uint64_t value) {
  const eds_entry *described = eds_find_entry(blueprint->eds, index, sub);
  const co_entry *entry = co_dictionary_find(&blueprint->dictionary, index, sub);
  if (!described || !entry || described->default_value.present ||
      described->parameter_value.present)
    return;
  if (entry->flags & CO_HAS_HIGH)
    value = MIN(value, entry->high);
  if (entry->flags & CO_HAS_LOW && !(entry->flags & CO_SIGNED))
    value = MAX(value, entry->low);
  blueprint_set_default(blueprint, index, sub, value);
}

static encoder_design design_of(const co_dictionary *dictionary) {
  bool singleturn = default_or(dictionary, DEVICE_TYPE, MULTITURN) == SINGLETURN;
  uint32_t turns = default_or(dictionary, ENCODER_TURNS, singleturn ? 1 : USUAL_TURNS);
  return (encoder_design){.steps = default_or(dictionary, ENCODER_STEPS, USUAL_STEPS),
                          .turns = MIN(turns, MOST_TURNS),
                          .endless = turns > 1,
                          .operating_bits = UNRESERVED_BITS};
}

static void prepare(const model_kind *kind, model_blueprint *blueprint) {
  (void)kind;
  const eds_entry *units = eds_find_entry(blueprint->eds, ENCODER_UNITS_PER_TURN, 0);
  uint64_t steps = units && units->high_limit.present      ? units->high_limit.number
                   : units && units->default_value.present ? units->default_value.number
                                                           : 0;
  bool has_turns = eds_find_object(blueprint->eds, ENCODER_TURNS) &&
                   default_or(&blueprint->dictionary, ENCODER_TURNS, USUAL_TURNS) > 1;
  fill_in(blueprint, DEVICE_TYPE, 0, has_turns ? MULTITURN : SINGLETURN);
  fill_in(blueprint, ENCODER_STEPS, 0, steps ? steps : USUAL_STEPS);
  encoder_design design = design_of(&blueprint->dictionary);
  uint64_t range = design.steps * design.turns;
  fill_in(blueprint, ENCODER_TURNS, 0, design.turns);
  fill_in(blueprint, ENCODER_UNITS_PER_TURN, 0, design.steps);
  fill_in(blueprint, ENCODER_RANGE, 0, MIN(range, UINT64_C(1) << 32));
  fill_in(blueprint, ENCODER_MODULE, MODULE_MAXIMUM, range <= INT32_MAX ? range - 1 : 0);
  fill_in(blueprint, SECOND_TPDO, TRANSMISSION_TYPE, EVERY_SYNC);
  rotary_prepare(blueprint);
}

static void set_up(const model_kind *kind, co_setup *setup, co_node *all, unsigned number) {
  (void)kind, (void)all, (void)number;
  encoder_design design = design_of(setup->dictionary);
  rotary_set_up(setup, &design, NULL);
}

static const co_application application = {
    .after_reset = rotary_after_reset,
    .advance = rotary_advance,
    .before_read = rotary_before_read,
    .check_write = rotary_check_write,
    .after_write = rotary_after_write,
};

const model_kind cia406_kind = {
    .name = "cia406",
    .context_size = sizeof(rotary),
    .application = &application,
    .prepare = prepare,
    .set_up = set_up,
    .stimulus = rotary_stimulus,
};
