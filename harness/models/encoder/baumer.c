/* Baumer EAM: multiturn, singleturn, and two multiturn channels behind one connector. */
#include "models/encoder/baumer.h"

#include "models/encoder/address.h"
#include "models/encoder/kinds.h"

enum {
  EMCY_COB_ID = 0x1014,
  FIRST_TPDO_MAPPING = 0x1A00,
  LAST_TPDO_MAPPING = 0x1BFF,
  GEAR = 0x2001,
  FEATURES = 0x2110,
  DIAGNOSTIC_WORD = 0x2117,
  RPM = 0x2118,
  TIME_STAMP = 0x2120,
  SAFETY_WORD = 0x2122,
  SPEED_SETTINGS = 0x2124,
  DEVICE_INFO = 0x2800,
  SAMPLING_INTERVAL = 0x4001,
  SPEED_PARAMETERS = 0x6031
};
enum { GEAR_ENABLE = 1, GEAR_NUMERATOR = 2, GEAR_DENOMINATOR = 3 };
enum {
  SPEED_IGNORES_DIRECTION = 1 << 0,
  RESTART_AFTER_BUS_OFF = 1 << 3,
  SAVE_PRESET = 1 << 4,
  SHORT_SPEED = 1 << 5,
  MODERN_GEAR = 1 << 6
};
enum {
  DIRECTION = 1,
  SPEED_OPTIONS = 3,
  ABSOLUTE_RPM = 1,
  INVERT_DIRECTION = 2,
  INTEGRATION_TIME = 2
};
enum { STEPS = 65536, TURNS = 1 << 30, DEFAULT_UNITS = 16384, SAFETY_WORD_BIT = 48 };

typedef struct {
  bool multiturn;
} variant;

static bool has_feature(const co_node *node, unsigned bit) {
  return co_get(node, FEATURES, 0) & bit;
}

/* The legacy coding of 2001h:01 is 1 and 2, the modern one 0 and 1. */
static unsigned gear_off(const baumer *self) {
  return self->modern_gear ? 0 : 1;
}

static void resize(co_node *node, uint16_t index, uint8_t sub, size_t size) {
  const co_entry *entry = co_find(node, index, sub);
  if (!entry)
    return;
  uint64_t value = co_number(node, entry);
  co_resize(node, entry, size);
  co_put(node, entry, value);
}

static void apply_features(co_node *node) {
  baumer *self = baumer_of(node);
  self->modern_gear = has_feature(node, MODERN_GEAR);
  node->setup.options.restart_after_bus_off = has_feature(node, RESTART_AFTER_BUS_OFF);
  resize(node, ENCODER_SPEED, 1, has_feature(node, SHORT_SPEED) ? 2 : 4);
  resize(node, GEAR, GEAR_NUMERATOR, self->modern_gear ? 4 : 2);
  resize(node, GEAR, GEAR_DENOMINATOR, self->modern_gear ? 4 : 2);
}

static void start_gear(co_node *node) {
  baumer *self = baumer_of(node);
  encoder_design *design = &self->rotary.encoder.design;
  design->drive_turns = self->gear_chosen ? (uint16_t)co_get(node, GEAR, GEAR_NUMERATOR) : 0;
  design->driven_turns = self->gear_chosen ? (uint16_t)co_get(node, GEAR, GEAR_DENOMINATOR) : 0;
  design->endless = self->multiturn || self->gear_chosen;
}

static void link_sampling_interval(co_node *node, const co_entry *written) {
  encoder_link(node, written, co_find(node, SAMPLING_INTERVAL, 0),
               co_find(node, SPEED_PARAMETERS, INTEGRATION_TIME));
}

static void after_reset(co_node *node, co_reset_kind kind) {
  baumer *self = baumer_of(node);
  rotary_after_reset(node, kind);
  apply_features(node);
  self->gear_chosen = co_get(node, GEAR, GEAR_ENABLE) == gear_off(self) + 1;
  if (kind != CO_RESET_COMMUNICATION)
    start_gear(node);
  self->rotary.encoder.position_error = 0;
  baumer_reset_faults(node, kind);
  link_sampling_interval(node, co_find(node, SAMPLING_INTERVAL, 0));
  address_show(node, RATES_REVERSED, node->node_id, node->pending_bitrate);

  const co_entry *serial = co_find(node, DEVICE_INFO, 1);
  char digits[sizeof "4294967295"];
  int length = g_snprintf(digits, sizeof digits, "%u", (unsigned)co_get(node, 0x1018, 4));
  if (serial)
    co_put_bytes(node, serial, (const uint8_t *)digits, (size_t)length);
}

