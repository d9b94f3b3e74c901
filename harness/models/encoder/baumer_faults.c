/* Baumer EAM: diagnostic sources, their injection and their signalling (chapters 8 and 9). */
#include "models/encoder/baumer.h"

enum { ERROR_BEHAVIOR = 0x1029, TO_PRE_OPERATIONAL = 0, NO_CHANGE = 1, TO_STOPPED = 2 };
enum { POSITION = 1 << 0, COMMISSIONING = 1 << 1, NOT_VALID = 1 << 12, BATTERY_EMPTY = 1 << 15 };
enum {
  FREQUENCY = 1 << 0,
  WATCHDOG = 1 << 2,
  OPERATING_TIME = 1 << 3,
  BATTERY_LOW = 1 << 4,
  MOUNTING = 1 << 12,
  MULTITURN = 1 << 13,
  SINGLETURN = 1 << 14,
  SUPERVISION = 1 << 15
};
enum {
  GENERIC = CO_REGISTER_GENERIC,
  TOO_HOT = GENERIC | CO_REGISTER_TEMPERATURE,
  VENDOR = GENERIC | CO_REGISTER_VENDOR
};
/* The manual names no thresholds. */
enum { COLDEST = -40, HOTTEST = 100 };

typedef enum { ABSENT, UNTIL_CLEARED, UNTIL_REBOOT, FOR_EVER } lifetime;

/* The table of 9.5. The first row is the one that the temperature also sets. */
static const struct {
  uint32_t injection;
  lifetime single, redundant;
  uint16_t code;
  uint8_t register_bits;
  uint16_t alarms, warnings;
} sources[] = {
    {0x80020, UNTIL_CLEARED, UNTIL_CLEARED, 0x4200, TOO_HOT, 0, 0},
    {0x10024, UNTIL_REBOOT, UNTIL_REBOOT, 0x5100, GENERIC, POSITION | COMMISSIONING, 0},
    {0x80024, UNTIL_REBOOT, UNTIL_REBOOT, 0x5100, 0, 0, OPERATING_TIME},
    {0x80025, UNTIL_REBOOT, UNTIL_REBOOT, 0x6100, 0, 0, WATCHDOG},
    {0x80005, UNTIL_CLEARED, ABSENT, 0xFF00, 0, 0, BATTERY_LOW},
    {0x4001C, ABSENT, UNTIL_REBOOT, 0xFF00, 0, 0, BATTERY_LOW},
    {0x10004, UNTIL_REBOOT, FOR_EVER, 0xFF01, VENDOR, POSITION | BATTERY_EMPTY, 0},
    {0x80004, UNTIL_REBOOT, FOR_EVER, 0xFF01, 0, 0, MULTITURN},
    {0x40003, UNTIL_REBOOT, ABSENT, 0xFF02, 0, 0, MOUNTING},
    {0x80003, UNTIL_REBOOT, ABSENT, 0xFF02, 0, 0, MOUNTING},
    {0x1001A, ABSENT, FOR_EVER, 0xFF02, GENERIC, POSITION, 0},
    {0x8001A, ABSENT, FOR_EVER, 0xFF02, 0, 0, MOUNTING},
    {0x1001B, ABSENT, FOR_EVER, 0xFF03, GENERIC, POSITION, 0},
    {0x8001B, ABSENT, FOR_EVER, 0xFF03, 0, 0, MOUNTING},
    {0x10009, UNTIL_REBOOT, UNTIL_REBOOT, 0xFF04, GENERIC, POSITION | NOT_VALID, 0},
    {0x80009, UNTIL_REBOOT, UNTIL_REBOOT, 0xFF04, 0, 0, MULTITURN},
    {0x80021, UNTIL_REBOOT, UNTIL_REBOOT, 0xFF05, 0, 0, FREQUENCY},
    {0x80022, UNTIL_REBOOT, UNTIL_REBOOT, 0xFF06, 0, 0, SINGLETURN},
    {0x80023, UNTIL_REBOOT, UNTIL_REBOOT, 0xFF07, 0, 0, SUPERVISION},
    {0x10014, ABSENT, FOR_EVER, 0xFF17, GENERIC, POSITION | BATTERY_EMPTY, 0},
    {0x80014, ABSENT, FOR_EVER, 0xFF17, 0, 0, MULTITURN},
};
enum { SOURCES = G_N_ELEMENTS(sources) };

static lifetime lifetime_of(const baumer *self, unsigned row) {
  return self->redundant ? sources[row].redundant : sources[row].single;
}

static void end_faults(baumer *self, lifetime longest) {
  for (unsigned row = 0; row < SOURCES; row++)
    if (lifetime_of(self, row) <= longest)
      self->injected &= ~(1U << row);
}

static const co_entry *lasting_faults(const co_node *node) {
  return co_find(node, ENCODER_MEMORY, ENCODER_MEMORY_APPLICATION);
}

