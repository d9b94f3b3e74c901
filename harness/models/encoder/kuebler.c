/* Kuebler Sendix F5868, M3668 and 5868. Section numbers are the manual's. */
#include "models/encoder/address.h"
#include "models/encoder/kinds.h"
#include "models/encoder/rotary.h"

enum {
  FIRST_TPDO = 0x1800,
  TERMINATION = 0x2102,
  SAVE_BUS = 0x2105,
  SENSOR = 0x2120,
  MEASURING_STEPS = 0x2130,
  TEMPERATURE = 0x2150,
  RAW = 0x2160,
  INVERTED_RAW = 0x2161,
  RAW_CRC = 0x2162
};
enum {
  SENSOR_NOW = 1,
  SENSOR_HIGH = 2,
  SENSOR_LOW = 3,
  SENSOR_AT_0_DEGREES = 0x40,
  DEFAULT_HIGH = 0xA2,
  DEFAULT_LOW = 0x20
};
enum {
  BIT_12 = 1 << 12,
  BIT_13 = 1 << 13,
  SELF_START = 1 << 14,
  SAVE = 0x65766173,
  HIGHEST_RPM = 12000
};
enum { TYPE_PROFILE_EVENT = 255, CRC_POLYNOMIAL = 0x1021, CRC_START = 0x1021 };

typedef struct {
  uint32_t steps, turns;
  uint16_t operating_bits, universal_scaling, units_per_second; /* bits of 6000h */
  bool magnetic; /* the newer M36 line: no remote requests, and no address until one is set */
} variant;

typedef struct {
  rotary rotary;
  const variant *variant;
} kuebler;

static const variant *variant_of(const co_node *node) {
  return ((const kuebler *)node->setup.context)->variant;
}
static bool has_bit(const co_node *node, unsigned bit) {
  return co_get(node, ENCODER_OPERATING, 0) & bit;
}

enum { TOO_HOT_OR_COLD, OVERSPEED };
static const encoder_fault faults[] = {
    [TOO_HOT_OR_COLD] = {.code = 0x4200,
                         .register_bits = CO_REGISTER_GENERIC | CO_REGISTER_TEMPERATURE,
                         .behavior = 2,
                         .warnings = 1 << 14},
    [OVERSPEED] = {.code = 0x4200, .register_bits = CO_REGISTER_GENERIC, .warnings = 1 << 0},
};

static uint8_t sensor_temperature(const co_node *node) {
  int value = rotary_temperature(node) + SENSOR_AT_0_DEGREES;
  return (uint8_t)CLAMP(value, 0, UINT8_MAX);
}
static uint8_t high_limit(const co_node *node) {
  return (uint8_t)co_get_or(node, SENSOR, SENSOR_HIGH, DEFAULT_HIGH);
}
static uint8_t low_limit(const co_node *node) {
  return (uint8_t)co_get_or(node, SENSOR, SENSOR_LOW, DEFAULT_LOW);
}

/* 5.5.26 does not give the order of the bytes; this is their order on the bus. */
static uint16_t position_crc(uint32_t position) {
  uint32_t crc = CRC_START;
  for (unsigned byte = 0; byte < sizeof position; byte++, position >>= 8) {
    crc ^= (position & 0xFF) << 8;
    for (int bit = 0; bit < 8; bit++)
      crc = crc & 0x8000 ? crc << 1 ^ CRC_POLYNOMIAL : crc << 1;
  }
  return (uint16_t)crc;
}

