#include "models/encoder/address.h"

void address_prepare(model_blueprint *blueprint) {
  blueprint_flag(blueprint, ADDRESS_BITRATE, ADDRESS_NODE_ID, 0, CO_STORED);
  blueprint->options.reset_node_reloads_address = true;
  blueprint->options.lss_bit_timings |= 1U << LSS_INDEX_100K;
}

void address_set_up(co_setup *setup, unsigned number) {
  enum { STAND_IN_SERIAL = 20406001 };
  uint32_t *serial = &setup->config.serial_number;
  *serial = (*serial ? *serial : STAND_IN_SERIAL) + number;
}

static uint32_t rate_of(rate_coding coding, uint64_t code) {
  if (code > (coding == RATES_REVERSED ? LSS_INDEX_SLOWEST : LSS_INDEX_AUTOMATIC))
    return CO_NO_BITRATE;
  return co_bit_timing_rate((unsigned)(coding == RATES_REVERSED ? LSS_INDEX_SLOWEST - code : code));
}

void address_show(co_node *node, rate_coding coding, uint8_t node_id, uint32_t bitrate) {
  unsigned shown = ADDRESS_UNSET;
  for (unsigned code = 0; code <= LSS_INDEX_AUTOMATIC && bitrate != CO_NO_BITRATE; code++)
    if (rate_of(coding, code) == bitrate)
      shown = code;
  co_set(node, ADDRESS_BITRATE, 0, shown);
  co_set(node, ADDRESS_NODE_ID, 0, node_id ? node_id : ADDRESS_UNSET);
}

static bool store(co_node *node, uint8_t node_id, uint32_t bitrate) {
  node->setup.options.reset_node_reloads_address = true;
  return (node->storage.node_id == node_id && node->storage.bitrate == bitrate) ||
         co_store_address(node, node_id, bitrate);
}

bool address_store(co_node *node, rate_coding coding) {
  uint64_t node_id = co_get(node, ADDRESS_NODE_ID, 0);
  return store(node, node_id <= 127 ? (uint8_t)node_id : 0,
               rate_of(coding, co_get_or(node, ADDRESS_BITRATE, 0, ADDRESS_UNSET)));
}

void address_forget(co_node *node) {
  store(node, 0, CO_NO_BITRATE);
}

bool address_is_covered(const co_entry *entry, uint16_t command) {
  return entry->index == command && (entry->sub == 1 || entry->sub == 4);
}
