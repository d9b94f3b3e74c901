/* What an entry means, whichever format spelled it. */
#include "eds/reader.h"

enum { KNOWN_FLAGS = EDS_FLAG_NO_DOWNLOAD | EDS_FLAG_NO_SCAN };

static void read_access(eds_reader *reader, eds_field field, eds_entry *entry) {
  g_autofree char *text = eds_bare_text(reader, field);
  for (eds_access access = EDS_RO; text != NULL && access <= EDS_CONST; access++) {
    if (g_ascii_strcasecmp(text, eds_access_name(access)) == 0) {
      entry->access = access;
      return;
    }
  }
  if (text != NULL)
    eds_error(reader, field.line, "EDS-18", "%s=%.40s must be ro, wo, rw, rwr, rww or const",
              field.name, text);
  entry->access = EDS_RO;
  entry->access_unknown = true;
}

uint32_t eds_read_flags(eds_reader *reader, eds_field field) {
  uint32_t flags = eds_read_number(reader, field, UINT32_MAX, "EDS-19").value;
  if (flags > KNOWN_FLAGS)
    eds_error(reader, field.line, "EDS-19",
              "%s=%.40s sets reserved bits; only bits 0 and 1 are defined", field.name, field.text);
  return flags & KNOWN_FLAGS;
}

/* Whether `a` is below `b` on every node. */
static bool is_below(const eds_type *type, const eds_value *a, const eds_value *b) {
  if (!a->present || !b->present)
    return false;
  uint64_t left = eds_value_number(a, b->adds_node_id ? 1 : EDS_HIGHEST_NODE_ID);
  uint64_t right = eds_value_number(b, 1);
  if (type->kind == EDS_KIND_REAL)
    return eds_real_of(type, left) < eds_real_of(type, right);
  if (type->kind == EDS_KIND_SIGNED)
    return eds_signed_of(type, left) < eds_signed_of(type, right);
  return left < right;
}

static void check_within_limits(eds_reader *reader, const eds_entry *entry,
                                const eds_entry_fields *fields, const eds_value *value,
                                eds_field field) {
  const eds_type *type = eds_type_of(entry->type);
  bool too_low = is_below(type, value, &entry->low_limit);
  eds_field limit = too_low ? fields->low_limit : fields->high_limit;
  if (too_low || is_below(type, &entry->high_limit, value))
    eds_warn(reader, field.line, "EDS-24", "%s=%.40s is %s %s=%.40s", field.name, field.text,
             too_low ? "below" : "above", limit.name, limit.text);
}

static void read_limits(eds_reader *reader, const eds_entry_fields *fields, eds_entry *entry) {
  const eds_type *type = eds_type_of(entry->type);
  if (type->size == 0)
    return;
  entry->low_limit = eds_read_value(reader, fields->low_limit, entry->type);
  entry->high_limit = eds_read_value(reader, fields->high_limit, entry->type);
  if (is_below(type, &entry->high_limit, &entry->low_limit)) {
    eds_warn(reader, fields->high_limit.line, "EDS-24",
             "as %s, the high limit %.40s is below the low limit %.40s; both are ignored",
             type->name, fields->high_limit.text, fields->low_limit.text);
    entry->low_limit = entry->high_limit = (eds_value){0};
  }
  /* These read as capabilities, and their limits are the signature to write. */
  if (entry->index == 0x1010 || entry->index == 0x1011)
    return;
  check_within_limits(reader, entry, fields, &entry->default_value, fields->default_value);
  check_within_limits(reader, entry, fields, &entry->parameter_value, fields->parameter_value);
}

void eds_read_entry(eds_reader *reader, const eds_entry_fields *fields, eds_entry *entry) {
  read_access(reader, fields->access, entry);
  entry->flags |= eds_read_flags(reader, fields->flags);
  entry->default_value = eds_read_value(reader, fields->default_value, entry->type);
  entry->parameter_value = eds_read_value(reader, fields->parameter_value, entry->type);
  read_limits(reader, fields, entry);
}

static const char *type_name(uint16_t code) {
  const eds_type *type = eds_type_of(code);
  return type->kind == EDS_KIND_UNKNOWN ? NULL : type->name;
}

static const char *object_code_name(uint16_t code) {
  static const char *const names[] = {
      [EDS_OBJECT_DOMAIN] = "DOMAIN",       [EDS_OBJECT_DEFTYPE] = "DEFTYPE",
      [EDS_OBJECT_DEFSTRUCT] = "DEFSTRUCT", [EDS_OBJECT_VAR] = "VAR",
      [EDS_OBJECT_ARRAY] = "ARRAY",         [EDS_OBJECT_RECORD] = "RECORD",
  };
  return code < G_N_ELEMENTS(names) ? names[code] : NULL;
}

/* A code given by its name is wrong, but leaves no doubt. */
static eds_optional read_code(eds_reader *reader, eds_field field,
                              const char *(*name_of)(uint16_t)) {
  for (unsigned code = 1;
       field.text != NULL && g_ascii_isalpha(*field.text) && code <= EDS_UNSIGNED64; code++) {
    const char *name = name_of((uint16_t)code);
    if (name == NULL || g_ascii_strcasecmp(name, field.text) != 0)
      continue;
    eds_error(reader, field.line, "EDS-04", "%s=%s must be given as the number 0x%X", field.name,
              name, code);
    return (eds_optional){true, code};
  }
  return eds_read_number(reader, field, UINT16_MAX, "EDS-14");
}

uint16_t eds_read_type_code(eds_reader *reader, eds_field field) {
  eds_optional code = read_code(reader, field, type_name);
  if (code.present && code.value == 0)
    eds_error(reader, field.line, "EDS-14", "%s=%.40s is no data type", field.name, field.text);
  return (uint16_t)code.value;
}

uint8_t eds_read_object_code(eds_reader *reader, eds_field field) {
  eds_optional code = read_code(reader, field, object_code_name);
  if (!code.present || object_code_name((uint16_t)code.value) != NULL)
    return (uint8_t)code.value;
  eds_error(reader, field.line, "EDS-14",
            "%s=%.40s is none of 2 (DOMAIN), 5 (DEFTYPE), 6 (DEFSTRUCT), 7 (VAR), 8 (ARRAY) and 9 "
            "(RECORD)",
            field.name, field.text);
  return 0;
}

void eds_check_sub_number(eds_reader *reader, const eds_object *object, eds_field sub_number) {
  eds_optional stated = eds_read_number(reader, sub_number, UINT8_MAX, "EDS-16");
  unsigned count =
      object->entries->len - (eds_find_entry(reader->dictionary, object->index, 0xFF) != NULL);
  if (stated.present && stated.value != count)
    eds_error(reader, sub_number.line, "EDS-16",
              "%s is %u, but %04Xh describes %u (count sub-index 0 too)", sub_number.name,
              stated.value, object->index, count);
}
