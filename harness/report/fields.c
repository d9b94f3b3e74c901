#include "report/fields.h"

#include "base/text.h"

#include <string.h>

json_t *field_array(json_t *object, const char *key) {
  if (!json_is_array(field(object, key)))
    json_object_set_new(object, key, json_array());
  return field(object, key);
}

json_t *field_object(json_t *object, const char *key) {
  if (!json_is_object(field(object, key)))
    json_object_set_new(object, key, json_object());
  return field(object, key);
}

void field_set_text(json_t *object, const char *key, const char *text) {
  if (text != NULL)
    json_object_set_new(object, key, json_text(text));
}

void field_count_up(json_t *object, const char *key, long long amount) {
  long long sum = 0;
  if (!__builtin_add_overflow(field_integer(object, key), amount, &sum))
    json_object_set_new(object, key, json_integer(sum));
}

bool list_holds(const json_t *array, const char *text) {
  for (size_t i = 0; i < json_array_size(array); i++)
    if (g_str_equal(as_text(json_array_get(array, i)), text))
      return true;
  return false;
}

bool list_add_once(json_t *array, json_t *value) {
  FOR_EACH (present, array) {
    if (json_equal(present, value))
      return false;
  }
  return json_array_append(array, value) == 0;
}

char *list_join(json_t *array, const char *separator, size_t most) {
  GString *text = g_string_new(NULL);
  size_t count = json_array_size(array);
  for (size_t i = 0; i < MIN(count, most); i++)
    g_string_append_printf(text, "%s%s", i > 0 ? separator : "", as_text(json_array_get(array, i)));
  if (count > most)
    g_string_append_printf(text, " and %zu more", count - most);
  return g_string_free(text, FALSE);
}

static bool is_plain_ascii(const char *bytes, size_t size) {
  for (size_t i = 0; i < size; i++)
    if ((unsigned char)bytes[i] < 0x20 || (unsigned char)bytes[i] > 0x7E)
      return false;
  return true;
}

static void make_members_printable(json_t *object) {
  bool has_odd_key = false;
  const char *key = NULL;
  size_t size = 0;
  json_t *member = NULL;
  json_object_keylen_foreach (object, key, size, member) {
    json_make_printable(member);
    has_odd_key |= !is_plain_ascii(key, size);
  }
  if (!has_odd_key)
    return;
  g_autoptr(json_t) renamed = json_object();
  json_object_keylen_foreach (object, key, size, member) {
    g_autofree char *name = text_printable(key, (gssize)size);
    json_object_set(renamed, name, member);
  }
  json_object_clear(object);
  json_object_update(object, renamed);
}

void json_make_printable(json_t *value) {
  if (json_is_object(value)) {
    make_members_printable(value);
  } else if (json_is_array(value)) {
    FOR_EACH (element, value) {
      json_make_printable(element);
    }
  } else if (json_is_string(value) &&
             !is_plain_ascii(json_string_value(value), json_string_length(value))) {
    g_autofree char *text =
        text_printable(json_string_value(value), (gssize)json_string_length(value));
    json_string_set_nocheck(value, text);
  }
}

json_t *json_text(const char *text) {
  if (text == NULL)
    return json_null();
  g_autofree char *printable = text_printable(text, -1);
  return json_string_nocheck(printable);
}

json_t *json_prose(const char *text) {
  g_autofree char *line = g_strdup(text != NULL ? text : "");
  return json_text(g_strdelimit(g_strchomp(line), "\n", ' '));
}
