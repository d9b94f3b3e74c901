#include "eds/eds.h"

static void free_entry(void *data) {
  eds_entry *entry = data;
  g_free(entry->name);
  g_bytes_unref(entry->default_value.bytes);
  g_bytes_unref(entry->parameter_value.bytes);
  g_bytes_unref(entry->low_limit.bytes);
  g_bytes_unref(entry->high_limit.bytes);
  g_free(entry);
}

static void free_object(void *data) {
  eds_object *object = data;
  g_free(object->name);
  g_ptr_array_unref(object->entries);
  g_free(object);
}

static void clear_finding(void *finding) {
  g_free(((eds_finding *)finding)->message);
}

eds_dictionary *eds_new(void) {
  eds_dictionary *dictionary = g_new0(eds_dictionary, 1);
  dictionary->objects = g_ptr_array_new_with_free_func(free_object);
  dictionary->findings = g_array_new(FALSE, FALSE, sizeof(eds_finding));
  g_array_set_clear_func(dictionary->findings, clear_finding);
  return dictionary;
}

void eds_free(eds_dictionary *dictionary) {
  if (dictionary == NULL)
    return;
  g_free(dictionary->path);
  g_free(dictionary->sha256);
  g_free(dictionary->info.vendor_name);
  g_free(dictionary->info.product_name);
  g_ptr_array_unref(dictionary->objects);
  g_array_unref(dictionary->findings);
  g_free(dictionary);
}

static unsigned index_of(const void *object) {
  return ((const eds_object *)object)->index;
}

static unsigned sub_of(const void *entry) {
  return ((const eds_entry *)entry)->sub;
}

/* The item with that key, or NULL with `place` set to where it would go. */
static inline void *search(const GPtrArray *sorted, unsigned (*key_of)(const void *), unsigned key,
                           unsigned *place) {
  unsigned low = 0;
  unsigned high = sorted->len;
  while (low < high) {
    unsigned middle = (low + high) / 2;
    unsigned found = key_of(sorted->pdata[middle]);
    if (found == key)
      return sorted->pdata[middle];
    if (found < key)
      low = middle + 1;
    else
      high = middle;
  }
  *place = low;
  return NULL;
}

const eds_object *eds_find_object(const eds_dictionary *dictionary, uint16_t index) {
  unsigned place = 0;
  return search(dictionary->objects, index_of, index, &place);
}

const eds_entry *eds_find_entry(const eds_dictionary *dictionary, uint16_t index, uint8_t sub) {
  const eds_object *object = eds_find_object(dictionary, index);
  unsigned place = 0;
  return object == NULL ? NULL : search(object->entries, sub_of, sub, &place);
}

eds_object *eds_add_object(eds_dictionary *dictionary, uint16_t index, uint8_t code,
                           const char *name) {
  unsigned place = 0;
  eds_object *object = search(dictionary->objects, index_of, index, &place);
  if (object != NULL)
    return object;
  object = g_new(eds_object, 1);
  *object = (eds_object){.index = index,
                         .code = code,
                         .name = g_strdup(name ? name : ""),
                         .entries = g_ptr_array_new_with_free_func(free_entry)};
  g_ptr_array_insert(dictionary->objects, (int)place, object);
  return object;
}

eds_entry *eds_add_entry(eds_object *object, uint8_t sub, const char *name) {
  unsigned place = 0;
  eds_entry *entry = search(object->entries, sub_of, sub, &place);
  if (entry != NULL)
    return entry;
  entry = g_new(eds_entry, 1);
  *entry = (eds_entry){.index = object->index, .sub = sub, .name = g_strdup(name ? name : "")};
  g_ptr_array_insert(object->entries, (int)place, entry);
  return entry;
}