static void measured(co_node *node) {
  const rotary *self = rotary_of(node);
  const encoder *core = &self->encoder;
  uint32_t raw = (uint32_t)encoder_raw_position(core);
  encoder_publish(core, node, RAW, 0, raw);
  encoder_publish(core, node, INVERTED_RAW, 0, ~raw);
  encoder_publish(core, node, RAW_CRC, 0, position_crc(raw));
  encoder_publish(core, node, TEMPERATURE, 0, (uint64_t)(self->shaft.millidegrees / 100));
  uint8_t temperature = sensor_temperature(node);
  encoder_publish(core, node, SENSOR, SENSOR_NOW, temperature);

  int64_t rpm = scale_rate(&(scale){.units_per_turn = 60}, core->motion.speed, 1, 1, 4);
  uint32_t active = (uint32_t)(temperature > high_limit(node) || temperature < low_limit(node))
                        << TOO_HOT_OR_COLD |
                    (uint32_t)(ABS(rpm) > HIGHEST_RPM) << OVERSPEED;
  encoder_signal(core, node, faults, G_N_ELEMENTS(faults), active);
}

static void adjust_rate(const co_node *node, uint16_t index, encoder_rate *rate) {
  (void)index;
  if (!has_bit(node, variant_of(node)->units_per_second)) {
    rate->scaling.units_per_turn = 60;
  } else if (co_find(node, MEASURING_STEPS, 1)) {
    rate->multiplier = (uint16_t)co_get(node, MEASURING_STEPS, 1);
    rate->divisor = (uint16_t)co_get(node, MEASURING_STEPS, 2);
  }
}

static void choose_scaling(co_node *node) {
  rotary_of(node)->encoder.design.endless = has_bit(node, variant_of(node)->universal_scaling);
}

static void after_reset(co_node *node, co_reset_kind kind) {
  rotary_after_reset(node, kind);
  choose_scaling(node);
  rotary_measure(node); /* or a node that starts itself would take the first values for changes */
  if (kind == CO_RESET_COMMUNICATION)
    return;
  if (variant_of(node)->magnetic)
    address_show(node, RATES_REVERSED, node->storage.node_id, node->storage.bitrate);
  else
    address_show(node, RATES_REVERSED, node->node_id, node->bitrate);
}

static bool starts_itself(co_node *node) {
  return has_bit(node, SELF_START);
}

static void state_changed(co_node *node, co_nmt_state previous) {
  (void)previous;
  /* In the trace of 5.7.7, the start brings TPDO1 but not TPDO3. */
  if (node->state == CO_OPERATIONAL && node->setup.dictionary->tpdos &&
      node->tpdos[0].index == FIRST_TPDO)
    co_tpdo_event(node, &node->tpdos[0]);
}

static co_abort save_bus_parameters(co_node *node, uint64_t signature) {
  if (signature != SAVE)
    return CO_ABORT_CANNOT_STORE;
  const co_entry *termination = co_find(node, TERMINATION, 0);
  bool stored =
      address_store(node, RATES_REVERSED) && (!termination || co_store_entry(node, termination));
  return stored ? CO_HANDLED : CO_ABORT_HARDWARE;
}

static co_abort check_write(co_node *node, const co_entry *entry, uint64_t number) {
  switch (entry->index) {
  case SAVE_BUS:
    return save_bus_parameters(node, number);
  case ADDRESS_BITRATE:
    return number <= LSS_INDEX_SLOWEST || number == ADDRESS_UNSET ? CO_OK : CO_ABORT_VALUE;
  case ADDRESS_NODE_ID:
    return (number >= 1 && number <= 127) || number == ADDRESS_UNSET ? CO_OK : CO_ABORT_VALUE;
  default:
    return rotary_check_write(node, entry, number);
  }
}

static void after_write(co_node *node, const co_entry *entry) {
  rotary_after_write(node, entry);
  choose_scaling(node);
  const co_entry *offset = co_find(node, ENCODER_MEMORY, ENCODER_MEMORY_OFFSET);
  if (encoder_is_preset(entry) && offset)
    co_store_entry(node, offset);
  if (address_is_covered(entry, RESTORE_COMMAND))
    address_forget(node);
}

static void address_changed(co_node *node, bool stored) {
  /* Leaving LSS resets the node, and what LSS has set is valid from then on (5.7.6). */
  node->setup.options.reset_node_reloads_address = stored;
  address_show(node, RATES_REVERSED, node->pending_node_id, node->pending_bitrate);
}

