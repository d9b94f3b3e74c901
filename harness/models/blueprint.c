#include "models/blueprint.h"

#include "base/error.h"

#include <string.h>

enum { STRING_ROOM = 64, STRING_PADDING = 4, DOMAIN_ROOM = 4096, LARGEST_VALUE = 0xFFF0 };
enum { MAX_VALUES_MIB = 64, HIGHEST_NODE_ID = 127 };

/* Falls back on the standard's type, and then on UNSIGNED32. */
static uint16_t type_of(const eds_entry *entry) {
  eds_standard standard;
  if (entry->type)
    return entry->type;
  bool is_standard = eds_standard_of(0, entry->index, entry->sub, &standard) && standard.type;
  return is_standard ? standard.type : EDS_UNSIGNED32;
}

static bool is_parameter(const eds_entry *entry) {
  return entry->index != 0x1001 && entry->index != 0x1003 && entry->index != 0x1010 &&
         entry->index != 0x1011 && entry->index >= 0x1000;
}

static unsigned access_flags(const eds_entry *entry) {
  bool readable = eds_is_readable(entry->access), writable = eds_is_writable(entry->access);
  unsigned flags = (readable ? CO_READABLE : 0) | (writable ? CO_WRITABLE : 0);
  if (entry->mappable && readable && entry->access != EDS_RWW)
    flags |= CO_FOR_TPDO;
  if (entry->mappable && writable && entry->access != EDS_RWR)
    flags |= CO_FOR_RPDO;
  return readable && writable && is_parameter(entry) ? flags | CO_STORED : flags;
}

static unsigned number_flags(const eds_entry *entry, const eds_type *type) {
  return (type->kind == EDS_KIND_SIGNED ? CO_SIGNED : 0U) |
         (type->kind == EDS_KIND_REAL ? CO_REAL : 0U) |
         (entry->low_limit.present ? CO_HAS_LOW : 0U) |
         (entry->high_limit.present ? CO_HAS_HIGH : 0U);
}

static uint8_t *append_slot(GByteArray *defaults, co_entry *entry, size_t size, size_t capacity) {
  entry->offset = defaults->len;
  entry->capacity = (uint16_t)capacity;
  g_byte_array_set_size(defaults, defaults->len + CO_LENGTH_BYTES + (guint)capacity);
  uint8_t *slot = defaults->data + entry->offset;
  co_pack(slot, CO_LENGTH_BYTES, size);
  return memset(slot + CO_LENGTH_BYTES, 0, capacity);
}

static void append_bytes(GByteArray *defaults, co_entry *entry, const eds_entry *source) {
  const eds_value *value =
      source->parameter_value.present ? &source->parameter_value : &source->default_value;
  gsize size = 0;
  const void *bytes = value->present && value->bytes ? g_bytes_get_data(value->bytes, &size) : NULL;
  size = MIN(size, LARGEST_VALUE);
  bool is_string = eds_type_of(entry->type)->kind == EDS_KIND_STRING;
  size_t capacity = size + (is_string ? STRING_PADDING : 0);
  if (entry->flags & CO_WRITABLE)
    capacity = MAX(capacity, is_string ? STRING_ROOM : DOMAIN_ROOM);
  entry->flags |= CO_FREE_LENGTH;
  uint8_t *slot = append_slot(defaults, entry, size, capacity);
  if (bytes)
    memcpy(slot, bytes, size);
}

static co_entry convert(const eds_dictionary *eds, const eds_object *object,
                        const eds_entry *source, GByteArray *defaults) {
  co_entry entry = {.index = source->index,
                    .sub = source->sub,
                    .object_code = object->code,
                    .type = type_of(source),
                    .flags = (uint16_t)access_flags(source)};
  const eds_type *type = eds_type_of(entry.type);
  if (type->size == 0) {
    append_bytes(defaults, &entry, source);
    return entry;
  }
  eds_value value = factory_number(eds, source);
  entry.flags |=
      (uint16_t)(number_flags(source, type) | (value.adds_node_id ? CO_ADDS_NODE_ID : 0));
  entry.low = eds_value_number(&source->low_limit, 1);
  entry.high = eds_value_number(&source->high_limit, HIGHEST_NODE_ID);
  co_pack(append_slot(defaults, &entry, type->size, type->size), type->size, value.number);
  return entry;
}

static uint16_t bit_timings(const eds_device_info *info) {
  unsigned indices = 0;
  for (unsigned index = 0; co_bit_timing_rate(index) != CANVET_BITRATE_AUTOMATIC; index++) {
    bool listed = false;
    for (const uint32_t *rate = info->bitrates; *rate; rate++)
      listed |= *rate == co_bit_timing_rate(index);
    if (listed)
      indices |= 1U << index;
  }
  return (uint16_t)indices;
}

