/* Who sends on an identifier. Each starts with its owner in the predefined connection set, if it
 * has one. A COB-ID seen in an SDO transfer claims it. With two owners it is contested for good,
 * since a stored COB-ID can come back after any reset. */
#include "monitor/state.h"

#define CONTESTED UINT32_MAX
#define COB_INVALID 0x80000000U
enum {
  COB_PRODUCER = 0x40000000,
  COB_EXTENDED = 0x20000000,
  INDEX_SDO_SERVER = 0x1200,
  INDEX_SDO_CLIENT = 0x1280,
  INDEX_FIXED = 0xFFFF
};

static uint32_t owner_of(unsigned node_id, unsigned index) {
  return node_id << 16 | index;
}

static uint32_t predefined_owner(uint32_t id) {
  unsigned node_id = id & COB_NODE_MASK, function = id & COB_FUNCTION_MASK;
  if (id == COB_NMT || id == COB_LSS_REPLY || id == COB_LSS_REQUEST)
    return INDEX_FIXED;
  if (node_id == 0)
    return 0;
  switch (function) {
  case COB_EMCY:
    return owner_of(node_id, INDEX_EMCY);
  case COB_SDO_RESPONSE:
    return owner_of(node_id, INDEX_SDO_SERVER);
  case COB_SDO_REQUEST:
  case COB_ERROR_CONTROL:
    return INDEX_FIXED;
  default:
    return function < COB_SDO_RESPONSE && function & 0x80
               ? owner_of(node_id, INDEX_TPDO + (function - COB_TPDO1) / 0x100)
               : 0;
  }
}

bool senders_is_cob_id(uint32_t address) {
  unsigned index = address & 0xFFFF, sub = address >> 16;
  return address == INDEX_SYNC || address == INDEX_TIME || address == INDEX_EMCY ||
         (sub == 1 && index >= INDEX_TPDO && index < INDEX_TPDO_MAPPING) ||
         ((sub == 2 || (sub == 1 && index != INDEX_SDO_SERVER)) && index >= INDEX_SDO_SERVER &&
          index < INDEX_SDO_CLIENT);
}

static bool is_sending(unsigned index, uint32_t cob_id) {
  bool is_on =
      index == INDEX_SYNC || index == INDEX_TIME ? cob_id & COB_PRODUCER : !(cob_id & COB_INVALID);
  return is_on && !(cob_id & COB_EXTENDED);
}

void senders_claim(node *self, uint32_t address, uint32_t cob_id) {
  /* Some devices show an object that is not in use as 0. */
  if (cob_id == 0 || !is_sending(address & 0xFFFF, cob_id))
    return;
  unsigned index = address & 0xFFFF;
  if (index > INDEX_SDO_SERVER && index < INDEX_SDO_CLIENT)
    self->monitor->further_servers[cob_id % COB_COUNT] = self->id;
  uint32_t id = cob_id % COB_COUNT, claimant = owner_of(self->id, index);
  uint32_t *claim = &self->monitor->claims[id];
  uint32_t owner = *claim ? *claim : predefined_owner(id);
  *claim = owner == 0 || owner == claimant ? claimant : CONTESTED;
}

bool senders_is_contested(const monitor *self, uint32_t id) {
  return self->claims[id] == CONTESTED;
}

static const learnt *cob_id_of(const node *self, unsigned index) {
  switch (index) {
  case INDEX_SYNC:
    return &self->settings.sync_id;
  case INDEX_TIME:
    return &self->settings.time_id;
  case INDEX_EMCY:
    return &self->settings.emcy_id;
  default:
    return index - INDEX_TPDO < FOLLOWED_TPDOS ? &self->settings.tpdos[index - INDEX_TPDO].cob_id
                                               : NULL;
  }
}

node *senders_find(monitor *self, uint32_t id, uint16_t *index) {
  uint32_t predefined = predefined_owner(id);
  uint32_t owner = self->claims[id] ? self->claims[id] : predefined;
  if (owner == CONTESTED || owner >> 16 == 0 || self->open_claims > 0)
    return NULL;
  node *sender = self->nodes[owner >> 16];
  *index = (uint16_t)owner;
  const learnt *cob_id = sender ? cob_id_of(sender, *index) : NULL;
  if (!cob_id)
    return NULL;
  if (cob_id->is_known)
    return cob_id->value % COB_COUNT == id && is_sending(*index, cob_id->value) ? sender : NULL;
  /* Networks lend the identifiers of absent nodes and absent PDOs to others. */
  const eds_dictionary *dictionary = node_dictionary(sender);
  bool is_there = sender->is_heard || sender->id == self->options.node_id;
  return owner == predefined && is_there && (!dictionary || eds_find_object(dictionary, *index))
             ? sender
             : NULL;
}
