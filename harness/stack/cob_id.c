/* The rules that all COB-IDs share. 29-bit identifiers are not supported. */
#include "stack/services.h"

bool co_id_is_restricted(uint32_t id) {
  return id <= 0x07F || (id >= 0x101 && id <= 0x180) || (id >= 0x581 && id <= 0x5FF) ||
         (id >= 0x601 && id <= 0x67F) || (id >= 0x6E0 && id <= 0x6FF) || id >= 0x701;
}

uint32_t co_usable_id(uint64_t cob_id) {
  uint32_t id = (uint32_t)cob_id & CO_COB_ID;
  return cob_id & CO_COB_EXTENDED || co_id_is_restricted(id) ? CO_NO_ID : id;
}

co_abort co_check_cob_id(const co_node *node, const co_entry *entry, uint32_t cob_id,
                         bool stays_in_use, bool will_be_used) {
  if (stays_in_use && (cob_id ^ co_number(node, entry)) & (CO_COB_EXTENDED | CO_COB_ID))
    return CO_ABORT_VALUE;
  if (cob_id == co_default_number(node, entry))
    return CO_OK;
  if (cob_id & CO_COB_EXTENDED || (will_be_used && co_id_is_restricted(cob_id & CO_COB_ID)))
    return CO_ABORT_VALUE;
  return CO_OK;
}
