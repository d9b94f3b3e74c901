/* The reference device: every optional feature, and objects that exist to be tested. */
#include "models/encoder/rotary.h"

enum { REFUSED_READ = 0x2103, CLOCK = 0x2110, INJECTION = 0x2200, RAISE = 1, CLEAR = 2 };
enum { MINOR, COMMUNICATION, DEVICE, MANUFACTURER };

static const struct {
  uint16_t code;
  uint8_t register_bits, behavior;
} injectable[] = {
    {0x1000, 0, MINOR},
    {0x2000, CO_REGISTER_CURRENT, DEVICE},
    {0x3000, CO_REGISTER_VOLTAGE, DEVICE},
    {0x4000, CO_REGISTER_TEMPERATURE, DEVICE},
    {0x7300, CO_REGISTER_PROFILE, DEVICE},
    {0x8100, CO_REGISTER_COMMUNICATION, COMMUNICATION},
    {0xFF01, CO_REGISTER_VENDOR, MANUFACTURER},
    {0xFF02, CO_REGISTER_VENDOR, MINOR},
};

/* Apart from the sources that other parts of the device choose. */
static uint32_t source_of(uint16_t code) {
  return (uint32_t)INJECTION << 8 | code;
}

/* Code 0 raises nothing and clears everything. */
static co_abort inject(co_node *node, uint8_t sub, uint64_t code) {
  bool known = code == 0;
  for (size_t i = 0; i < G_N_ELEMENTS(injectable); i++) {
    co_error error = {.source = source_of(injectable[i].code),
                      .code = injectable[i].code,
                      .register_bits = CO_REGISTER_GENERIC | injectable[i].register_bits,
                      .behavior = injectable[i].behavior};
    known |= code == error.code;
    if (sub == RAISE && code == error.code)
      co_raise(node, &error);
    else if (sub == CLEAR && (code == error.code || code == 0))
      co_clear(node, error.source);
  }
  return known ? CO_HANDLED : CO_ABORT_VALUE;
}

/* The encoder's own faults. Code n in 2F00h:01 starts fault n - 1, and 0 ends all that can end. */
enum { FAULT_INJECTION = 0x2F00, POSITION_ERROR = 2 };
enum { OVERHEATED, POSITION_LOST, BATTERY_LOW, SELF_TEST_FAILED, FAULTS };
enum { COLDEST = -40, HOTTEST = 100, STEPS = 16384, TURNS = 4096 };

static const encoder_fault faults[FAULTS] = {
    [OVERHEATED] = {0x4200, CO_REGISTER_GENERIC | CO_REGISTER_TEMPERATURE, MANUFACTURER, 0, 0},
    [POSITION_LOST] = {0x7320, CO_REGISTER_GENERIC | CO_REGISTER_PROFILE, DEVICE, 1 << 0, 0},
    [BATTERY_LOW] = {0xFF00, CO_REGISTER_GENERIC | CO_REGISTER_VENDOR, MINOR, 0, 1 << 4},
    [SELF_TEST_FAILED] = {0x5000, CO_REGISTER_GENERIC | CO_REGISTER_PROFILE, DEVICE, 1 << 1, 0},
};

typedef struct {
  rotary rotary;
  uint32_t injected; /* bit n: fault n */
} reference;

static co_abort inject_fault(co_node *node, uint8_t sub, uint64_t number) {
  reference *self = node->setup.context;
  if (sub == POSITION_ERROR)
    self->rotary.encoder.position_error = (uint32_t)number;
  else if (number > FAULTS)
    return CO_ABORT_VALUE;
  else if (number == 0)
    self->injected &= 1U << SELF_TEST_FAILED;
  else
    self->injected |= 1U << (number - 1);
  return CO_OK;
}

static void measured(co_node *node) {
  const reference *self = node->setup.context;
  int degrees = rotary_temperature(node);
  uint32_t sensed = degrees < COLDEST || degrees > HOTTEST ? 1U << OVERHEATED : 0;
  encoder_signal(&self->rotary.encoder, node, faults, FAULTS, self->injected | sensed);
}

static bool edit_emcy(co_node *node, const co_error *error, uint8_t bytes[8]) {
  if (error->source < FAULTS) {
    co_pack(&bytes[3], 2, co_get(node, ENCODER_ALARMS, 0));
    co_pack(&bytes[5], 2, co_get(node, ENCODER_WARNINGS, 0));
  }
  return true;
}

static void after_reset(co_node *node, co_reset_kind kind) {
  reference *self = node->setup.context;
  rotary_after_reset(node, kind);
  if (kind != CO_RESET_COMMUNICATION)
    self->injected = self->rotary.encoder.position_error = 0;
}

static co_abort check_write(co_node *node, const co_entry *entry, uint64_t number) {
  if (entry->index == FAULT_INJECTION)
    return inject_fault(node, entry->sub, number);
  return entry->index == INJECTION ? inject(node, entry->sub, number)
                                   : rotary_check_write(node, entry, number);
}

static co_abort before_read(co_node *node, const co_entry *entry) {
  if (entry->index == CLOCK)
    co_put(node, entry, co_time_of_day(node));
  return entry->index == REFUSED_READ ? CO_ABORT_DEVICE_STATE : rotary_before_read(node, entry);
}

static void prepare(G_GNUC_UNUSED const model_kind *kind, model_blueprint *blueprint) {
  blueprint->options.watches_sync = true;
  blueprint_flag(blueprint, FAULT_INJECTION, FAULT_INJECTION, 0, CO_STORED);
  rotary_prepare(blueprint);
}

static void set_up(const model_kind *kind, co_setup *setup, co_node *all, unsigned number) {
  (void)kind, (void)all, (void)number;
  static const encoder_design design = {
      .steps = STEPS,
      .turns = TURNS,
      .endless = true,
      .operating_bits = ENCODER_COUNTERCLOCKWISE | ENCODER_DIAGNOSTICS | ENCODER_SCALED,
  };
  rotary_set_up(setup, &design, measured);
}

static const co_application application = {
    .after_reset = after_reset,
    .advance = rotary_advance,
    .before_read = before_read,
    .check_write = check_write,
    .after_write = rotary_after_write,
    .edit_emcy = edit_emcy,
};

const model_kind reference_kind = {
    .name = "reference",
    .context_size = sizeof(reference),
    .application = &application,
    .prepare = prepare,
    .set_up = set_up,
    .stimulus = rotary_stimulus,
};
