/* What the parts of the reader share. Private to this folder. */
#ifndef EDS_READER_H
#define EDS_READER_H

#include "eds/eds.h"

enum {
  EDS_RULE_COUNT = 26,
  EDS_RATE_COUNT = 8,
  EDS_MANDATORY_COUNT = 3,
  EDS_HIGHEST_NODE_ID = 127
};

extern const unsigned eds_rates_in_kbit[EDS_RATE_COUNT];
extern const uint16_t eds_mandatory_objects[EDS_MANDATORY_COUNT];

typedef struct {
  eds_dictionary *dictionary;
  struct {
    unsigned count, first_omitted_line;
  } tally[EDS_RULE_COUNT][2]; /* by rule, then warnings and errors */
  size_t implied_cost;
  bool code_page_assumed;
} eds_reader;

/* One key or attribute as the file has it. */
typedef struct {
  const char *name;
  const char *text; /* trimmed; NULL if missing, empty or in doubt */
  unsigned line;    /* of the section, if the key is missing */
  bool in_doubt;    /* given twice with different values, or cut short */
} eds_field;

static inline bool eds_is_missing(eds_field field) {
  return field.text == NULL && !field.in_doubt;
}

/* `rule` is "EDS-01" to "EDS-26". Quote the file's text with a precision, as in %.40s. */
void eds_error(eds_reader *reader, unsigned line, const char *rule, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
void eds_warn(eds_reader *reader, unsigned line, const char *rule, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* Says how many findings were left out, and sorts the rest. */
void eds_close_findings(eds_reader *reader);

/* The field less quotes and a trailing comment, both of which are reported. NULL if that is empty.
 */
char *eds_bare_text(eds_reader *reader, eds_field field);
/* A name, less any quotes around it, which are reported. NULL if it is missing. */
char *eds_read_name(eds_reader *reader, eds_field field);
/* An integer up to `max`. A larger one breaks `rule`. */
eds_optional eds_read_number(eds_reader *reader, eds_field field, uint32_t max, const char *rule);
eds_value eds_read_value(eds_reader *reader, eds_field field, uint16_t type_code);

typedef struct {
  eds_field access, flags, default_value, parameter_value, low_limit, high_limit;
} eds_entry_fields;

/* Fills in an entry whose type is set. */
void eds_read_entry(eds_reader *reader, const eds_entry_fields *fields, eds_entry *entry);
uint32_t eds_read_flags(eds_reader *reader, eds_field field);
/* Both give 0 where the field holds no such code. */
uint16_t eds_read_type_code(eds_reader *reader, eds_field field);
uint8_t eds_read_object_code(eds_reader *reader, eds_field field);
static inline bool eds_has_sub_indices(uint32_t code) {
  return code == EDS_OBJECT_ARRAY || code == EDS_OBJECT_RECORD || code == EDS_OBJECT_DEFSTRUCT;
}
/* Holds SubNumber against the entries read so far. */
void eds_check_sub_number(eds_reader *reader, const eds_object *object, eds_field sub_number);

/* Call it after the objects are read. */
void eds_read_pdo_features(eds_reader *reader, eds_field granularity, eds_field rpdos,
                           eds_field tpdos, uint32_t compact_mask);
void eds_read_node_id(eds_reader *reader, eds_field field);

/* Accounts for an entry that repeats `size` bytes of the file. False once the limit is passed, and
 * the file will be refused. */
bool eds_may_imply(eds_reader *reader, size_t size);
bool eds_implies_too_much(const eds_reader *reader);
/* Adds the PDOs that a CompactPDO mask stands for, or without one compares the counts. */
void eds_complete_pdos(eds_reader *reader, uint32_t compact_mask, unsigned rpdo_line,
                       unsigned tpdo_line);
/* Adds each missing sub-index 0, then applies the rules that do not depend on the file's format. */
void eds_check_dictionary(eds_reader *reader);

/* Both take decoded text, which they may change, and fail for what is no device description. */
bool eds_read_ini(eds_reader *reader, GString *text, GError **error);
bool eds_read_xdd(eds_reader *reader, GString *text, GError **error);

#endif
