/* The object list of an XDD. An entry has its facts as attributes, or refers to a parameter. */
#include "eds/xdd.h"

#include <string.h>

/* Gathered once, since many entries may refer to one parameter. */
typedef struct {
  eds_entry_fields fields;
  uint16_t type;
  bool has_type; /* even one that CANopen has no code for */
  size_t size;   /* of its texts */
} parameter;

typedef struct {
  eds_reader *reader;
  GTree *parameters; /* by uniqueID */
} xdd_file;

static const struct {
  const char *element;
  uint16_t type;
} simple_types[] = {
    {"BOOL", EDS_BOOLEAN},
    {"SINT", EDS_INTEGER8},
    {"INT", EDS_INTEGER16},
    {"DINT", EDS_INTEGER32},
    {"LINT", EDS_INTEGER64},
    {"USINT", EDS_UNSIGNED8},
    {"UINT", EDS_UNSIGNED16},
    {"UDINT", EDS_UNSIGNED32},
    {"ULINT", EDS_UNSIGNED64},
    {"BYTE", EDS_UNSIGNED8},
    {"WORD", EDS_UNSIGNED16},
    {"DWORD", EDS_UNSIGNED32},
    {"LWORD", EDS_UNSIGNED64},
    {"REAL", EDS_REAL32},
    {"LREAL", EDS_REAL64},
    {"STRING", EDS_VISIBLE_STRING},
    {"WSTRING", EDS_UNICODE_STRING},
    {"BITSTRING", EDS_OCTET_STRING},
    {"CHAR", 0},
    {"dataTypeIDRef", 0},
};

static eds_field value_of(xmlNode *parent, const char *name) {
  eds_field field = xml_attribute(xml_child(parent, name), "value");
  field.name = name;
  return field;
}

static eds_field access_of(xmlNode *element) {
  static const char *const spellings[][2] = {
      {"read", "ro"},
      {"write", "wo"},
      {"readWrite", "rw"},
      {"readWriteInput", "rwr"},
      {"readWriteOutput", "rww"},
      {"noAccess", NULL},
  };
  eds_field field = xml_attribute(element, "access");
  const char *stated = field.text != NULL ? field.text : "read"; /* the schema's default */
  for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
    if (g_ascii_strcasecmp(stated, spellings[i][0]) == 0) {
      field.text = spellings[i][1];
      field.in_doubt = field.text == NULL;
    }
  }
  return field;
}

static size_t size_of(eds_field field) {
  return field.text == NULL ? 0 : strlen(field.text);
}

static parameter *read_parameter(xmlNode *element) {
  parameter *result = g_new0(parameter, 1);
  xmlNode *allowed = xml_child(element, "allowedValues");
  /* Several ranges, or ranges and single values, are no pair of limits. */
  xmlNode *range = xmlChildElementCount(allowed) == 1 ? xml_child(allowed, "range") : NULL;
  eds_entry_fields *fields = &result->fields;
  *fields = (eds_entry_fields){
      .access = access_of(element),
      .default_value = value_of(element, "defaultValue"),
      .parameter_value = value_of(element, "actualValue"),
      .low_limit = value_of(range, "minValue"),
      .high_limit = value_of(range, "maxValue"),
  };
  result->size = size_of(fields->access) + size_of(fields->default_value) +
                 size_of(fields->parameter_value) + size_of(fields->low_limit) +
                 size_of(fields->high_limit);
  for (size_t i = 0; i < G_N_ELEMENTS(simple_types) && !result->has_type; i++) {
    result->has_type = xml_child(element, simple_types[i].element) != NULL;
    result->type = simple_types[i].type;
  }
  /* Editors write BITSTRING for domains too, which have no default. */
  if (result->type == EDS_OCTET_STRING && fields->default_value.text == NULL)
    result->type = 0;
  return result;
}

static int compare_ids(const void *left, const void *right, G_GNUC_UNUSED void *data) {
  return strcmp(left, right);
}

static void gather_parameters(xdd_file *file, xmlNode *root) {
  for (xmlNode *element = root; element != NULL; element = xml_following(element)) {
    const char *id = xml_is(element, "parameter") ? xml_attribute(element, "uniqueID").text : NULL;
    if (id == NULL)
      continue;
    if (g_tree_lookup(file->parameters, id) != NULL)
      eds_warn(file->reader, xml_line(element), "EDS-26",
               "uniqueID %.40s is used twice; the first counts", id);
    else
      g_tree_insert(file->parameters, (char *)id, read_parameter(element));
  }
}