void baumer_prepare_faults(model_blueprint *blueprint) {
  blueprint_flag(blueprint, BAUMER_INJECTION, BAUMER_INJECTION, 0, CO_STORED);
  blueprint_make_room(blueprint, ENCODER_MEMORY, ENCODER_MEMORY_APPLICATION, sizeof(uint32_t));
  const co_entry *entry =
      co_dictionary_find(&blueprint->dictionary, ENCODER_MEMORY, ENCODER_MEMORY_APPLICATION);
  blueprint->entries[entry - blueprint->entries].flags |= CO_KEPT_ON_RESTORE;
}

void baumer_reset_faults(co_node *node, co_reset_kind kind) {
  baumer *self = baumer_of(node);
  end_faults(self, kind == CO_RESET_COMMUNICATION ? UNTIL_CLEARED : UNTIL_REBOOT);
  self->injected |= (uint32_t)co_number(node, lasting_faults(node));
}

co_abort baumer_inject(co_node *node, uint32_t code) {
  baumer *self = baumer_of(node);
  if (code == 0) {
    end_faults(self, UNTIL_CLEARED);
    return CO_OK;
  }
  for (unsigned row = 0; row < SOURCES; row++) {
    if (sources[row].injection != code || lifetime_of(self, row) == ABSENT)
      continue;
    if (lifetime_of(self, row) == FOR_EVER && !(self->injected >> row & 1)) {
      const co_entry *lasting = lasting_faults(node);
      co_put(node, lasting, co_number(node, lasting) | 1U << row);
      co_store_entry(node, lasting);
    }
    self->injected |= 1U << row;
    return CO_OK;
  }
  return CO_ABORT_VALUE;
}

void baumer_signal_faults(co_node *node) {
  const baumer *self = baumer_of(node);
  encoder_fault faults[SOURCES];
  for (unsigned row = 0; row < SOURCES; row++)
    faults[row] = (encoder_fault){.code = sources[row].code,
                                  .register_bits = sources[row].register_bits,
                                  .alarms = sources[row].alarms,
                                  .warnings = sources[row].warnings};
  int degrees = rotary_temperature(node);
  encoder_signal(&self->rotary.encoder, node, faults, SOURCES,
                 self->injected | (degrees < COLDEST || degrees > HOTTEST));
}

uint16_t baumer_diagnostic_word(const co_node *node) {
  /* By bit of the result; the mask is over the alarms, the warnings and 1001h side by side. */
  enum { WARNING = 16, REGISTER = 32 };
  static const uint64_t origins[16] = {(uint64_t)FREQUENCY << WARNING,
                                       (uint64_t)WATCHDOG << WARNING,
                                       (uint64_t)OPERATING_TIME << WARNING,
                                       (uint64_t)BATTERY_LOW << WARNING,
                                       (uint64_t)MOUNTING << WARNING,
                                       (uint64_t)MULTITURN << WARNING,
                                       (uint64_t)SINGLETURN << WARNING,
                                       (uint64_t)SUPERVISION << WARNING,
                                       0,
                                       0,
                                       POSITION,
                                       COMMISSIONING,
                                       (uint64_t)CO_REGISTER_COMMUNICATION << REGISTER,
                                       (uint64_t)CO_REGISTER_TEMPERATURE << REGISTER,
                                       NOT_VALID,
                                       BATTERY_EMPTY};
  uint64_t state = co_get(node, ENCODER_ALARMS, 0) | co_get(node, ENCODER_WARNINGS, 0) << WARNING |
                   (uint64_t)co_error_register(node) << REGISTER;
  unsigned word = 0;
  for (unsigned bit = 0; bit < G_N_ELEMENTS(origins); bit++)
    if (state & origins[bit])
      word |= 1U << bit;
  return (uint16_t)word;
}

void baumer_react(co_node *node) {
  static const uint8_t bit_of_sub[] = {0, CO_REGISTER_COMMUNICATION, CO_REGISTER_GENERIC,
                                       CO_REGISTER_TEMPERATURE};
  if (node->state != CO_OPERATIONAL)
    return;
  uint8_t errors = co_error_register(node);
  for (uint8_t sub = 1; errors && sub < sizeof bit_of_sub; sub++) {
    uint64_t reaction =
        errors & bit_of_sub[sub] ? co_get_or(node, ERROR_BEHAVIOR, sub, NO_CHANGE) : NO_CHANGE;
    node->emcy.leave_operational |= reaction == TO_PRE_OPERATIONAL;
    node->emcy.stop |= reaction == TO_STOPPED;
  }
}

bool baumer_edit_error(co_node *node, co_error *error) {
  (void)node;
  bool from_controller = error->source == CO_ERROR_PASSIVE || error->source == CO_ERROR_BUS_OFF;
  error->register_bits = from_controller ? CO_REGISTER_COMMUNICATION : 0;
  error->behavior = 0;
  return from_controller || error->source == CO_ERROR_OVERRUN ||
         error->source == CO_ERROR_LIFE_GUARDING;
}

bool baumer_edit_emcy(co_node *node, const co_error *error, uint8_t bytes[8]) {
  co_pack(&bytes[3], 2, co_get(node, ENCODER_ALARMS, 0));
  co_pack(&bytes[5], 3, co_get(node, ENCODER_WARNINGS, 0));
  return co_unpack(bytes, 2) == 0 ? node->emcy.standing_count == 0
                                  : error->source != CO_ERROR_BUS_OFF;
}