bool blueprint_init(model_blueprint *blueprint, const eds_dictionary *eds, GError **error) {
  g_autoptr(GArray) entries = g_array_sized_new(TRUE, FALSE, sizeof(co_entry), 1);
  g_autoptr(GByteArray) defaults = g_byte_array_sized_new(1);
  for (guint i = 0; i < eds->objects->len; i++) {
    const eds_object *object = eds->objects->pdata[i];
    for (guint j = 0; j < object->entries->len; j++) {
      co_entry entry = convert(eds, object, object->entries->pdata[j], defaults);
      g_array_append_val(entries, entry);
    }
    if (entries->len > CO_MAX_ENTRIES || defaults->len >> 20 >= MAX_VALUES_MIB)
      return error_input(
          error,
          "the dictionary is too large to simulate; the limits are %d entries and %d MiB of values",
          CO_MAX_ENTRIES, MAX_VALUES_MIB);
  }
  *blueprint = (model_blueprint){.eds = eds,
                                 .dictionary = {.count = entries->len, .size = defaults->len},
                                 .options = {.lss = eds->info.lss_supported,
                                             .lss_bit_timings = bit_timings(&eds->info),
                                             .dummies = eds->info.dummy_usage,
                                             .granularity = (uint8_t)eds->info.granularity.value}};
  blueprint->dictionary.entries = blueprint->entries = g_array_steal(entries, NULL);
  blueprint->dictionary.defaults = blueprint->defaults = g_byte_array_steal(defaults, NULL);
  co_dictionary_measure(&blueprint->dictionary);
  return true;
}

void blueprint_clear(model_blueprint *blueprint) {
  g_free(blueprint->entries);
  g_free(blueprint->defaults);
}

void blueprint_flag(model_blueprint *blueprint, uint16_t first_index, uint16_t last_index,
                    unsigned set, unsigned clear) {
  for (uint32_t i = 0; i < blueprint->dictionary.count; i++) {
    co_entry *entry = &blueprint->entries[i];
    if (entry->index >= first_index && entry->index <= last_index)
      entry->flags = (uint16_t)((entry->flags & ~clear) | set);
  }
}

void blueprint_set_default(model_blueprint *blueprint, uint16_t index, uint8_t sub,
                           uint64_t value) {
  const co_entry *entry = co_dictionary_find(&blueprint->dictionary, index, sub);
  if (entry)
    co_pack(blueprint->defaults + entry->offset + CO_LENGTH_BYTES, entry->capacity, value);
}

static void grow_defaults(model_blueprint *blueprint, uint32_t first_moved, uint32_t offset,
                          uint32_t extra) {
  co_dictionary *dictionary = &blueprint->dictionary;
  uint8_t *defaults = g_realloc(blueprint->defaults, dictionary->size + extra);
  memmove(defaults + offset + extra, defaults + offset, dictionary->size - offset);
  memset(defaults + offset, 0, extra);
  dictionary->defaults = blueprint->defaults = defaults;
  dictionary->size += extra;
  for (uint32_t i = first_moved; i < dictionary->count; i++)
    blueprint->entries[i].offset += extra;
}

void blueprint_make_room(model_blueprint *blueprint, uint16_t index, uint8_t sub,
                         uint16_t capacity) {
  co_dictionary *dictionary = &blueprint->dictionary;
  uint32_t at = (uint32_t)(co_dictionary_seek(dictionary, index, sub) - dictionary->entries);
  if (co_dictionary_find(dictionary, index, sub)) {
    co_entry *entry = &blueprint->entries[at];
    if (entry->capacity >= capacity)
      return;
    grow_defaults(blueprint, at + 1, entry->offset + CO_LENGTH_BYTES + entry->capacity,
                  capacity - entry->capacity);
    entry->capacity = capacity;
    return;
  }
  uint32_t offset = at < dictionary->count ? blueprint->entries[at].offset : dictionary->size;
  grow_defaults(blueprint, at, offset, CO_LENGTH_BYTES + capacity);
  co_pack(blueprint->defaults + offset, CO_LENGTH_BYTES, capacity);
  dictionary->entries = blueprint->entries =
      g_renew(co_entry, blueprint->entries, dictionary->count + 1);
  memmove(&blueprint->entries[at + 1], &blueprint->entries[at],
          (dictionary->count++ - at) * sizeof(co_entry));
  blueprint->entries[at] = (co_entry){
      .index = index, .sub = sub, .flags = CO_STORED, .capacity = capacity, .offset = offset};
}
