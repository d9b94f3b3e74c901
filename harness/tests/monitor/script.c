#include "script.h"

static void collect(void *context, const monitor_finding *found) {
  GString *text = context;
  g_string_append_printf(text, "%s%s %s", text->len ? "; " : "",
                         found->is_failure ? "fail" : "warn", found->check->id);
}

static void play(monitor *watcher, const char *traffic) {
  g_auto(GStrv) words = g_strsplit(traffic, " ", -1);
  int64_t time_us = 0;
  for (char **word = words; *word; word++) {
    if (**word == '+')
      time_us += g_ascii_strtoll(*word, NULL, 10) * 1000;
    else if (g_str_equal(*word, "forget"))
      monitor_forget(watcher);
    else if (**word) {
      bool is_tester = **word == 'T';
      frame_record record = {.time_us = time_us += 1000,
                             .origin = is_tester ? ORIGIN_TESTER : ORIGIN_UNKNOWN};
      cr_assert(frame_parse(*word + is_tester, strlen(*word + is_tester), &record.frame), "%s",
                *word);
      if (g_str_has_suffix(*word, "."))
        record.frame.dlc = 8;
      monitor_feed(watcher, &record);
    }
  }
}

void expect_findings(const script *scripts, size_t count, uint8_t node_id,
                     const eds_dictionary *dictionary) {
  for (size_t i = 0; i < count; i++) {
    g_autoptr(GString) found = g_string_new("");
    g_autoptr(monitor) watcher =
        monitor_new(&(monitor_options){node_id, dictionary, 20000, collect, found});
    play(watcher, scripts[i].traffic);
    cr_expect(g_str_equal(found->str, scripts[i].findings), "%s\n  gave \"%s\", not \"%s\"",
              scripts[i].traffic, found->str, scripts[i].findings);
  }
}
