/* Rules about the dictionary as a whole, the same for every format. */
#include "eds/reader.h"

enum { FIRST_OBJECT = 0x1000, STRUCTURE_SUB_INDEX = 0xFF };

static void check_sub_index_zero(eds_reader *reader, eds_object *object) {
  const eds_entry *described = eds_find_entry(reader->dictionary, object->index, 0);
  if (described != NULL) {
    if (described->type != 0 && described->type != EDS_UNSIGNED8)
      eds_warn(reader, described->line, "EDS-24",
               "%04Xh:00 is %s, but sub-index 0 should be UNSIGNED8", object->index,
               eds_type_of(described->type)->name);
    return;
  }
  eds_error(reader, object->line, "EDS-16", "%04Xh has no sub-index 0", object->index);
  eds_entry *entry = eds_add_entry(object, 0, "Highest sub-index");
  entry->type = EDS_UNSIGNED8;
  entry->implied = entry->access_unknown = true;
  entry->line = object->line;
}

static void check_array_types(eds_reader *reader, const eds_object *object) {
  const eds_entry *first = NULL;
  for (unsigned i = 0; i < object->entries->len; i++) {
    const eds_entry *entry = object->entries->pdata[i];
    if (entry->sub == 0 || entry->sub == STRUCTURE_SUB_INDEX || entry->type == 0)
      continue;
    if (first == NULL)
      first = entry;
    if (entry->type == first->type)
      continue;
    eds_warn(reader, entry->line, "EDS-26",
             "the array %04Xh mixes types: sub-index %02X is %s and %02X is %s", object->index,
             first->sub, eds_type_of(first->type)->name, entry->sub,
             eds_type_of(entry->type)->name);
    return;
  }
}

/* Linear encoders sign their positions, and editions of CiA 406 differ on the limits. */
static bool differs_in_profile_sign(const eds_entry *entry, uint16_t standard) {
  return entry->index >= 0x6000 && (standard == EDS_UNSIGNED32 || standard == EDS_INTEGER32) &&
         (entry->type == EDS_UNSIGNED32 || entry->type == EDS_INTEGER32);
}

static void check_standard_types(eds_reader *reader, const eds_object *object, uint16_t profile) {
  eds_standard standard;
  if (!eds_standard_of(profile, object->index, 0, &standard))
    return;
  bool structured = eds_has_sub_indices(object->code);
  if (structured != eds_has_sub_indices(standard.object_code)) {
    eds_warn(reader, object->line, "EDS-26", "%04Xh (%s) should have %s", object->index,
             standard.object_name, structured ? "no sub-indices" : "sub-indices");
    return;
  }
  for (unsigned i = 0; i < object->entries->len; i++) {
    const eds_entry *entry = object->entries->pdata[i];
    eds_standard_of(profile, object->index, entry->sub, &standard);
    if ((structured && entry->sub == 0) || standard.type == 0 || entry->type == 0 ||
        entry->type == standard.type || differs_in_profile_sign(entry, standard.type))
      continue;
    eds_warn(reader, entry->line, "EDS-26", "%04Xh:%02X (%s) is %s, but the standard makes it %s",
             object->index, entry->sub, standard.name, eds_type_of(entry->type)->name,
             eds_type_of(standard.type)->name);
    return;
  }
}

static void check_entry(eds_reader *reader, const eds_entry *entry) {
  enum { FIRST_COMPLEX_TYPE = 0x20, LAST_COMPLEX_TYPE = 0x25F };
  if (entry->implied && entry->sub > 1)
    return; /* the rest of a compact array is the same */
  bool is_complex = entry->type >= FIRST_COMPLEX_TYPE && entry->type <= LAST_COMPLEX_TYPE;
  if (entry->type != 0 && eds_type_of(entry->type)->kind == EDS_KIND_UNKNOWN &&
      !(is_complex && eds_find_object(reader->dictionary, entry->type) != NULL))
    eds_warn(
        reader, entry->line, "EDS-14",
        "%04Xh:%02X has data type %04Xh, which is no basic type and is not defined in the file",
        entry->index, entry->sub, entry->type);
  if (entry->mappable && entry->access == EDS_RW && !entry->access_unknown)
    eds_warn(reader, entry->line, "EDS-25",
             "%04Xh:%02X is mappable and rw; rwr (for TPDOs) or rww (for RPDOs) would give the "
             "direction",
             entry->index, entry->sub);
}

static void check_identity(eds_reader *reader, uint8_t sub, eds_optional stated, const char *what) {
  const eds_entry *entry = eds_find_entry(reader->dictionary, 0x1018, sub);
  if (entry != NULL && entry->type == EDS_UNSIGNED32 && entry->default_value.present &&
      stated.present && entry->default_value.number != stated.value)
    eds_warn(reader, entry->line, "EDS-08",
             "1018h:%02X defaults to 0x%08X, but the %s is given as 0x%08X", sub,
             (unsigned)entry->default_value.number, what, stated.value);
}

void eds_check_dictionary(eds_reader *reader) {
  const eds_dictionary *dictionary = reader->dictionary;
  const eds_entry *device_type = eds_find_entry(dictionary, 0x1000, 0);
  uint16_t profile = device_type == NULL ? 0 : (uint16_t)device_type->default_value.number;
  for (unsigned i = 0; i < dictionary->objects->len; i++) {
    eds_object *object = dictionary->objects->pdata[i];
    if (object->index < FIRST_OBJECT)
      continue;
    if (eds_has_sub_indices(object->code))
      check_sub_index_zero(reader, object);
    if (object->code == EDS_OBJECT_ARRAY)
      check_array_types(reader, object);
    check_standard_types(reader, object, profile);
    for (unsigned k = 0; k < object->entries->len; k++)
      check_entry(reader, object->entries->pdata[k]);
  }
  check_identity(reader, 1, dictionary->info.vendor_number, "vendor number");
  check_identity(reader, 2, dictionary->info.product_number, "product number");
  check_identity(reader, 3, dictionary->info.revision_number, "revision number");
}
