/* Every way to cut the clean files short, and many ways to garble them. */
#include "eds/eds.h"

#include <criterion/criterion.h>
#include <string.h>

static char *read_fixture(const char *name) {
  g_autofree char *path = g_build_filename(SOURCE_DIR, "harness/tests/eds", name, NULL);
  char *text = NULL;
  cr_assert(g_file_get_contents(path, &text, NULL, NULL));
  return text;
}

static bool has_error(const eds_dictionary *dictionary) {
  for (unsigned i = 0; i < dictionary->findings->len; i++)
    if (g_array_index(dictionary->findings, eds_finding, i).is_error)
      return true;
  return false;
}

Test(eds_damage, a_cut_eds_is_reported) {
  g_autofree char *text = read_fixture("clean.eds");
  /* Only the last object's optional keys can go without a trace. */
  size_t required = (size_t)(g_strrstr(text, "DefaultValue") - text);
  size_t last_list = (size_t)(strstr(text, "[ManufacturerObjects]") - text);
  for (size_t size = 0; size < strlen(text); size++) {
    g_autoptr(eds_dictionary) dictionary = eds_parse("cut.eds", text, size, NULL);
    if (dictionary == NULL || size == required)
      continue;
    cr_assert_gt(dictionary->findings->len, 0, "cut at %zu", size);
    if (size > last_list && size < required - 1)
      cr_assert(has_error(dictionary), "cut at %zu", size);
  }
}

Test(eds_damage, a_cut_value_is_not_used) {
  g_autofree char *text = read_fixture("clean.eds");
  size_t size = (size_t)(strstr(text, "0x00000194") - text) + strlen("0x0000019");
  g_autoptr(eds_dictionary) dictionary = eds_parse("cut.eds", text, size, NULL);
  cr_expect(dictionary->truncated);
  cr_expect_not(eds_find_entry(dictionary, 0x1000, 0)->default_value.present);
}

Test(eds_damage, a_cut_xdd_is_refused_as_truncated) {
  g_autofree char *text = read_fixture("clean.xdd");
  for (size_t size = 1; size < strlen(text) - 1; size++) {
    g_autoptr(GError) error = NULL;
    cr_assert_null(eds_parse("cut.xdd", text, size, &error), "cut at %zu", size);
    cr_assert_not_null(strstr(error->message, "truncated"), "cut at %zu: %s", size, error->message);
  }
}

static void expect_sound(const eds_dictionary *dictionary) {
  for (unsigned i = 0; i < dictionary->objects->len; i++) {
    const eds_object *object = dictionary->objects->pdata[i];
    cr_assert(object->entries->len > 0 || object->index < 0x1000);
    for (unsigned k = 0; k < object->entries->len; k++) {
      const eds_entry *entry = object->entries->pdata[k];
      unsigned bits = eds_type_of(entry->type)->bits;
      if (eds_find_entry(dictionary, object->index, entry->sub) != entry ||
          !g_utf8_validate(entry->name, -1, NULL) ||
          (bits < 64 && eds_value_number(&entry->default_value, 127) >> bits != 0))
        cr_assert_fail("%04Xh:%02X is unsound", object->index, entry->sub);
    }
  }
}

Test(eds_damage, garbled_files_give_a_sound_dictionary_or_a_refusal) {
  static const char marks[] = "[]=\n\r;$+-0189xF\"<>/& \xFF";
  g_autoptr(GRand) random = g_rand_new_with_seed(306);
  for (unsigned round = 0; round < 2000; round++) {
    g_autofree char *text = read_fixture(round % 2 ? "clean.eds" : "clean.xdd");
    int size = (int)strlen(text);
    for (unsigned i = 0; i <= round % 7; i++)
      text[g_rand_int_range(random, 0, size)] =
          marks[g_rand_int_range(random, 0, sizeof marks - 1)];
    g_autoptr(GError) error = NULL;
    g_autoptr(eds_dictionary) dictionary = eds_parse("garbled", text, (size_t)size, &error);
    cr_assert_neq(dictionary == NULL, error == NULL);
    if (dictionary != NULL)
      expect_sound(dictionary);
  }
}
