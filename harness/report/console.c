#include "report/console.h"

#include "base/text.h"
#include "report/waivers.h"
#include "report/wording.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MOST_FINDINGS = 3, MOST_FRAMES = 8, MOST_SKIP_REASONS = 8 };

console console_new(bool verbose) {
  bool is_terminal = isatty(STDOUT_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
  const char *no_colour = g_getenv("NO_COLOR");
  return (console){.verbose = verbose,
                   .is_terminal = is_terminal,
                   .has_colour = is_terminal && (no_colour == NULL || *no_colour == '\0')};
}

static void erase_progress(console *self) {
  if (self->shows_progress)
    fputs("\r\033[K", stdout);
  self->shows_progress = false;
}

void console_clear(console *self) {
  erase_progress(self);
  g_clear_pointer(&self->last_message, g_free);
  fflush(stdout);
}

void console_paint(const console *self, verdict colour, const char *text) {
  static const char *const codes[VERDICT_COUNT + 1] = {"32", "1;31", "33",   "2",
                                                       "36", "35",   "1;35", "1"};
  if (self->has_colour)
    printf("\033[%sm%s\033[0m", codes[colour], text);
  else
    fputs(text, stdout);
}

static void print_fact(const char *label, const char *value) {
  if (*value != '\0')
    printf("%-9s%s\n", label, value);
}

static void print_list(const console *self, verdict colour, const char *heading, json_t *texts) {
  if (json_array_size(texts) == 0)
    return;
  putchar('\n');
  console_paint(self, colour, heading);
  putchar('\n');
  FOR_EACH (text, texts) {
    printf("  - %s\n", as_text(text));
  }
}

void console_heading(console *self, const json_t *record, size_t case_count) {
  g_autofree char *device = wording_device(record);
  g_autofree char *identity = wording_identity(record);
  g_autofree char *bus = wording_bus(record);
  json_t *safety = field(record, "safety");
  g_autofree char *allowed = list_join(field(safety, "allowed"), ", ", SIZE_MAX);
  print_fact("Device", device);
  print_fact("", identity);
  print_fact("EDS", field_text(field(record, "eds"), "path"));
  print_fact("Bus", bus);
  print_fact("Allowed", allowed);
  print_fact("Journal", field_text(safety, "journal"));
  long long rounds = MAX(field_integer(record, "repeat"), 1);
  if (case_count > 0 && field_is(record, "kind", "run")) {
    printf("%-9s%zu", "Cases", case_count / (size_t)rounds);
    if (rounds > 1)
      printf(", %lld times each", rounds);
    json_t *shard = field(record, "shard");
    if (shard != NULL)
      printf(", shard %lld/%lld", field_integer(shard, "index"), field_integer(shard, "count"));
    printf(", seed %lld\n", field_integer(record, "seed"));
  }
  print_list(self, VERDICT_WARN, "What this run can cost on this device:", field(safety, "losses"));
  fflush(stdout);
}

void console_note(console *self, const char *note) {
  erase_progress(self);
  printf("Note: %s\n", note);
  fflush(stdout);
}

void console_progress(console *self, size_t done, size_t total, const char *id) {
  if (!self->is_terminal)
    return;
  struct winsize size = {0};
  long columns = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
  g_autofree char *name = text_printable(id, -1);
  g_autofree char *line = g_strdup_printf("[%zu/%zu] %s", done + 1, MAX(total, done + 1), name);
  /* A line that wraps could not be erased. */
  if (g_utf8_strlen(line, -1) >= columns)
    *g_utf8_offset_to_pointer(line, columns - 1) = '\0';
  printf("\r\033[K%s", line);
  self->shows_progress = true;
  fflush(stdout);
}

static void end_repeats(console *self) {
  if (self->repeats > 0)
    printf("  and the same for %zu more case%s\n", self->repeats, plural((long long)self->repeats));
  self->repeats = 0;
}

void console_case(console *self, const json_t *result) {
  verdict outcome = field_verdict(result, "verdict");
  bool is_explained = verdict_needs_attention(outcome);
  if (!is_explained && !self->verbose)
    return;
  const char *message = field_text(result, "message");
  if (!self->verbose && outcome == VERDICT_INCONCLUSIVE &&
      g_strcmp0(message, self->last_message) == 0) {
    self->repeats++;
    return;
  }
  erase_progress(self);
  end_repeats(self);
  if (is_explained || self->last_message != NULL)
    putchar('\n');
  g_free(self->last_message);
  self->last_message = is_explained ? g_strdup(message) : NULL;
  g_autofree char *label = g_ascii_strup(verdict_name(outcome), -1);
  console_paint(self, outcome, label);
  printf(" %s  %s\n", field_text(result, "id"),
         is_explained ? field_text(result, "title") : message);
  if (is_explained) {
    g_autoptr(GString) text = g_string_new(NULL);
    wording_explain(text, result, self->verbose ? SIZE_MAX : MOST_FINDINGS,
                    self->verbose ? SIZE_MAX : MOST_FRAMES);
    fputs(text->str, stdout);
  }
  fflush(stdout);
}

/* A column for each verdict that the whole run has. */
static void print_tally(const console *self, const json_t *record, const char *name,
                        const json_t *tally) {
  int gap = 0;
  printf("  %-16s", name);
  for (verdict value = 0; value < VERDICT_COUNT; value++) {
    long long count = field_integer(tally, verdict_name(value));
    g_autofree char *text = g_strdup_printf(" %4lld %s", count, verdict_name(value));
    if (count > 0) {
      printf("%*s", gap, "");
      console_paint(self, value, text);
      gap = 0;
    } else if (record_count(record, value) > 0) {
      gap += (int)strlen(text);
    }
  }
  putchar('\n');
}

static void print_areas(const console *self, const json_t *record) {
  g_autoptr(json_t) areas = record_areas(record);
  const char *area = NULL;
  json_t *cases = NULL;
  if (json_object_size(areas) > 0)
    putchar('\n');
  json_object_foreach (areas, area, cases) {
    g_autoptr(json_t) tally = record_tally(cases);
    print_tally(self, record, area, tally);
  }
  if (json_object_size(areas) > 1)
    print_tally(self, record, "total", field(record, "summary"));
}

static void print_skips(const console *self, const json_t *record) {
  g_autoptr(json_t) groups = record_skips(record);
  if (json_array_size(groups) > 0)
    puts("\nSkipped:");
  size_t inapplicable = 0;
  size_t unlisted = 0;
  FOR_EACH (group, groups) {
    size_t count = field_size(group, "cases");
    if (field_is(group, "kind", "not_applicable") && ++inapplicable > MOST_SKIP_REASONS &&
        !self->verbose) {
      unlisted += count;
      continue;
    }
    printf("  %4zu %s: %s", count, wording_skip_kind(group), field_text(group, "reason"));
    printf(field_has_text(group, "hint") ? " (%s)\n" : "%s\n", field_text(group, "hint"));
  }
  if (unlisted > 0)
    printf("  %4zu not applicable for other reasons (--verbose lists them)\n", unlisted);
  long long barred = field_integer(record, "not_allowed");
  if (barred > 0)
    printf("%lld case%s not allowed.\n", barred, barred == 1 ? " was" : "s were");
}

static void print_waivers(const console *self, const json_t *record, bool flagged) {
  g_autoptr(json_t) lines = json_array();
  FOR_EACH (waiver, field(record, "waivers")) {
    if (flagged ? !field_flag(waiver, "flagged") : field_size(waiver, "waived") == 0)
      continue;
    g_autofree char *scope = waiver_scope(waiver);
    g_autofree char *effect = waiver_effect(waiver);
    g_autofree char *waived = list_join(field(waiver, "waived"), ", ", 3);
    const char *source = field_text(waiver, "source");
    json_array_append_new(
        lines, flagged ? json_sprintf("%s (%s) %s", scope, source, effect)
                       : json_sprintf("%s: %s (%s)", waived, field_text(waiver, "reason"), source));
  }
  print_list(self, flagged ? VERDICT_WARN : VERDICT_WAIVED,
             flagged ? "Waivers and deviations to review:" : "Waived:", lines);
}

static void print_unstable(const console *self, const json_t *record) {
  g_autoptr(json_t) lines = json_array();
  FOR_EACH (result, field(record, "cases")) {
    if (!field_flag(result, "unstable"))
      continue;
    g_autofree char *rounds = wording_tally(field(result, "rounds"));
    json_array_append_new(lines, json_sprintf("%s: %s", field_text(result, "id"), rounds));
  }
  print_list(self, VERDICT_WARN, "Unstable:", lines);
}

static void print_safety(const console *self, const json_t *safety) {
  long long writes = field_integer(safety, "nv_writes");
  if (writes > 0)
    printf("\nThe run caused %lld write%s to the device's non-volatile memory.\n", writes,
           plural(writes));
  print_list(self, VERDICT_FAIL, "Not put back as it was found:", field(safety, "unrestored"));
  json_t *next = field(safety, "next");
  if (!field_has_text(next, "command"))
    return;
  printf("\nTo go further:\n  %s\n", field_text(next, "command"));
  print_list(self, VERDICT_WARN, "What that could cost on this device:", field(next, "cost"));
}

void console_summary(console *self, const json_t *record, const char *directory) {
  erase_progress(self);
  end_repeats(self);
  print_areas(self, record);
  print_skips(self, record);
  print_waivers(self, record, false);
  print_waivers(self, record, true);
  print_unstable(self, record);
  print_safety(self, field(record, "safety"));
  exit_status status = record_status(record);
  g_autofree char *grounds = wording_grounds(record);
  putchar('\n');
  console_paint(self,
                status == STATUS_CONFORMS        ? VERDICT_PASS
                : status == STATUS_DEVICE_FAILED ? VERDICT_FAIL
                                                 : VERDICT_INCONCLUSIVE,
                wording_outcome(record));
  printf(": %s%s\n", grounds, g_str_has_suffix(grounds, ".") ? "" : ".");
  if (directory != NULL) {
    g_autofree char *path = g_build_filename(directory, "report.html", NULL);
    g_autofree char *shown = text_printable(path, -1);
    printf("Report: %s\n", shown);
  }
  fflush(stdout);
}
