#include "stack/services.h"

const co_entry *co_dictionary_seek(const co_dictionary *dictionary, uint32_t index, uint8_t sub) {
  uint32_t address = index << 8 | sub, low = 0, high = dictionary->count;
  while (low < high) {
    uint32_t middle = (low + high) / 2;
    const co_entry *entry = &dictionary->entries[middle];
    if (((uint32_t)entry->index << 8 | entry->sub) < address)
      low = middle + 1;
    else
      high = middle;
  }
  return dictionary->entries + low;
}

const co_entry *co_dictionary_find(const co_dictionary *dictionary, uint16_t index, uint8_t sub) {
  const co_entry *entry = co_dictionary_seek(dictionary, index, sub);
  bool found = entry < co_dictionary_end(dictionary) && entry->index == index && entry->sub == sub;
  return found ? entry : NULL;
}

co_abort co_dictionary_missing(const co_dictionary *dictionary, uint16_t index) {
  const co_entry *entry = co_dictionary_seek(dictionary, index, 0);
  bool has_object = entry < co_dictionary_end(dictionary) && entry->index == index;
  return has_object && !co_is_hidden(entry) ? CO_ABORT_NO_SUB_INDEX : CO_ABORT_NO_OBJECT;
}

static bool is_cob_id_in(const co_entry *entry, unsigned first_index, unsigned count) {
  return entry->sub == 1 && entry->index >= first_index && entry->index < first_index + count;
}

void co_dictionary_measure(co_dictionary *dictionary) {
  dictionary->rpdos = dictionary->tpdos = dictionary->consumers = 0;
  dictionary->sdo_servers = 1;
  dictionary->largest_value = 8;
  for (const co_entry *entry = dictionary->entries; entry < co_dictionary_end(dictionary);
       entry++) {
    if (is_cob_id_in(entry, CO_RPDO_FIRST, CO_PDO_SPAN))
      dictionary->rpdos++;
    if (is_cob_id_in(entry, CO_TPDO_FIRST, CO_PDO_SPAN))
      dictionary->tpdos++;
    if (is_cob_id_in(entry, CO_SDO_SERVER_FIRST + 1, CO_SDO_SERVER_LAST - CO_SDO_SERVER_FIRST))
      dictionary->sdo_servers++;
    if (entry->index == 0x1016 && entry->sub > 0)
      dictionary->consumers++;
    if (entry->capacity > dictionary->largest_value)
      dictionary->largest_value = entry->capacity;
  }
}