static void adjust_rate(const co_node *node, uint16_t index, encoder_rate *rate) {
  (void)index;
  if (has_feature(node, SPEED_IGNORES_DIRECTION))
    rate->scaling.counterclockwise = false;
}

static void measured(co_node *node) {
  const baumer *self = baumer_of(node);
  const encoder *core = &self->rotary.encoder;
  uint64_t units = co_get(node, ENCODER_UNITS_PER_TURN, 0), range = co_get(node, ENCODER_RANGE, 0);
  co_set(node, ENCODER_STEPS, 0, units);
  co_set(node, ENCODER_TURNS, 0,
         self->multiturn ? (range ? range : UINT64_C(1) << 32) / (units ? units : STEPS) : 1);

  encoder_rate rpm = {
      .scaling = {.units_per_turn = 60,
                  .counterclockwise = encoder_scaling(core, node).counterclockwise}};
  adjust_rate(node, RPM, &rpm);
  int64_t speed = scale_rate(&rpm.scaling, core->motion.speed, 1, 1, 2);
  uint64_t options = co_get(node, SPEED_SETTINGS, SPEED_OPTIONS);
  bool backwards = core->motion.speed && (core->motion.speed < 0) != rpm.scaling.counterclockwise;
  co_set(node, SPEED_SETTINGS, DIRECTION, backwards == ((options & INVERT_DIRECTION) != 0));
  co_set(node, RPM, 0,
         (uint64_t)(options & ABSOLUTE_RPM && speed < 0 ? MIN(-speed, INT16_MAX) : speed));
  baumer_signal_faults(node);
}

static uint64_t advance(co_node *node) {
  uint64_t deadline = rotary_advance(node);
  baumer_react(node);
  return deadline;
}

static co_abort before_read(co_node *node, const co_entry *entry) {
  rotary_before_read(node, entry);
  if (entry->index == TIME_STAMP)
    co_put(node, entry, node->now);
  if (entry->index == DIAGNOSTIC_WORD)
    co_put(node, entry, baumer_diagnostic_word(node));
  return CO_OK;
}

/* It must be the last 16 of 64 bits. */
static co_abort check_safety_word(const co_node *node, uint16_t mapping, uint8_t count) {
  unsigned bit = 0;
  for (unsigned sub = 1; sub <= count; sub++) {
    uint64_t mapped = co_get(node, mapping, (uint8_t)sub);
    if (mapped >> 16 == SAFETY_WORD && bit != SAFETY_WORD_BIT)
      return CO_ABORT_NOT_MAPPABLE;
    bit += mapped & 0xFF;
  }
  return CO_OK;
}

static co_abort check_write(co_node *node, const co_entry *entry, uint64_t number) {
  const baumer *self = baumer_of(node);
  if (entry->index >= FIRST_TPDO_MAPPING && entry->index <= LAST_TPDO_MAPPING && entry->sub == 0)
    return check_safety_word(node, entry->index, (uint8_t)number);
  if (entry->index == GEAR && entry->sub == GEAR_ENABLE)
    return number - gear_off(self) <= 1 ? CO_OK : CO_ABORT_VALUE;
  if (entry->index == BAUMER_INJECTION && entry->sub == BAUMER_INJECTED_CODE)
    return baumer_inject(node, (uint32_t)number);
  if (entry->index == ENCODER_UNITS_PER_TURN && number == 1)
    return CO_ABORT_VALUE;
  if (entry->index == ENCODER_RANGE && !self->multiturn) {
    uint64_t units = co_get(node, ENCODER_UNITS_PER_TURN, 0);
    if (number < 2)
      return CO_ABORT_VALUE;
    if (units && number > units)
      return CO_ABORT_TOO_HIGH;
  }
  return rotary_check_write(node, entry, number);
}

/* Either reset activates a stored node-ID. */
static void store_address(co_node *node) {
  if (!address_store(node, RATES_REVERSED))
    return;
  if (node->storage.node_id)
    node->pending_node_id = node->storage.node_id;
  if (node->storage.bitrate != CO_NO_BITRATE)
    node->pending_bitrate = node->storage.bitrate;
}

