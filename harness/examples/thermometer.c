/* A small firmware behind firmware.h: a thermometer that sends its reading in TPDO1. */
#include "stack/stack.h"

enum { UNSIGNED8 = 5, UNSIGNED16 = 6, UNSIGNED32 = 7, INTEGER16 = 3, VAR = 7 };
enum {
  RO = CO_READABLE,
  RW = CO_READABLE | CO_WRITABLE | CO_STORED,
  COMMAND = CO_READABLE | CO_WRITABLE
};
enum { TEMPERATURE = 0x2000 };

static const struct {
  uint16_t index;
  uint8_t sub, object_code, type, size;
  uint16_t flags;
  uint32_t value;
} objects[] = {
    {0x1000, 0, VAR, UNSIGNED32, 4, RO, 0},
    {0x1001, 0, VAR, UNSIGNED8, 1, RO, 0},
    {0x1010, 0, CO_OBJECT_ARRAY, UNSIGNED8, 1, RO, 1},
    {0x1010, 1, CO_OBJECT_ARRAY, UNSIGNED32, 4, COMMAND, 1},
    {0x1017, 0, VAR, UNSIGNED16, 2, RW, 0},
    {0x1018, 0, CO_OBJECT_RECORD, UNSIGNED8, 1, RO, 2},
    {0x1018, 1, CO_OBJECT_RECORD, UNSIGNED32, 4, RO, 0},
    {0x1018, 2, CO_OBJECT_RECORD, UNSIGNED32, 4, RO, 0x7E3},
    {0x1800, 0, CO_OBJECT_RECORD, UNSIGNED8, 1, RO, 5},
    {0x1800, 1, CO_OBJECT_RECORD, UNSIGNED32, 4, RW | CO_ADDS_NODE_ID, 0x40000180},
    {0x1800, 2, CO_OBJECT_RECORD, UNSIGNED8, 1, RO, 254},
    {0x1800, 5, CO_OBJECT_RECORD, UNSIGNED16, 2, RW, 1000},
    {0x1A00, 0, CO_OBJECT_RECORD, UNSIGNED8, 1, RO, 1},
    {0x1A00, 1, CO_OBJECT_RECORD, UNSIGNED32, 4, RO, 0x20000010},
    {TEMPERATURE, 0, VAR, INTEGER16, 2, RO | CO_SIGNED | CO_FOR_TPDO, 250},
    {0x2001, 0, VAR, UNSIGNED32, 4, RW, 0},
};
enum { ENTRY_COUNT = sizeof objects / sizeof *objects };

/* Globals, as most firmware has them: canvet reloads the library for a power cycle. */
static co_entry entries[ENTRY_COUNT];
static uint8_t defaults[ENTRY_COUNT * (CO_LENGTH_BYTES + 4)];
static co_dictionary dictionary = {.entries = entries, .count = ENTRY_COUNT, .defaults = defaults};
static uint64_t memory[256];
static co_node node;

static void build_dictionary(void) {
  dictionary.size = 0;
  for (unsigned i = 0; i < ENTRY_COUNT; i++) {
    entries[i] = (co_entry){.index = objects[i].index,
                            .sub = objects[i].sub,
                            .object_code = objects[i].object_code,
                            .type = objects[i].type,
                            .flags = objects[i].flags,
                            .capacity = objects[i].size,
                            .offset = dictionary.size};
    co_pack(defaults + dictionary.size, CO_LENGTH_BYTES, objects[i].size);
    co_pack(defaults + dictionary.size + CO_LENGTH_BYTES, objects[i].size, objects[i].value);
    dictionary.size += CO_LENGTH_BYTES + (uint32_t)objects[i].size;
  }
  co_dictionary_measure(&dictionary);
}

static void *create(const canvet_firmware *firmware, const canvet_host *host,
                    const canvet_config *config) {
  (void)firmware;
  static const co_application no_hooks;
  build_dictionary();
  if (co_memory_size(&dictionary) > sizeof memory)
    return NULL;
  co_setup setup = {.dictionary = &dictionary,
                    .host = host,
                    .application = &no_hooks,
                    .config = *config,
                    .options.no_remote_pdos = true,
                    .nv_size = 2048};
  co_power_on(&node, &setup, memory, host->now(host->context));
  return &node;
}

static void destroy(void *device) {
  (void)device;
}

static uint64_t now(void) {
  return node.setup.host->now(node.setup.host->context);
}

static void receive(void *device, const canvet_frame *frame) {
  co_receive(device, frame, now());
}

static uint64_t advance(void *device, uint64_t now_us) {
  return co_advance(device, now_us);
}

static bool stimulus(void *device, uint32_t kind, int64_t value) {
  if (kind != CANVET_STIMULUS_TEMPERATURE)
    return false;
  co_wake(device, now());
  co_set(device, TEMPERATURE, 0, (uint16_t)(value / 100));
  co_value_changed(device, co_find(device, TEMPERATURE, 0));
  return true;
}

const canvet_firmware *canvet_firmware_entry(void) {
  static const canvet_firmware thermometer = {.abi = CANVET_FIRMWARE_ABI,
                                              .size = sizeof thermometer,
                                              .name = "thermometer",
                                              .capabilities = CANVET_CAN_REMOTE_FRAMES |
                                                              CANVET_CAN_EXTENDED_FRAMES,
                                              .create = create,
                                              .destroy = destroy,
                                              .receive = receive,
                                              .advance = advance,
                                              .stimulus = stimulus};
  return &thermometer;
}
