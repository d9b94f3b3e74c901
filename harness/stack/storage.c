/* Saving parameters and restoring their defaults (1010h, 1011h).
 *
 * The payload of a bank has a record for each value that differs from its default: the index
 * (2 bytes), the sub-index, the node-ID at the time, the value's size (2), and the value. */
#include "stack/bank.h"

enum { SAVE = 0x65766173, LOAD = 0x64616F6C, ON_COMMAND = 1, RECORD_HEAD = 6 };

typedef struct {
  uint32_t start, end;
  const co_entry *entry; /* NULL if this dictionary has no use for the record */
  uint8_t node_id;
  uint16_t size;
} record;

/* Starts from a zeroed record. */
static bool next_record(const co_node *node, record *current) {
  uint8_t head[RECORD_HEAD];
  uint32_t start = current->end;
  if (start + RECORD_HEAD > node->storage.size || !co_bank_read(node, start, head, sizeof head))
    return false;
  uint16_t size = (uint16_t)co_unpack(head + 4, 2);
  const co_entry *entry = co_find(node, (uint16_t)co_unpack(head, 2), head[2]);
  bool fits =
      entry && (entry->flags & CO_FREE_LENGTH ? size <= entry->capacity : size == entry->capacity);
  *current = (record){start, start + RECORD_HEAD + size, fits ? entry : NULL, head[3], size};
  return current->end <= node->storage.size;
}

static void follow_node_id(co_node *node, const co_entry *entry, uint8_t old_node_id) {
  uint64_t value = co_number(node, entry);
  uint64_t moved =
      (value & ~(uint64_t)CO_COB_ID) | ((value + node->node_id - old_node_id) & CO_COB_ID);
  bool had_default_id = ((moved ^ co_default_number(node, entry)) & CO_COB_ID) == 0;
  if (entry->flags & CO_NEVER_FOLLOWS_NODE_ID ||
      !(had_default_id || entry->flags & CO_ALWAYS_FOLLOWS_NODE_ID))
    return;
  uint8_t bytes[8];
  co_pack(bytes, sizeof bytes, moved);
  co_assign(node, entry, bytes, sizeof bytes);
}

void co_storage_load(co_node *node, uint16_t first_index, uint16_t last_index) {
  for (record stored = {0}; next_record(node, &stored);) {
    const co_entry *entry = stored.entry;
    if (!entry || entry->index < first_index || entry->index > last_index)
      continue;
    uint8_t *value = node->values + entry->offset + CO_LENGTH_BYTES;
    if (!co_bank_read(node, stored.start + RECORD_HEAD, value, stored.size))
      return;
    if (entry->flags & CO_FREE_LENGTH)
      co_resize(node, entry, stored.size);
    else if (entry->flags & CO_ADDS_NODE_ID)
      follow_node_id(node, entry, stored.node_id);
  }
}

/* The entries from `first` up to `end` whose flags under `mask` equal `flags`. */
typedef struct {
  const co_entry *first, *end;
  unsigned mask, flags;
} selection;

static selection select_indices(const co_node *node, uint16_t first, uint16_t last, unsigned mask,
                                unsigned flags) {
  return (selection){co_dictionary_seek(node->setup.dictionary, first, 0),
                     co_dictionary_seek(node->setup.dictionary, last + 1U, 0), mask, flags};
}

static bool is_selected(const selection *chosen, const co_entry *entry) {
  return entry >= chosen->first && entry < chosen->end &&
         (entry->flags & chosen->mask) == chosen->flags;
}

static co_bank_writer begin_without(co_node *node, const selection *chosen) {
  co_bank_writer writer = co_bank_begin(node);
  for (record stored = {0}; next_record(node, &stored);)
    if (stored.entry && !is_selected(chosen, stored.entry))
      co_bank_carry_over(&writer, stored.start, stored.end - stored.start);
  return writer;
}

static void append_record(co_bank_writer *writer, const co_entry *entry) {
  const co_node *node = writer->node;
  uint16_t size = entry->flags & CO_FREE_LENGTH ? co_size(node, entry) : entry->capacity;
  uint8_t head[RECORD_HEAD] = {0, 0, entry->sub, node->node_id};
  co_pack(head, 2, entry->index);
  co_pack(head + 4, 2, size);
  co_bank_append(writer, head, sizeof head);
  co_bank_append(writer, co_bytes(node, entry), size);
}

static bool store(co_node *node, selection chosen) {
  co_bank_writer writer = begin_without(node, &chosen);
  for (const co_entry *entry = chosen.first; entry < chosen.end; entry++)
    if (is_selected(&chosen, entry) &&
        (entry->flags & CO_NEVER_FOLLOWS_NODE_ID || !co_is_default(node, entry)))
      append_record(&writer, entry);
  return co_bank_commit(&writer);
}

bool co_store(co_node *node, uint16_t first_index, uint16_t last_index) {
  return store(node, select_indices(node, first_index, last_index, CO_STORED, CO_STORED));
}

bool co_store_entry(co_node *node, const co_entry *entry) {
  return !entry || store(node, (selection){entry, entry + 1, 0, 0});
}

bool co_restore_defaults(co_node *node, uint16_t first_index, uint16_t last_index) {
  selection chosen = select_indices(node, first_index, last_index, CO_KEPT_ON_RESTORE, 0);
  co_bank_writer writer = begin_without(node, &chosen);
  return co_bank_commit(&writer);
}

bool co_store_address(co_node *node, uint8_t node_id, uint32_t bitrate) {
  co_bank_writer writer = co_bank_begin(node);
  co_bank_carry_over(&writer, 0, node->storage.size);
  writer.next.node_id = node_id;
  writer.next.bitrate = bitrate;
  return co_bank_commit(&writer);
}

co_abort co_storage_command(co_node *node, const co_entry *entry, uint32_t signature) {
  static const uint16_t groups[][2] = {
      {0x0000, 0xFFFF}, {0x1000, 0x1FFF}, {0x6000, 0x9FFF}, {0x2000, 0x5FFF}};
  const uint16_t *group = groups[entry->sub < 4 ? entry->sub - 1 : 3];
  bool saves = entry->index == 0x1010;
  if (signature != (saves ? SAVE : LOAD) || !(co_number(node, entry) & ON_COMMAND))
    return CO_ABORT_CANNOT_STORE;
  co_pause(node, node->setup.options.save_us);
  bool done =
      saves ? co_store(node, group[0], group[1]) : co_restore_defaults(node, group[0], group[1]);
  return done ? CO_OK : CO_ABORT_HARDWARE;
}