static void after_write(co_node *node, const co_entry *entry) {
  baumer *self = baumer_of(node);
  encoder *core = &self->rotary.encoder;
  rotary_after_write(node, entry);
  link_sampling_interval(node, entry);
  if (entry->index == FEATURES) {
    apply_features(node);
    co_set(node, GEAR, GEAR_ENABLE, gear_off(self) + self->gear_chosen);
  } else if (entry->index == GEAR && entry->sub == GEAR_ENABLE) {
    bool chosen = co_number(node, entry) != gear_off(self);
    if (chosen != self->gear_chosen)
      encoder_clear_offsets(core, node);
    self->gear_chosen = chosen;
  } else if (entry->index == BAUMER_INJECTION && entry->sub == BAUMER_INJECTED_OFFSET) {
    core->position_error = (uint32_t)co_number(node, entry);
  } else if (encoder_is_preset(entry) && has_feature(node, SAVE_PRESET)) {
    co_store(node, ENCODER_OPERATING, ENCODER_MEMORY);
  } else if (address_is_covered(entry, STORE_COMMAND)) {
    store_address(node);
  } else if (address_is_covered(entry, RESTORE_COMMAND)) {
    address_forget(node);
  }
}

static void address_changed(co_node *node, bool stored) {
  (void)stored;
  address_show(node, RATES_REVERSED, node->pending_node_id, node->pending_bitrate);
}

static bool never(const co_pdo *pdo) {
  (void)pdo;
  return false;
}

static void prepare(const model_kind *kind, model_blueprint *blueprint) {
  (void)kind;
  rotary_prepare(blueprint);
  address_prepare(blueprint);
  baumer_prepare_faults(blueprint);
  for (uint8_t sub = GEAR_NUMERATOR; sub <= (uint8_t)GEAR_DENOMINATOR; sub++)
    if (eds_find_entry(blueprint->eds, GEAR, sub))
      blueprint_make_room(blueprint, GEAR, sub, sizeof(uint32_t));
  if (eds_find_entry(blueprint->eds, DEVICE_INFO, 1))
    blueprint_make_room(blueprint, DEVICE_INFO, 1, sizeof "4294967295");
  blueprint_flag(blueprint, EMCY_COB_ID, EMCY_COB_ID, CO_ALWAYS_FOLLOWS_NODE_ID, 0);

  co_options *options = &blueprint->options;
  options->boot_us = 150000;
  options->reset_communication_us = 3000;
  options->reset_communication_reloads_all = true;
  options->no_block_transfer = options->no_structure_sub_index = options->no_sync_producer = true;
  options->remap_while_valid = true;
  options->missing_tpdo_types = CO_TYPES_ACYCLIC | CO_TYPES_SYNC_REMOTE;
  options->lss_deaf_states = CO_IN_PRE_OPERATIONAL | CO_IN_OPERATIONAL;
  options->lss_missing = CO_LSS_IDENTIFY;
  options->lss_fastscan_when_configured = true;
}

static void set_up(const model_kind *kind, co_setup *setup, co_node *all, unsigned number) {
  (void)all;
  address_set_up(setup, number);
  baumer *self = setup->context;
  self->multiturn = ((const variant *)kind->variant)->multiturn;
  self->redundant = kind->nodes > 1;
  encoder_design design = {
      .steps = STEPS,
      .turns = self->multiturn ? TURNS : 1,
      .unscaled_units = DEFAULT_UNITS,
      .unscaled_range = self->multiturn ? UINT64_C(1) << 32 : DEFAULT_UNITS,
      .operating_bits = ENCODER_COUNTERCLOCKWISE | ENCODER_SCALED,
      .range_below_one_turn = true,
      .unscaled_long_position = true,
      .sends_on_change = never,
      .adjust_rate = adjust_rate,
  };
  rotary_set_up(setup, &design, measured);
}

static const co_application application = {
    .after_reset = after_reset,
    .advance = advance,
    .before_read = before_read,
    .check_write = check_write,
    .after_write = after_write,
    .edit_error = baumer_edit_error,
    .edit_emcy = baumer_edit_emcy,
    .address_changed = address_changed,
};

static const variant multiturn = {true}, singleturn = {false};

#define BAUMER_KIND                                                                                \
  .context_size = sizeof(baumer), .application = &application, .prepare = prepare,                 \
  .set_up = set_up, .stimulus = rotary_stimulus
const model_kind baumer_mt_kind = {"baumer-eam-mt", &multiturn, BAUMER_KIND};
const model_kind baumer_st_kind = {"baumer-eam-st", &singleturn, BAUMER_KIND};
const model_kind baumer_redundant_kind = {"baumer-eam-redundant", &multiturn, .nodes = 2,
                                          BAUMER_KIND};
