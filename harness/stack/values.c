/* The values of the entries, as the application and the services see them. */
#include "stack/services.h"

const co_entry *co_find(const co_node *node, uint16_t index, uint8_t sub) {
  return co_dictionary_find(node->setup.dictionary, index, sub);
}

const uint8_t *co_bytes(const co_node *node, const co_entry *entry) {
  return entry ? node->values + entry->offset + CO_LENGTH_BYTES : NULL;
}

uint16_t co_size(const co_node *node, const co_entry *entry) {
  return entry ? (uint16_t)co_unpack(node->values + entry->offset, CO_LENGTH_BYTES) : 0;
}

uint64_t co_number(const co_node *node, const co_entry *entry) {
  return entry ? co_unpack(co_bytes(node, entry), co_size(node, entry)) : 0;
}

uint64_t co_default_number(const co_node *node, const co_entry *entry) {
  if (!entry)
    return 0;
  const uint8_t *slot = node->setup.dictionary->defaults + entry->offset;
  size_t size = (size_t)co_unpack(slot, CO_LENGTH_BYTES);
  uint64_t number = co_unpack(slot + CO_LENGTH_BYTES, size);
  if (entry->flags & CO_ADDS_NODE_ID)
    number += node->node_id;
  return size < 8 ? number & ((UINT64_C(1) << 8 * size) - 1) : number;
}

bool co_is_default(const co_node *node, const co_entry *entry) {
  if (!(entry->flags & CO_FREE_LENGTH))
    return co_number(node, entry) == co_default_number(node, entry);
  return co_compare(node->values + entry->offset, node->setup.dictionary->defaults + entry->offset,
                    CO_LENGTH_BYTES + (size_t)co_size(node, entry)) == 0;
}

uint64_t co_get(const co_node *node, uint16_t index, uint8_t sub) {
  return co_number(node, co_find(node, index, sub));
}

uint64_t co_get_or(const co_node *node, uint16_t index, uint8_t sub, uint64_t if_missing) {
  const co_entry *entry = co_find(node, index, sub);
  return entry ? co_number(node, entry) : if_missing;
}

void co_resize(co_node *node, const co_entry *entry, size_t size) {
  if (entry)
    co_pack(node->values + entry->offset, CO_LENGTH_BYTES,
            size < entry->capacity ? size : entry->capacity);
}

bool co_assign(co_node *node, const co_entry *entry, const uint8_t *bytes, size_t size) {
  uint8_t *value = node->values + entry->offset + CO_LENGTH_BYTES;
  if (!(entry->flags & CO_FREE_LENGTH)) {
    uint64_t old = co_number(node, entry);
    co_pack(value, entry->capacity, co_unpack(bytes, size));
    return co_number(node, entry) != old;
  }
  if (size > entry->capacity)
    size = entry->capacity;
  if (size == co_size(node, entry) && co_compare(value, bytes, size) == 0)
    return false;
  co_copy(value, bytes, size);
  co_resize(node, entry, size);
  return true;
}

void co_put_bytes(co_node *node, const co_entry *entry, const uint8_t *bytes, size_t size) {
  if (entry && co_assign(node, entry, bytes, size))
    co_configure(node, entry);
}

void co_put(co_node *node, const co_entry *entry, uint64_t number) {
  uint8_t bytes[8];
  co_pack(bytes, sizeof bytes, number);
  co_put_bytes(node, entry, bytes, sizeof bytes);
}

void co_set(co_node *node, uint16_t index, uint8_t sub, uint64_t number) {
  co_put(node, co_find(node, index, sub), number);
}

void co_load_defaults(co_node *node, uint16_t first_index, uint16_t last_index) {
  const co_dictionary *dictionary = node->setup.dictionary;
  const co_entry *first = co_dictionary_seek(dictionary, first_index, 0);
  const co_entry *end = co_dictionary_seek(dictionary, last_index + 1U, 0);
  if (first == end)
    return;
  uint32_t end_offset = end < co_dictionary_end(dictionary) ? end->offset : dictionary->size;
  co_copy(node->values + first->offset, dictionary->defaults + first->offset,
          end_offset - first->offset);
  for (const co_entry *entry = first; entry < end; entry++)
    if (entry->flags & CO_ADDS_NODE_ID)
      co_pack(node->values + entry->offset + CO_LENGTH_BYTES, entry->capacity,
              co_default_number(node, entry));
}