/* Indices, type codes and flags are hex digits with no prefix. */
static eds_optional read_hex(xdd_file *file, eds_field field, uint32_t max, const char *rule) {
  if (field.text == NULL)
    return (eds_optional){0};
  bool prefixed = g_ascii_strncasecmp(field.text, "0x", 2) == 0;
  guint64 number = 0;
  bool valid =
      g_ascii_string_to_unsigned(field.text + (prefixed ? 2 : 0), 16, 0, max, &number, NULL);
  if (!valid || prefixed)
    eds_error(file->reader, field.line, rule,
              "%s=\"%.40s\" must be hex digits with no prefix, up to %X", field.name, field.text,
              max);
  return (eds_optional){valid, (uint32_t)number};
}

static eds_optional read_address(xdd_file *file, xmlNode *element, const char *name, uint32_t max) {
  eds_field field = xml_attribute(element, name);
  if (field.text == NULL)
    eds_error(file->reader, field.line, "EDS-13", "the element has no %s and is ignored", name);
  return read_hex(file, field, max, "EDS-13");
}

static const char *name_of(xdd_file *file, xmlNode *element, const char *rule) {
  eds_field name = xml_attribute(element, "name");
  if (name.text == NULL)
    eds_error(file->reader, name.line, rule, "the element has no name");
  return name.text;
}

static uint32_t read_flags(xdd_file *file, xmlNode *element) {
  /* CiA 311 defines a further bit, which says nothing about access. */
  return read_hex(file, xml_attribute(element, "objFlags"), UINT16_MAX, "EDS-19").value &
         (EDS_FLAG_NO_DOWNLOAD | EDS_FLAG_NO_SCAN);
}

static void read_mapping(xdd_file *file, xmlNode *element, eds_entry *entry) {
  eds_field field = xml_attribute(element, "PDOmapping");
  if (field.text == NULL || g_ascii_strcasecmp(field.text, "no") == 0)
    return;
  bool transmits = g_ascii_strcasecmp(field.text, "TPDO") == 0;
  bool receives = g_ascii_strcasecmp(field.text, "RPDO") == 0;
  entry->mappable = transmits || receives || g_ascii_strcasecmp(field.text, "optional") == 0 ||
                    g_ascii_strcasecmp(field.text, "default") == 0;
  if (!entry->mappable)
    eds_error(file->reader, field.line, "EDS-09",
              "PDOmapping=\"%.40s\" must be no, default, optional, RPDO or TPDO", field.text);
  if (entry->access == EDS_RW && (transmits || receives))
    entry->access = transmits ? EDS_RWR : EDS_RWW;
}

static const parameter *parameter_of(xdd_file *file, xmlNode *element) {
  static const parameter none = {0};
  eds_field id = xml_attribute(element, "uniqueIDRef");
  const parameter *found = id.text == NULL ? &none : g_tree_lookup(file->parameters, id.text);
  if (found == NULL)
    eds_error(file->reader, id.line, "EDS-14", "no parameter has the uniqueID %.40s", id.text);
  return found == NULL || (found != &none && !eds_may_imply(file->reader, found->size)) ? &none
                                                                                        : found;
}

static void override(eds_field *field, xmlNode *element, const char *name, uint16_t type) {
  eds_field own = xml_attribute(element, name);
  if (own.text != NULL)
    *field = own;
  if (type == EDS_BOOLEAN && field->text != NULL && g_ascii_strcasecmp(field->text, "true") == 0)
    field->text = "1";
  if (type == EDS_BOOLEAN && field->text != NULL && g_ascii_strcasecmp(field->text, "false") == 0)
    field->text = "0";
}

