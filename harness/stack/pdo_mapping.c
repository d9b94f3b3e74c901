/* The mapping objects of RPDOs and TPDOs. */
#include "stack/pdo.h"

enum { LAST_DUMMY = 7 };

typedef struct {
  uint16_t index;
  uint8_t sub, bits;
} mapping;

static mapping mapping_of(uint64_t value) {
  return (mapping){(uint16_t)(value >> 16), (uint8_t)(value >> 8), (uint8_t)value};
}

static bool is_dummy(mapping target) {
  return target.index >= 1 && target.index <= LAST_DUMMY && target.sub == 0;
}

bool co_mapping_compile(const co_node *node, co_pdo *pdo) {
  uint16_t index = (uint16_t)(pdo->index + CO_PDO_SPAN);
  uint64_t count = co_get(node, index, 0);
  unsigned total = 0;
  pdo->count = pdo->size = 0;
  for (uint8_t sub = 1; sub <= count && sub <= CO_PDO_BITS; sub++) {
    mapping target = mapping_of(co_get(node, index, sub));
    if (target.bits == 0)
      continue;
    total += target.bits;
    if (total > CO_PDO_BITS)
      return false;
    const co_entry *entry = is_dummy(target) ? NULL : co_find(node, target.index, target.sub);
    pdo->entries[pdo->count] =
        entry ? (uint16_t)(entry - node->setup.dictionary->entries) : CO_NO_ENTRY;
    pdo->bits[pdo->count++] = target.bits;
  }
  pdo->size = (uint8_t)((total + 7) / 8);
  return total > 0;
}

bool co_pdo_maps(const co_node *node, const co_pdo *pdo, const co_entry *entry) {
  for (size_t i = 0; entry && i < pdo->count; i++)
    if (pdo->entries[i] == entry - node->setup.dictionary->entries)
      return true;
  return false;
}

static co_abort check_dummy(const co_node *node, bool transmits, mapping target) {
  static const uint8_t dummy_bits[LAST_DUMMY + 1] = {0, 1, 8, 16, 32, 8, 16, 32};
  bool enabled = !transmits && node->setup.options.dummies >> target.index & 1;
  return enabled && target.bits > 0 && target.bits <= dummy_bits[target.index]
             ? CO_OK
             : CO_ABORT_NOT_MAPPABLE;
}

static co_abort check_target(const co_node *node, const co_entry *slot, uint64_t value) {
  bool transmits = co_pdo_transmits(slot->index);
  mapping target = mapping_of(value);
  /* The factory mapping can always be put back, whatever the description says of its objects. */
  if (value != 0 && value == co_default_number(node, slot))
    return CO_OK;
  if (is_dummy(target))
    return check_dummy(node, transmits, target);
  const co_entry *entry = co_find(node, target.index, target.sub);
  if (!entry)
    return co_dictionary_missing(node->setup.dictionary, target.index);
  unsigned whole = 8U * (entry->flags & CO_FREE_LENGTH ? entry->capacity : co_size(node, entry));
  unsigned granularity = node->setup.options.granularity;
  bool length_fits = target.bits == whole ||
                     (target.bits < whole && (granularity == 0 || target.bits % granularity == 0 ||
                                              entry->type == CO_TYPE_BOOLEAN));
  bool mappable = entry->flags & (transmits ? CO_FOR_TPDO : CO_FOR_RPDO);
  return mappable && target.bits > 0 && length_fits ? CO_OK : CO_ABORT_NOT_MAPPABLE;
}

static co_abort check_count(const co_node *node, uint16_t index, uint32_t count) {
  if (count > CO_PDO_BITS || !co_find(node, index, (uint8_t)count))
    return CO_ABORT_PDO_LENGTH;
  unsigned total = 0;
  for (uint32_t sub = 1; sub <= count; sub++) {
    const co_entry *slot = co_find(node, index, (uint8_t)sub);
    uint64_t value = co_number(node, slot);
    co_abort refusal = slot ? check_target(node, slot, value) : CO_ABORT_PDO_LENGTH;
    if (refusal)
      return refusal;
    total += mapping_of(value).bits;
  }
  return total > CO_PDO_BITS ? CO_ABORT_PDO_LENGTH : CO_OK;
}

co_abort co_mapping_check(const co_node *node, const co_entry *entry, uint32_t value) {
  uint64_t cob_id =
      co_get_or(node, (uint16_t)(entry->index - CO_PDO_SPAN), CO_PDO_COB_ID, CO_COB_INVALID);
  if (!(cob_id & CO_COB_INVALID) && !node->setup.options.remap_while_valid)
    return CO_ABORT_ACCESS;
  if (entry->sub == 0)
    return check_count(node, entry->index, value);
  if (co_get(node, entry->index, 0) != 0)
    return CO_ABORT_ACCESS;
  return value == 0 ? CO_OK : check_target(node, entry, value);
}
