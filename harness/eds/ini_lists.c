/* The numbered lists of an EDS or DCF, and what they tell about a file that ends early. */
#include "eds/ini.h"

#include <string.h>

enum { MANDATORY, OPTIONAL, MANUFACTURER, LIST_COUNT, FIRST_OBJECT = 0x1000 };
static const char *const list_names[] = {"MandatoryObjects", "OptionalObjects",
                                         "ManufacturerObjects"};

static unsigned list_for(uint32_t index) {
  for (size_t i = 0; i < EDS_MANDATORY_COUNT; i++)
    if (index == eds_mandatory_objects[i])
      return MANDATORY;
  return index >= 0x2000 && index <= 0x5FFF ? MANUFACTURER : OPTIONAL;
}

/* Checks that the keys `prefix`1 onward are as many as `count_key` says. */
static void check_numbering(ini_file *file, const ini_section *section, const char *count_key,
                            const char *prefix, const char *rule) {
  eds_field field = ini_field(section, count_key);
  if (eds_is_missing(field))
    eds_error(file->reader, section->line, rule, "[%.40s] has no %s", section->name, count_key);
  eds_optional stated = eds_read_number(file->reader, field, UINT16_MAX, rule);
  unsigned count = 0;
  unsigned lowest = 1;
  unsigned highest = 0;
  for (unsigned i = 0; i < section->key_count; i++) {
    unsigned number = 0;
    if (!ini_key_number(&section->keys[i], prefix, &number))
      continue;
    section->keys[i].used = true;
    count++;
    lowest = MIN(lowest, number);
    highest = MAX(highest, number);
  }
  if (stated.present && stated.value != count)
    eds_error(file->reader, field.line, rule, "%s is %u, but [%.40s] has %u", count_key,
              stated.value, section->name, count);
  else if (lowest != 1 || highest != count)
    eds_error(file->reader, section->line, rule, "the keys of [%.40s] must run from %s1 to %s%u",
              section->name, prefix, prefix, count);
}

static void check_listed_object(ini_file *file, unsigned list, ini_key *key, bool *listed) {
  eds_reader *reader = file->reader;
  eds_field field = ini_field_of(key);
  if (eds_is_missing(field))
    eds_error(reader, key->line, "EDS-12", "entry %.40s names no object", key->name);
  eds_optional index = eds_read_number(reader, field, UINT16_MAX, "EDS-12");
  if (!index.present)
    return;
  if (listed[index.value])
    eds_warn(reader, key->line, "EDS-26", "%04Xh is listed twice", index.value);
  listed[index.value] = true;
  if (index.value >= FIRST_OBJECT && list_for(index.value) != list)
    eds_error(reader, key->line, "EDS-11", "%04Xh belongs in [%s]", index.value,
              list_names[list_for(index.value)]);
  if (eds_find_object(reader->dictionary, (uint16_t)index.value) == NULL)
    eds_error(reader, key->line, "EDS-12",
              "%04Xh is listed, but the file ends without a section for it", index.value);
}

static void check_object_list(ini_file *file, unsigned list, bool *listed) {
  const ini_section *section = ini_find(file, list_names[list]);
  if (section == NULL) {
    (list == MANDATORY ? eds_error : eds_warn)(file->reader, file->last_line, "EDS-11",
                                               "the file ends without a section [%s]",
                                               list_names[list]);
    return;
  }
  check_numbering(file, section, "SupportedObjects", "", "EDS-12");
  for (unsigned i = 0; i < section->key_count; i++) {
    ini_key *key = &section->keys[i];
    unsigned number = 0;
    bool is_decimal = ini_key_number(key, "", &number);
    if (key->used && !is_decimal && strchr(key->name, ' ') != NULL)
      eds_error(file->reader, key->line, "EDS-12", "\"%.40s\" must be written SupportedObjects",
                key->name);
    if (is_decimal && key->name[0] == '0' && number != 0)
      eds_error(file->reader, key->line, "EDS-03",
                "the key %.40s must be written %u, since names compare as text", key->name, number);
    if (is_decimal)
      check_listed_object(file, list, key, listed);
  }
}

static void check_links(ini_file *file, ini_section *section) {
  section->used = true;
  check_numbering(file, section, "ObjectLinks", "", "EDS-22");
  for (unsigned i = 0; i < section->key_count; i++) {
    unsigned number = 0;
    if (!ini_key_number(&section->keys[i], "", &number))
      continue;
    eds_optional index =
        eds_read_number(file->reader, ini_field_of(&section->keys[i]), UINT16_MAX, "EDS-22");
    if (index.present && eds_find_object(file->reader->dictionary, (uint16_t)index.value) == NULL)
      eds_error(file->reader, section->keys[i].line, "EDS-22",
                "the linked object %04Xh has no section", index.value);
  }
}