static void read_entry(xdd_file *file, xmlNode *element, bool is_domain, eds_entry *entry) {
  const parameter *referred = parameter_of(file, element);
  eds_field type = xml_attribute(element, "dataType");
  entry->line = xml_line(element);
  entry->flags |= read_flags(file, element);
  entry->type = is_domain ? EDS_DOMAIN : referred->type;
  if (type.text != NULL)
    entry->type = (uint16_t)read_hex(file, type, UINT16_MAX, "EDS-14").value;
  else if (!is_domain && !referred->has_type)
    eds_error(file->reader, entry->line, "EDS-14", "%04Xh:%02X has no dataType", entry->index,
              entry->sub);
  eds_entry_fields fields = referred->fields;
  override(&fields.access, element, "accessType", 0);
  override(&fields.default_value, element, "defaultValue", entry->type);
  override(&fields.parameter_value, element, "actualValue", entry->type);
  override(&fields.low_limit, element, "lowLimit", entry->type);
  override(&fields.high_limit, element, "highLimit", entry->type);
  if (eds_is_missing(fields.access) && is_domain)
    fields.access.text = "rw";
  if (eds_is_missing(fields.access))
    eds_error(file->reader, entry->line, "EDS-14", "%04Xh:%02X has no accessType", entry->index,
              entry->sub);
  eds_read_entry(file->reader, &fields, entry);
  read_mapping(file, element, entry);
}

/* 0 where the element does not say. */
static uint8_t stated_code(xdd_file *file, xmlNode *element) {
  return eds_read_object_code(file->reader, xml_attribute(element, "objectType"));
}

static void read_sub_objects(xdd_file *file, xmlNode *parent, eds_object *object) {
  uint32_t flags = read_flags(file, parent);
  for (xmlNode *element = xmlFirstElementChild(parent); element != NULL;
       element = xmlNextElementSibling(element)) {
    eds_optional sub = xml_is(element, "CANopenSubObject")
                           ? read_address(file, element, "subIndex", UINT8_MAX)
                           : (eds_optional){0};
    if (!sub.present)
      continue;
    eds_entry *entry = eds_add_entry(object, (uint8_t)sub.value, name_of(file, element, "EDS-14"));
    if (entry->line != 0) {
      eds_warn(file->reader, xml_line(element), "EDS-26",
               "%04Xh:%02X already stands on line %u, which counts", object->index, entry->sub,
               entry->line);
      continue;
    }
    entry->flags = flags;
    read_entry(file, element, stated_code(file, element) == EDS_OBJECT_DOMAIN, entry);
  }
  eds_check_sub_number(file->reader, object, xml_attribute(parent, "subNumber"));
}

static void read_object(xdd_file *file, xmlNode *element, uint16_t index) {
  uint8_t code = stated_code(file, element);
  if (!eds_has_sub_indices(code) && xml_child(element, "CANopenSubObject") != NULL) {
    eds_error(file->reader, xml_line(element), "EDS-15",
              "%04Xh has sub-indices, so it needs objectType 8 (ARRAY) or 9 (RECORD)", index);
    code = EDS_OBJECT_RECORD;
  }
  const char *name = name_of(file, element, eds_has_sub_indices(code) ? "EDS-15" : "EDS-14");
  eds_object *object =
      eds_add_object(file->reader->dictionary, index, code == 0 ? EDS_OBJECT_VAR : code, name);
  object->line = xml_line(element);
  if (eds_has_sub_indices(code))
    read_sub_objects(file, element, object);
  else
    read_entry(file, element, code == EDS_OBJECT_DOMAIN, eds_add_entry(object, 0, name));
}

void xdd_read_objects(eds_reader *reader, xmlNode *root, xmlNode *object_list) {
  g_autoptr(GTree) parameters = g_tree_new_full(compare_ids, NULL, NULL, g_free);
  xdd_file file = {reader, parameters};
  gather_parameters(&file, root);
  /* Adding objects in order keeps it linear. */
  g_autofree xmlNode **by_index = g_new0(xmlNode *, UINT16_MAX + 1);
  for (xmlNode *element = xmlFirstElementChild(object_list); element != NULL;
       element = xmlNextElementSibling(element)) {
    if (!xml_is(element, "CANopenObject")) {
      eds_warn(reader, xml_line(element), "EDS-03", "unknown element <%.40s> in the object list",
               (const char *)element->name);
      continue;
    }
    eds_optional index = read_address(&file, element, "index", UINT16_MAX);
    if (index.present && by_index[index.value] != NULL)
      eds_warn(reader, xml_line(element), "EDS-26", "%04Xh already stands on line %u, which counts",
               index.value, xml_line(by_index[index.value]));
    else if (index.present)
      by_index[index.value] = element;
  }
  for (unsigned index = 0; index <= UINT16_MAX; index++)
    if (by_index[index] != NULL)
      read_object(&file, by_index[index], (uint16_t)index);
}