static bool edit_emcy(co_node *node, const co_error *error, uint8_t bytes[8]) {
  enum { SENSOR_ERROR_REGISTER = 0x80, SENSOR_VERSION = 0x2E };
  co_pack(&bytes[3], 5, 0);
  if (co_unpack(bytes, 2) != 0 && error->source == TOO_HOT_OR_COLD) {
    bytes[3] = SENSOR_ERROR_REGISTER;
    bytes[4] = sensor_temperature(node);
    bytes[5] = low_limit(node);
    bytes[6] = high_limit(node);
    bytes[7] = SENSOR_VERSION;
  }
  return true;
}

/* Type 255 with a timer is cyclic only (5.3.7.3); without one it follows the value (5.2.3). */
static bool sends_on_change(const co_pdo *pdo) {
  return pdo->type != TYPE_PROFILE_EVENT || pdo->timer_us == 0;
}

static void prepare(const model_kind *kind, model_blueprint *blueprint) {
  rotary_prepare(blueprint);
  address_prepare(blueprint);
  blueprint_flag(blueprint, TERMINATION, SAVE_BUS, 0, CO_STORED);
  co_options *options = &blueprint->options;
  options->save_us = 14000;
  options->no_block_transfer = options->no_segmented_download = options->no_structure_sub_index =
      true;
  options->no_sync_producer = options->no_tpdo_on_start = true;
  options->lss_deaf_states = CO_IN_OPERATIONAL;
  options->lss_missing = CO_LSS_FASTSCAN;
  options->lss_resets_on_leaving = true;
  if (((const variant *)kind->variant)->magnetic) {
    options->no_remote_pdos = true;
    options->missing_tpdo_types = CO_TYPES_SYNC_REMOTE | CO_TYPES_REMOTE;
  }
}

static void set_up(const model_kind *kind, co_setup *setup, co_node *all, unsigned number) {
  (void)all;
  address_set_up(setup, number);
  kuebler *self = setup->context;
  self->variant = kind->variant;
  encoder_design design = {
      .steps = self->variant->steps,
      .turns = self->variant->turns,
      .operating_bits = self->variant->operating_bits,
      .unscaled_units = self->variant->steps,
      .unscaled_range =
          MIN((uint64_t)self->variant->steps * self->variant->turns, UINT64_C(1) << 32),
      .sends_on_change = sends_on_change,
      .adjust_rate = adjust_rate,
  };
  rotary_set_up(setup, &design, measured);
}

static const co_application application = {
    .after_reset = after_reset,
    .starts_itself = starts_itself,
    .state_changed = state_changed,
    .advance = rotary_advance,
    .before_read = rotary_before_read,
    .check_write = check_write,
    .after_write = after_write,
    .edit_emcy = edit_emcy,
    .address_changed = address_changed,
};

static const variant f58 = {.steps = 65536,
                            .turns = 65536,
                            .operating_bits = 0xF00F,
                            .universal_scaling = BIT_12,
                            .units_per_second = BIT_13};
static const variant m36 = {.steps = 16384,
                            .turns = 1 << 29,
                            .operating_bits = 0x5005,
                            .units_per_second = BIT_12,
                            .magnetic = true};
static const variant geared = {.steps = 65536,
                               .turns = 4096,
                               .operating_bits = 0xF00F,
                               .universal_scaling = BIT_12,
                               .units_per_second = BIT_13};

#define KUEBLER_KIND                                                                               \
  .context_size = sizeof(kuebler), .application = &application, .prepare = prepare,                \
  .set_up = set_up, .stimulus = rotary_stimulus
const model_kind kuebler_f58_kind = {"kuebler-f58", &f58, KUEBLER_KIND};
const model_kind kuebler_m36_kind = {"kuebler-m36", &m36, KUEBLER_KIND};
const model_kind kuebler_58xx_kind = {"kuebler-58xx", &geared, KUEBLER_KIND};