void ini_check_lists(ini_file *file) {
  eds_reader *reader = file->reader;
  g_autofree bool *listed = g_new0(bool, UINT16_MAX + 1);
  for (unsigned list = 0; list < LIST_COUNT; list++)
    check_object_list(file, list, listed);
  const ini_section *first_list = ini_find(file, list_names[MANDATORY]);
  for (size_t i = 0; i < EDS_MANDATORY_COUNT; i++)
    if (!listed[eds_mandatory_objects[i]] && first_list != NULL)
      eds_error(reader, first_list->line, "EDS-11", "the mandatory object %04Xh is not listed",
                eds_mandatory_objects[i]);
  INI_EACH_SECTION(node, file) {
    ini_section *section = g_tree_node_value(node);
    if (section->kind == INI_LINKS)
      check_links(file, section);
    if (section->kind == INI_OBJECT && section->index >= FIRST_OBJECT && !listed[section->index])
      eds_warn(reader, section->line, "EDS-26",
               "%04Xh is not listed in [%s], so other tools may miss it", section->index,
               list_names[list_for(section->index)]);
  }
  const ini_section *comments = ini_find(file, "Comments");
  if (comments != NULL)
    check_numbering(file, comments, "Lines", "Line", "EDS-22");
}

/* Reads without findings: the steps that follow report bad numbers. */
static unsigned peek_number(const ini_section *section, const char *key) {
  const char *text = ini_field(section, key).text;
  uint64_t number = text == NULL ? 0 : g_ascii_strtoull(text, NULL, 0);
  return number > UINT16_MAX ? 0 : (unsigned)number;
}

static bool has_numbered_key(const ini_section *section, const char *prefix, unsigned number) {
  g_autofree char *key = g_strdup_printf("%s%u", prefix, number);
  return ini_field(section, key).line != section->line;
}

static bool has_section(const ini_file *file, ini_section_kind kind, unsigned index, unsigned sub) {
  ini_section wanted = {.kind = kind, .index = (uint16_t)index, .sub = (uint8_t)sub};
  return g_tree_lookup(file->sections, &wanted) != NULL;
}

static bool lacks_listed(const ini_file *file, const ini_section *list, unsigned number) {
  g_autofree char *key = g_strdup_printf("%u", number);
  unsigned index = peek_number(list, key);
  return index != 0 && !has_section(file, INI_OBJECT, index, 0) &&
         !has_section(file, INI_SUB_INDEX, index, 0);
}

/* Whether the sections that a list promises last are not there. Just one, after a whole line, is as
 * likely a slip, and is reported as such. */
static bool list_ends_early(const ini_file *file, const ini_section *list) {
  unsigned count = peek_number(list, "SupportedObjects");
  if (list == file->last_section && (eds_is_missing(ini_field(list, "SupportedObjects")) ||
                                     (count > 0 && !has_numbered_key(list, "", count))))
    return true;
  return lacks_listed(file, list, count) && (file->last_line_open || list == file->last_section ||
                                             lacks_listed(file, list, count - 1));
}

static bool object_ends_early(const ini_file *file, const ini_section *last) {
  const ini_section *parent = ini_find_indexed(file, INI_OBJECT, last->index, 0);
  unsigned promised = peek_number(parent, "SubNumber");
  unsigned code = peek_number(last, "ObjectType");
  unsigned found = 0;
  for (unsigned sub = 0; sub <= UINT8_MAX; sub++)
    found += has_section(file, INI_SUB_INDEX, last->index, sub);
  if (last == parent && (eds_has_sub_indices(code) || found > 0))
    return found == 0 && peek_number(last, "CompactSubObj") == 0;
  return (found > 0 && found < promised) ||
         (code != EDS_OBJECT_DOMAIN && eds_is_missing(ini_field(last, "AccessType")));
}

static bool ends_early(const ini_file *file) {
  const ini_section *last = file->last_section;
  if (file->last_line_broken || last == NULL || last->key_count == 0)
    return true;
  if (last == ini_find(file, "Comments") && peek_number(last, "Lines") > 0 &&
      !has_numbered_key(last, "Line", peek_number(last, "Lines")) && file->last_line_open)
    return true;
  bool in_object = last->kind == INI_OBJECT || last->kind == INI_SUB_INDEX;
  if (in_object && object_ends_early(file, last))
    return true;
  bool has_objects =
      ((const ini_section *)g_tree_node_value(g_tree_node_last(file->sections)))->kind != INI_OTHER;
  for (unsigned i = 0; i < LIST_COUNT; i++) {
    const ini_section *list = ini_find(file, list_names[i]);
    if (list != NULL && (in_object || list == last) && list_ends_early(file, list))
      return true;
  }
  return !has_objects;
}

void ini_check_ending(ini_file *file) {
  eds_reader *reader = file->reader;
  reader->dictionary->truncated = ends_early(file);
  if (!reader->dictionary->truncated) {
    if (file->last_line_open)
      eds_warn(reader, file->last_line, "EDS-01",
               "the last line has no line end; check that the file is complete");
    return;
  }
  eds_error(reader, file->last_line, "EDS-12",
            "the file seems truncated: it ends before all that it announces is described");
  const ini_section *last = file->last_section;
  for (unsigned i = 0; file->last_line_open && last != NULL && i < last->key_count; i++)
    if (last->keys[i].line == file->last_line)
      last->keys[i].in_doubt = true;
}
