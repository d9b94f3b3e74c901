/* The reference device: every optional feature, and objects that exist to be tested. */
#include "models/kind.h"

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

static co_abort check_write(co_node *node, const co_entry *entry, uint64_t number) {
  return entry->index == INJECTION ? inject(node, entry->sub, number) : CO_OK;
}

static co_abort before_read(co_node *node, const co_entry *entry) {
  if (entry->index == CLOCK)
    co_put(node, entry, co_time_of_day(node));
  return entry->index == REFUSED_READ ? CO_ABORT_DEVICE_STATE : CO_OK;
}

static void prepare(G_GNUC_UNUSED const model_kind *kind, model_blueprint *blueprint) {
  blueprint->options.watches_sync = true;
}

static const co_application application = {.before_read = before_read, .check_write = check_write};

const model_kind reference_kind = {
    .name = "reference", .application = &application, .prepare = prepare};
