/* The object sections of an EDS or DCF. */
#include "eds/ini.h"

#include <string.h>

enum { MAX_COMPACT_SUB_INDEX = 0xFE };

static char *name_of(ini_file *file, const ini_section *section, const char *rule) {
  eds_field name = ini_field(section, "ParameterName");
  if (eds_is_missing(name))
    eds_error(file->reader, name.line, rule, "[%.40s] has no ParameterName", section->name);
  ini_field(section, "Denotation");
  return eds_read_name(file->reader, name);
}

static void require(ini_file *file, const ini_section *section, const char *key, const char *rule) {
  if (eds_is_missing(ini_field(section, key)))
    eds_error(file->reader, section->line, rule, "[%.40s] has no %s", section->name, key);
}

/* Common tools write a 0 for keys that do not apply, which does no harm. */
static void forbid(ini_file *file, const ini_section *section, const char *const *keys,
                   const char *rule, const char *what) {
  for (; *keys != NULL; keys++) {
    eds_field field = ini_field(section, *keys);
    if (field.text != NULL && field.text[strspn(field.text, "0xX")] != '\0')
      eds_error(file->reader, field.line, rule, "%s does not belong in %s", *keys, what);
  }
}

static void read_entry(ini_file *file, const ini_section *section, bool is_domain,
                       eds_entry *entry) {
  eds_reader *reader = file->reader;
  eds_entry_fields fields = {
      .access = ini_field(section, "AccessType"),
      .flags = ini_field(section, "ObjFlags"),
      .default_value = ini_field(section, "DefaultValue"),
      .parameter_value = ini_field(section, "ParameterValue"),
      .low_limit = ini_field(section, "LowLimit"),
      .high_limit = ini_field(section, "HighLimit"),
  };
  eds_field type = ini_field(section, "DataType");

  entry->line = section->line;
  entry->type = is_domain && eds_is_missing(type) ? EDS_DOMAIN : eds_read_type_code(reader, type);
  if (is_domain) {
    forbid(file, section, (const char *const[]){"PDOMapping", "LowLimit", "HighLimit", NULL},
           "EDS-17", "a DOMAIN");
    if (eds_is_missing(fields.access))
      fields.access.text = "rw";
  } else {
    require(file, section, "DataType", "EDS-14");
    require(file, section, "AccessType", "EDS-14");
    entry->mappable = eds_read_number(reader, ini_field(section, "PDOMapping"), 1, "EDS-09").value;
  }
  ini_field(section, "UploadFile");
  ini_field(section, "DownloadFile");
  eds_read_entry(reader, &fields, entry);
}

/* 0 where the section does not say. */
static uint8_t stated_code(ini_file *file, const ini_section *section) {
  return eds_read_object_code(file->reader, ini_field(section, "ObjectType"));
}

static bool is_sub_index_of(GTreeNode *node, uint16_t index) {
  const ini_section *section = node == NULL ? NULL : g_tree_node_value(node);
  return section != NULL && section->kind == INI_SUB_INDEX && section->index == index;
}

static void read_sub_indices(ini_file *file, GTreeNode *node, eds_object *object, uint32_t flags) {
  for (; is_sub_index_of(node, object->index); node = g_tree_node_next(node)) {
    ini_section *section = g_tree_node_value(node);
    section->used = true;
    uint8_t code = stated_code(file, section);
    if (eds_has_sub_indices(code))
      eds_error(file->reader, ini_field(section, "ObjectType").line, "EDS-14",
                "[%.40s] is a sub-index, so its ObjectType must be 7 (VAR)", section->name);
    forbid(file, section, (const char *const[]){"SubNumber", "CompactSubObj", NULL}, "EDS-14",
           "a sub-index");
    bool is_domain = code == EDS_OBJECT_DOMAIN;
    g_autofree char *name = name_of(file, section, is_domain ? "EDS-17" : "EDS-14");
    eds_entry *entry = eds_add_entry(object, section->sub, name);
    entry->flags = flags;
    read_entry(file, section, is_domain, entry);
  }
}

/* [1234Name], [1234Value] or [1234Denotation]: a line for each sub-index that has one. */
static void read_compact_list(ini_file *file, eds_object *object, ini_section_kind kind) {
  const ini_section *section = ini_find_indexed(file, kind, object->index, 0);
  if (section == NULL)
    return;
  const char *rule = kind == INI_NAMES ? "EDS-20" : "EDS-23";
  unsigned count = 0;
  for (unsigned i = 0; i < section->key_count; i++) {
    unsigned sub = 0;
    if (!ini_key_number(&section->keys[i], "", &sub))
      continue;
    count++;
    eds_field field = ini_field_of(&section->keys[i]);
    if (sub > UINT8_MAX ||
        eds_find_entry(file->reader->dictionary, object->index, (uint8_t)sub) == NULL) {
      eds_error(file->reader, field.line, rule, "%04Xh has no sub-index %u", object->index, sub);
      continue;
    }
    eds_entry *entry = eds_add_entry(object, (uint8_t)sub, NULL);
    if (field.text != NULL && kind == INI_NAMES) {
      g_free(entry->name);
      entry->name = eds_read_name(file->reader, field);
    } else if (field.text != NULL && kind == INI_VALUES) {
      g_bytes_unref(entry->parameter_value.bytes);
      entry->parameter_value = eds_read_value(file->reader, field, entry->type);
    }
  }
  require(file, section, "NrOfEntries", rule);
  eds_field stated = ini_field(section, "NrOfEntries");
  eds_optional number = eds_read_number(file->reader, stated, UINT8_MAX, rule);
  if (number.present && number.value != count)
    eds_error(file->reader, stated.line, rule, "NrOfEntries is %u, but [%.40s] has %u",
              number.value, section->name, count);
}

