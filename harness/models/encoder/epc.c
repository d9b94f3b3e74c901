/* Encoder Products Company's absolute encoders. Section numbers are the manual's. */
#include "models/encoder/address.h"
#include "models/encoder/kinds.h"
#include "models/encoder/rotary.h"

enum {
  FIRST_TPDO = 0x1800,
  LAST_TPDO = 0x19FF,
  NMT_STARTUP = 0x1F80,
  BUS_OFF_SECONDS = 0x2103,
  SPEED_SCALING = 0x2106,
  FREQUENCY_LIMIT = 0x2107,
  CUSTOMER_DATA = 0x2120,
  TEMPERATURE = 0x2500,
  ERROR_HISTORY = 0x2502,
  WARNING_HISTORY = 0x2504
};
enum {
  CURRENT = 1,
  UPPER_LIMIT = 2,
  LOWER_LIMIT = 3,
  HIGHEST = 4,
  LOWEST = 5,
  HISTORY_LENGTH = 5,
  MINUTE_US = 60000000
};
enum {
  START_ALL_NODES = 2,
  START_ITSELF = 8,
  TYPE_ON_CHANGE = 254,
  TYPE_TIMER = 255,
  STEPS = 16384
};

enum { TOO_HOT, TOO_COLD, TOO_FAST };
static const encoder_fault faults[] = {
    [TOO_HOT] = {.code = 0x4200,
                 .register_bits = CO_REGISTER_TEMPERATURE,
                 .behavior = 2,
                 .warnings = 1 << 12},
    [TOO_COLD] = {.code = 0x4200,
                  .register_bits = CO_REGISTER_TEMPERATURE,
                  .behavior = 2,
                  .warnings = 1 << 13},
    [TOO_FAST] = {.warnings = 1 << 0},
};

typedef struct {
  rotary rotary;
  uint32_t temperature_faults; /* as of the last sample */
  uint64_t started_at, sample_at, bus_off_ends;
  bool sampled;
} epc;

static epc *epc_of(const co_node *node) {
  return node->setup.context;
}
static int temperature_entry(const co_node *node, uint8_t sub) {
  return (int16_t)co_get(node, TEMPERATURE, sub);
}

static void remember(co_node *node, uint16_t history, uint64_t value) {
  for (uint8_t sub = HISTORY_LENGTH; sub > 1; sub--)
    co_set(node, history, sub, co_get(node, history, (uint8_t)(sub - 1)));
  co_set(node, history, 1, value);
  co_set(node, history, 0, MIN(co_get(node, history, 0) + 1, HISTORY_LENGTH));
}

static uint32_t temperature_faults(const co_node *node) {
  int degrees = rotary_temperature(node);
  if (!co_find(node, TEMPERATURE, LOWER_LIMIT))
    return 0;
  return (uint32_t)(degrees > temperature_entry(node, UPPER_LIMIT)) << TOO_HOT |
         (uint32_t)(degrees < temperature_entry(node, LOWER_LIMIT)) << TOO_COLD;
}

static void sample_temperature(co_node *node) {
  epc *self = epc_of(node);
  int degrees = rotary_temperature(node);
  co_set(node, TEMPERATURE, CURRENT, (uint64_t)degrees);
  if (!self->sampled || degrees > temperature_entry(node, HIGHEST))
    co_set(node, TEMPERATURE, HIGHEST, (uint64_t)degrees);
  if (!self->sampled || degrees < temperature_entry(node, LOWEST))
    co_set(node, TEMPERATURE, LOWEST, (uint64_t)degrees);
  self->temperature_faults = temperature_faults(node);
  self->rotary.outdated = true;
}

static void measured(co_node *node) {
  const epc *self = epc_of(node);
  const encoder *core = &self->rotary.encoder;
  int64_t limit = (int64_t)(uint16_t)co_get_or(node, FREQUENCY_LIMIT, 0, UINT16_MAX) * SCALE_TURN;
  bool too_fast = core->motion.speed > limit || core->motion.speed < -limit;
  uint64_t before = co_get(node, ENCODER_WARNINGS, 0);
  encoder_signal(core, node, faults, G_N_ELEMENTS(faults),
                 self->temperature_faults | (uint32_t)too_fast << TOO_FAST);
  uint64_t warnings = co_get(node, ENCODER_WARNINGS, 0);
  if (warnings & ~before)
    remember(node, WARNING_HISTORY, warnings);
}

