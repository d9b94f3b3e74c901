#include "client/safety.h"

#include "base/error.h"
#include "base/text.h"

#include <string.h>

static const char *const words[] = {"read",   "volatile",     "persistent", "address",
                                    "vendor", "irreversible", "all",        NULL};

safety_names safety_list(safety_set set) {
  safety_names list = {{NULL}};
  size_t count = 0;
  for (unsigned i = 0; i < SAFETY_CLASS_COUNT; i++) {
    if (set & 1U << i)
      list.names[count++] = words[i];
  }
  return list;
}

const char *safety_highest_name(safety_set set) {
  unsigned highest = SAFETY_CLASS_COUNT - 1;
  while (highest > 0 && !(set & 1U << highest))
    highest--;
  return words[highest];
}

safety_set safety_from_name(const char *name) {
  for (unsigned i = 0; i < SAFETY_CLASS_COUNT; i++) {
    if (g_ascii_strcasecmp(name, words[i]) == 0)
      return 1U << i;
  }
  return 0;
}

safety_set safety_complete(safety_set set) {
  bool writes = (set & SAFETY_EVERY_CLASS) > SAFETY_READ;
  return set | SAFETY_READ | (writes ? SAFETY_VOLATILE : 0U);
}

static bool add_word(const char *word, safety_set *set, GError **error) {
  safety_set named = g_ascii_strcasecmp(word, "all") == 0 ? SAFETY_EVERY_CLASS - SAFETY_IRREVERSIBLE
                                                          : safety_from_name(word);
  *set |= named;
  if (named != 0 || *word == '\0')
    return true;
  const char *nearest = text_nearest(word, words);
  if (nearest != NULL)
    return error_input(error, "--allow: unknown class '%s'. Did you mean '%s'?", word, nearest);
  g_autofree char *choices = g_strjoinv(", ", (char **)words);
  return error_input(error, "--allow: unknown class '%s'; choose from %s", word, choices);
}

bool safety_parse(const char *const *lists, safety_set *set, GError **error) {
  *set = 0;
  for (; *lists != NULL; lists++) {
    g_auto(GStrv) parts = g_strsplit_set(*lists, ", ", -1);
    for (char **part = parts; *part != NULL; part++) {
      if (!add_word(*part, set, error))
        return false;
    }
  }
  *set = safety_complete(*set);
  return true;
}

char *safety_options(safety_set set) {
  safety_set classes = set & SAFETY_EVERY_CLASS & ~(safety_set)SAFETY_READ;
  if (classes > SAFETY_VOLATILE)
    classes &= ~(safety_set)SAFETY_VOLATILE;
  safety_names list = safety_list(classes);
  g_autofree char *joined = g_strjoinv(",", (char **)list.names);
  return g_strchug(g_strconcat(classes ? "--allow " : "", joined,
                               set & SAFETY_EXCLUSIVE ? " --exclusive" : "", NULL));
}