static void imply_compact_count(eds_object *object, unsigned count, uint32_t flags) {
  eds_entry *entry = eds_add_entry(object, 0, "NrOfObjects");
  entry->line = object->line;
  entry->flags = flags;
  entry->type = EDS_UNSIGNED8;
  entry->implied = true;
  /* In 1003h and the mappings it is a writable count, which the compact form cannot say. */
  eds_standard standard;
  if (eds_standard_of(0, object->index, 0, &standard) && eds_is_writable(standard.access)) {
    entry->access = standard.access;
    entry->access_unknown = true;
  } else {
    entry->default_value = (eds_value){.present = true, .number = count};
  }
}

static void expand_compact(ini_file *file, const ini_section *section, eds_object *object,
                           unsigned count) {
  const eds_dictionary *dictionary = file->reader->dictionary;
  forbid(file, section, (const char *const[]){"SubNumber", NULL}, "EDS-20",
         "an object with CompactSubObj");
  eds_entry model = {.index = object->index, .implied = true};
  read_entry(file, section, false, &model);
  g_autoptr(GBytes) shared_default = model.default_value.bytes;
  g_bytes_unref(model.parameter_value.bytes);
  model.parameter_value = model.low_limit = model.high_limit = (eds_value){0};
  if (eds_find_entry(dictionary, object->index, 0) == NULL)
    imply_compact_count(object, count, model.flags);
  size_t size =
      strlen(object->name) + (shared_default == NULL ? 0 : g_bytes_get_size(shared_default));
  for (unsigned sub = 1; sub <= count && eds_may_imply(file->reader, size); sub++) {
    if (eds_find_entry(dictionary, object->index, (uint8_t)sub) != NULL)
      continue;
    eds_entry *entry = eds_add_entry(object, (uint8_t)sub, NULL);
    g_free(entry->name);
    *entry = model;
    entry->sub = (uint8_t)sub;
    entry->name = g_strdup_printf("%s%u", object->name, sub);
    if (shared_default != NULL)
      g_bytes_ref(shared_default);
  }
}

static void read_structure(ini_file *file, GTreeNode *node, eds_object *object, unsigned compact) {
  const ini_section *section = g_tree_node_value(node);
  read_sub_indices(file, g_tree_node_next(node), object,
                   eds_read_flags(file->reader, ini_field(section, "ObjFlags")));
  if (compact > 0) {
    expand_compact(file, section, object, compact);
    return;
  }
  require(file, section, "SubNumber", "EDS-15");
  eds_check_sub_number(file->reader, object, ini_field(section, "SubNumber"));
  forbid(file, section,
         (const char *const[]){"DataType", "AccessType", "DefaultValue", "ParameterValue",
                               "LowLimit", "HighLimit", "PDOMapping", NULL},
         "EDS-15", "an ARRAY or RECORD, only in its sub-indices");
}

static void read_object(ini_file *file, GTreeNode *node) {
  ini_section *section = g_tree_node_value(node);
  section->used = true;
  uint8_t code = stated_code(file, section);
  unsigned compact = eds_read_number(file->reader, ini_field(section, "CompactSubObj"),
                                     MAX_COMPACT_SUB_INDEX, "EDS-20")
                         .value;
  if (!eds_has_sub_indices(code) &&
      (compact > 0 || is_sub_index_of(g_tree_node_next(node), section->index))) {
    eds_error(file->reader, ini_field(section, "ObjectType").line, "EDS-15",
              "[%.40s] has sub-indices, so it needs ObjectType 8 (ARRAY) or 9 (RECORD)",
              section->name);
    code = compact > 0 ? EDS_OBJECT_ARRAY : EDS_OBJECT_RECORD;
  }
  bool is_domain = code == EDS_OBJECT_DOMAIN;
  const char *rule = eds_has_sub_indices(code) ? "EDS-15" : is_domain ? "EDS-17" : "EDS-14";
  g_autofree char *name = name_of(file, section, rule);
  eds_object *object = eds_add_object(file->reader->dictionary, section->index,
                                      code == 0 ? EDS_OBJECT_VAR : code, name);
  object->line = section->line;
  if (eds_has_sub_indices(code)) {
    read_structure(file, node, object, compact);
  } else {
    forbid(file, section, (const char *const[]){"SubNumber", NULL}, rule,
           "an object without sub-indices");
    read_entry(file, section, is_domain, eds_add_entry(object, 0, object->name));
  }
  for (ini_section_kind kind = INI_NAMES; kind <= INI_DENOTATIONS; kind++)
    read_compact_list(file, object, kind);
}

static void adopt_orphans(ini_file *file, GTreeNode *node) {
  const ini_section *section = g_tree_node_value(node);
  eds_error(file->reader, section->line, "EDS-15", "[%.40s] has no parent section [%X]",
            section->name, section->index);
  eds_object *object =
      eds_add_object(file->reader->dictionary, section->index, EDS_OBJECT_RECORD, NULL);
  object->line = section->line;
  object->implied = true;
  read_sub_indices(file, node, object, 0);
}

void ini_read_objects(ini_file *file) {
  INI_EACH_SECTION(node, file) {
    const ini_section *section = g_tree_node_value(node);
    if (section->kind == INI_OBJECT)
      read_object(file, node);
    else if (section->kind == INI_SUB_INDEX && !section->used)
      adopt_orphans(file, node);
  }
}
