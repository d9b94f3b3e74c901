/* Reading the record. A field that is missing, or of another type, reads as empty. */
#ifndef REPORT_FIELDS_H
#define REPORT_FIELDS_H

#include "report/case_result.h"

#include <stdbool.h>

/* Runs the statement after it with `item` as each element of a JSON array. */
#define FOR_EACH(item, array)                                                                      \
  for (json_t *item##_all = (array), *(item) = NULL; item##_all != NULL; item##_all = NULL)        \
    for (size_t item##_at = 0; ((item) = json_array_get(item##_all, item##_at)) != NULL;           \
         item##_at++)

static inline json_t *field(const json_t *object, const char *key) {
  return json_object_get(object, key);
}

static inline const char *as_text(const json_t *value) {
  return json_is_string(value) ? json_string_value(value) : "";
}

static inline const char *field_text(const json_t *object, const char *key) {
  return as_text(field(object, key));
}

static inline bool field_has_text(const json_t *object, const char *key) {
  return *field_text(object, key) != '\0';
}

static inline bool field_is(const json_t *object, const char *key, const char *text) {
  return g_str_equal(field_text(object, key), text);
}

static inline long long field_integer(const json_t *object, const char *key) {
  return json_integer_value(field(object, key));
}

static inline double field_number(const json_t *object, const char *key) {
  return json_number_value(field(object, key));
}

static inline bool field_flag(const json_t *object, const char *key) {
  return json_is_true(field(object, key));
}

static inline size_t field_size(const json_t *object, const char *key) {
  return json_array_size(field(object, key));
}

static inline verdict field_verdict(const json_t *object, const char *key) {
  return verdict_from_name(field_text(object, key));
}

/* A finding's level, unless it is waived. */
static inline verdict finding_verdict(const json_t *found) {
  return field(found, "waiver") != NULL ? VERDICT_WAIVED : field_verdict(found, "level");
}

static inline const char *plural(long long count) {
  return count == 1 ? "" : "s";
}

/* The array or object under `key`, which is made if need be. */
json_t *field_array(json_t *object, const char *key);
json_t *field_object(json_t *object, const char *key);
/* Sets a text made safe by json_text(); NULL sets nothing. */
void field_set_text(json_t *object, const char *key, const char *text);
void field_count_up(json_t *object, const char *key, long long amount);

bool list_holds(const json_t *array, const char *text);
/* Appends a value unless an equal one is there, and says whether it did. */
bool list_add_once(json_t *array, json_t *value);
/* The first `most` texts, and "and N more". */
char *list_join(json_t *array, const char *separator, size_t most);

/* Passes every string and key within `value` through text_printable(), in place. */
void json_make_printable(json_t *value);
/* json_text() for a message that may have been wrapped: line ends become spaces. */
json_t *json_prose(const char *text);

#endif
