/* Factory values: the description's own, or where it has none, what the standard implies. */
#include "models/blueprint.h"

#define INVALID UINT32_C(0x80000000)

static eds_value fixed(uint64_t number) {
  return (eds_value){.present = true, .number = number};
}

static eds_value per_node(uint64_t base) {
  return (eds_value){.present = true, .adds_node_id = true, .number = base};
}

static eds_value optional(eds_optional number) {
  return (eds_value){.present = number.present, .number = number.value};
}

static eds_value given(const eds_entry *entry) {
  if (!entry)
    return (eds_value){0};
  return entry->parameter_value.present ? entry->parameter_value : entry->default_value;
}

static bool is_mapping(uint16_t index) {
  return (index >= 0x1600 && index <= 0x17FF) || (index >= 0x1A00 && index <= 0x1BFF);
}

/* The leading entries that map something and fit a frame. */
static unsigned mapped_count(const eds_dictionary *eds, uint16_t index) {
  unsigned count = 0, total = 0;
  for (;; count++) {
    uint8_t bits = (uint8_t)given(eds_find_entry(eds, index, (uint8_t)(count + 1))).number;
    total += bits;
    if (bits == 0 || total > CO_PDO_BITS)
      return count;
  }
}

static eds_value pdo_parameter(const eds_entry *entry) {
  unsigned number = entry->index & 0x1FFU;
  if (entry->sub == 2)
    return fixed(0xFF);
  if (entry->sub != 1)
    return (eds_value){0};
  return number < 4 ? per_node((entry->index < 0x1800 ? 0x200U : 0x180U) + 0x100 * number)
                    : fixed(INVALID);
}

static eds_value identity(const eds_device_info *info, uint8_t sub) {
  const eds_optional parts[] = {info->vendor_number, info->product_number, info->revision_number};
  return sub <= G_N_ELEMENTS(parts) ? optional(parts[sub - 1]) : (eds_value){0};
}

static eds_value implied(const eds_dictionary *eds, const eds_entry *entry) {
  const eds_object *object = eds_find_object(eds, entry->index);
  uint16_t index = entry->index;
  if (entry->sub == 0 && object->code >= EDS_OBJECT_ARRAY) {
    const eds_entry *last = object->entries->pdata[object->entries->len - 1];
    return fixed(is_mapping(index) ? mapped_count(eds, index) : last->sub);
  }
  if (index == 0x1005 || index == 0x1012)
    return fixed(index == 0x1005 ? 0x80 : 0x100);
  if (index == 0x1010 || index == 0x1011)
    return fixed(1);
  if (index == 0x1014)
    return per_node(0x80);
  if (index == 0x1018 && entry->sub > 0)
    return identity(&eds->info, entry->sub);
  if (index > 0x1200 && index <= 0x12FF && entry->sub <= 2)
    return fixed(INVALID);
  if (index >= 0x1400 && index <= 0x19FF && !is_mapping(index))
    return pdo_parameter(entry);
  return (eds_value){0};
}

static int sign_of(const eds_entry *entry, const eds_value *limit) {
  const eds_type *type = eds_type_of(entry->type);
  if (!limit->present)
    return 0;
  double value = type->kind == EDS_KIND_REAL     ? eds_real_of(type, limit->number)
                 : type->kind == EDS_KIND_SIGNED ? (double)eds_signed_of(type, limit->number)
                                                 : (double)limit->number;
  return (value > 0) - (value < 0);
}

static eds_value nearest_to_zero(const eds_entry *entry) {
  if (sign_of(entry, &entry->low_limit) > 0)
    return entry->low_limit;
  return sign_of(entry, &entry->high_limit) < 0 ? entry->high_limit : fixed(0);
}

/* What a device that has just started shows, whatever was on the device the file was made from. */
static eds_value dictated(const eds_entry *entry) {
  if (entry->index == 0x1001 || entry->index == 0x1003)
    return fixed(0);
  if (entry->index == 0x1200 && (entry->sub == 1 || entry->sub == 2))
    return per_node(entry->sub == 1 ? 0x600 : 0x580);
  bool is_command = (entry->index == 0x1010 || entry->index == 0x1011) && entry->sub > 0;
  return is_command && given(entry).number > 3 ? fixed(1) : (eds_value){0};
}

eds_value factory_number(const eds_dictionary *eds, const eds_entry *entry) {
  eds_value value = dictated(entry);
  if (!value.present)
    value = given(entry);
  if (!value.present)
    value = implied(eds, entry);
  return value.present ? value : nearest_to_zero(entry);
}