/* The temperature is sampled at the start and then once a minute (6.16), but a sample that would
 * change nothing needs no wake-up. */
static uint64_t advance(co_node *node) {
  epc *self = epc_of(node);
  if (!self->sampled || node->now >= self->sample_at) {
    sample_temperature(node);
    self->sampled = node->state != CO_INITIALISING;
  }
  bool stale = rotary_temperature(node) != temperature_entry(node, CURRENT) ||
               temperature_faults(node) != self->temperature_faults;
  self->sample_at =
      stale ? node->now + MINUTE_US - (node->now - self->started_at) % MINUTE_US : CO_NEVER;
  uint64_t deadline = rotary_advance(node);
  return MIN(deadline, self->sample_at);
}

static void after_reset(co_node *node, co_reset_kind kind) {
  epc *self = epc_of(node);
  rotary_after_reset(node, kind);
  if (kind == CO_RESET_COMMUNICATION)
    return;
  self->sampled = false;
  self->started_at = node->now;
  uint32_t stored = node->storage.bitrate;
  address_show(node, RATES_AS_LSS, node->node_id,
               stored == CO_NO_BITRATE ? CANVET_BITRATE_AUTOMATIC : stored);
}

static bool starts_itself(co_node *node) {
  static const uint8_t start_all[] = {0x01, 0x00};
  uint64_t startup = co_get(node, NMT_STARTUP, 0);
  if (startup == START_ALL_NODES)
    co_send(node, 0x000, start_all, sizeof start_all);
  return startup == START_ALL_NODES || startup == START_ITSELF;
}

static co_abort store_on_write(co_node *node, const co_entry *entry, uint64_t number) {
  uint64_t before = co_number(node, entry);
  co_put(node, entry, number);
  if (entry->index == CUSTOMER_DATA ? co_store_entry(node, entry)
                                    : address_store(node, RATES_AS_LSS))
    return CO_HANDLED;
  co_put(node, entry, before);
  return CO_ABORT_HARDWARE;
}

static co_abort check_write(co_node *node, const co_entry *entry, uint64_t number) {
  switch (entry->index) {
  case ADDRESS_BITRATE:
  case ADDRESS_NODE_ID:
    return node->state == CO_PRE_OPERATIONAL ? store_on_write(node, entry, number)
                                             : CO_ABORT_DEVICE_STATE;
  case CUSTOMER_DATA:
    return store_on_write(node, entry, number);
  case NMT_STARTUP:
    return number == 0 || number == START_ALL_NODES || number == START_ITSELF ? CO_OK
                                                                              : CO_ABORT_VALUE;
  case WARNING_HISTORY:
    if (number != 0)
      return CO_ABORT_VALUE;
    for (uint8_t sub = 0; sub <= (uint8_t)HISTORY_LENGTH; sub++)
      co_set(node, WARNING_HISTORY, sub, 0);
    return CO_HANDLED;
  default:
    return rotary_check_write(node, entry, number);
  }
}

static bool allow_tpdo(co_node *node, const co_pdo *pdo) {
  (void)node;
  return pdo->type != TYPE_TIMER || pdo->timer_us != 0;
}
static bool sends_on_change(const co_pdo *pdo) {
  return pdo->type == TYPE_ON_CHANGE;
}

static void adjust_rate(const co_node *node, uint16_t index, encoder_rate *rate) {
  if (index != ENCODER_SPEED)
    return;
  rate->multiplier = (uint16_t)co_get(node, SPEED_SCALING, 1);
  rate->divisor = (uint16_t)co_get(node, SPEED_SCALING, 2);
}

static bool edit_emcy(co_node *node, const co_error *error, uint8_t bytes[8]) {
  enum { HIGH_LIMIT_EXCEEDED = 0x10, LOW_LIMIT_EXCEEDED = 0x20, BUS_PASSIVE = 0x07 };
  co_pack(&bytes[3], 5, 0);
  if (co_unpack(bytes, 2) == 0)
    return true;
  bytes[3] = error->source == TOO_HOT            ? HIGH_LIMIT_EXCEEDED
             : error->source == TOO_COLD         ? LOW_LIMIT_EXCEEDED
             : error->source == CO_ERROR_PASSIVE ? BUS_PASSIVE
                                                 : 0;
  remember(node, ERROR_HISTORY, co_unpack(bytes, 2) | co_unpack(&bytes[3], 2) << 16);
  co_store(node, ERROR_HISTORY, ERROR_HISTORY);
  return true;
}

static void address_changed(co_node *node, bool stored) {
  if (stored)
    address_show(node, RATES_AS_LSS, node->storage.node_id, node->storage.bitrate);
}

static void controller_changed(co_node *node, enum canvet_controller_state state) {
  epc *self = epc_of(node);
  if (state == CANVET_CONTROLLER_BUS_OFF)
    self->bus_off_ends = node->now + (uint8_t)co_get(node, BUS_OFF_SECONDS, 0) * UINT64_C(1000000);
  else if (state == CANVET_CONTROLLER_ACTIVE && self->bus_off_ends > node->now)
    co_pause(node, self->bus_off_ends - node->now);
}

static void prepare(const model_kind *kind, model_blueprint *blueprint) {
  (void)kind;
  rotary_prepare(blueprint);
  address_prepare(blueprint);
  blueprint_flag(blueprint, FIRST_TPDO, LAST_TPDO, CO_NEVER_FOLLOWS_NODE_ID, 0);
  blueprint_flag(blueprint, CUSTOMER_DATA, CUSTOMER_DATA, CO_KEPT_ON_RESTORE, 0);
  blueprint_flag(blueprint, ERROR_HISTORY, ERROR_HISTORY, CO_STORED | CO_KEPT_ON_RESTORE, 0);
  blueprint_flag(blueprint, WARNING_HISTORY, WARNING_HISTORY, 0, CO_STORED);
  for (unsigned history = ERROR_HISTORY; history <= WARNING_HISTORY; history++)
    blueprint_set_default(blueprint, (uint16_t)history, 0, 0);
  co_options *options = &blueprint->options;
  options->automatic_bitrate = true;
  options->startup_bits = START_ALL_NODES;
  options->no_block_transfer = options->no_segmented_download = options->no_structure_sub_index =
      true;
  options->no_sync_producer = options->no_remote_pdos = options->remap_while_valid = true;
  options->missing_tpdo_types = CO_TYPES_ACYCLIC | CO_TYPES_SYNC_REMOTE | CO_TYPES_REMOTE;
  options->lss_deaf_states = CO_IN_OPERATIONAL;
  options->lss_missing = CO_LSS_FASTSCAN;
  options->lss_bit_timings |= 1U << LSS_INDEX_AUTOMATIC;
}

static void set_up(const model_kind *kind, co_setup *setup, co_node *all, unsigned number) {
  (void)all;
  address_set_up(setup, number);
  uint64_t turns = *(const uint64_t *)kind->variant;
  encoder_design design = {
      .steps = STEPS,
      .turns = turns,
      .endless = turns > 1,
      .operating_bits = ENCODER_COUNTERCLOCKWISE | ENCODER_SCALED,
      .area_flags_outside = true,
      .sends_on_change = sends_on_change,
      .adjust_rate = adjust_rate,
  };
  rotary_set_up(setup, &design, measured);
}

static const co_application application = {
    .after_reset = after_reset,
    .starts_itself = starts_itself,
    .advance = advance,
    .before_read = rotary_before_read,
    .check_write = check_write,
    .after_write = rotary_after_write,
    .allow_tpdo = allow_tpdo,
    .edit_emcy = edit_emcy,
    .address_changed = address_changed,
    .controller_changed = controller_changed,
};

static const uint64_t multiturn = UINT64_C(1) << 39, singleturn = 1;

#define EPC_KIND                                                                                   \
  .context_size = sizeof(epc), .application = &application, .prepare = prepare, .set_up = set_up,  \
  .stimulus = rotary_stimulus
const model_kind epc_mt_kind = {"epc-mt", &multiturn, EPC_KIND};
const model_kind epc_st_kind = {"epc-st", &singleturn, EPC_KIND};
