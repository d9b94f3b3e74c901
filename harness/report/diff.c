#include "report/diff.h"

#include "report/console.h"
#include "report/wording.h"

#include <math.h>
#include <stdio.h>

static const struct {
  const char *key, *heading;
  verdict colour;
} lists[] = {{"new_failures", "New failures", VERDICT_FAIL},
             {"timing_regressions", "Timing regressions", VERDICT_FAIL},
             {"new_warnings", "New warnings", VERDICT_WARN},
             {"vanished", "Vanished or no longer judged", VERDICT_INCONCLUSIVE},
             {"fixed", "Fixed", VERDICT_PASS},
             {"other_changes", "Other changes", VERDICT_COUNT}};

/* Stuff bits alone move a frame by tens of microseconds; a host's scheduler moves it by more. */
enum { VIRTUAL_NOISE_US = 50, REAL_NOISE_US = 1000 };

typedef struct {
  json_t *diff;
  const json_t *old_case, *new_case;
  double tolerance, noise_us;
} comparison;

static void add_change(const comparison *self, const char *list, const char *message) {
  json_array_append_new(
      field(self->diff, list),
      json_pack("{sO sO? sO? ss}", "id",
                field(self->new_case != NULL ? self->new_case : self->old_case, "id"), "old",
                field(self->old_case, "verdict"), "new", field(self->new_case, "verdict"),
                "message", message));
}

static bool is_judged(verdict value) {
  return value == VERDICT_PASS || value == VERDICT_FAIL || value == VERDICT_WARN ||
         value == VERDICT_WAIVED;
}

static bool breaks_rule(const json_t *result, verdict level, const char *rule) {
  FOR_EACH (found, field(result, "findings")) {
    if (finding_verdict(found) == level && field_is(found, "rule", rule))
      return true;
  }
  return false;
}

/* A case that failed before must not hide that it now breaks another rule. */
static void compare_findings(const comparison *self, verdict level, const char *list) {
  FOR_EACH (found, field(self->new_case, "findings")) {
    if (finding_verdict(found) == level &&
        !breaks_rule(self->old_case, level, field_text(found, "rule"))) {
      add_change(self, list, field_text(found, "message"));
      return;
    }
  }
}

static void compare_verdicts(const comparison *self) {
  verdict was = field_verdict(self->old_case, "verdict");
  verdict is = field_verdict(self->new_case, "verdict");
  const char *message =
      self->new_case != NULL ? field_text(self->new_case, "message") : "not in the new report";
  if (was == is) {
    if (is == VERDICT_FAIL || is == VERDICT_WARN)
      compare_findings(self, is, is == VERDICT_FAIL ? "new_failures" : "new_warnings");
  } else if (is == VERDICT_FAIL)
    add_change(self, "new_failures", message);
  else if (is == VERDICT_WARN && was != VERDICT_FAIL)
    add_change(self, "new_warnings", message);
  else if (is_judged(was) && !is_judged(is))
    add_change(self, "vanished", message);
  else if (is_judged(was) && is == VERDICT_PASS)
    add_change(self, "fixed", message);
  else
    add_change(self, "other_changes", message);
}

static double microseconds_per(const char *unit) {
  if (g_str_equal(unit, "s"))
    return 1e6;
  if (g_str_equal(unit, "ms"))
    return 1e3;
  return g_str_equal(unit, "us") || g_str_equal(unit, "\u00B5s") ? 1 : 0;
}

static bool compare_figure(const comparison *self, const json_t *measurement, const char *figure,
                           double was, double is) {
  const char *unit = field_text(measurement, "unit");
  if (is - was <= MAX(fabs(was) * self->tolerance, self->noise_us / microseconds_per(unit)))
    return false;
  g_autofree char *message =
      g_strdup_printf("%s: %s rose from %.4g %s to %.4g %s", field_text(measurement, "name"),
                      figure, was, unit, is, unit);
  add_change(self, "timing_regressions", message);
  return true;
}

static double period_error(const json_t *measurement) {
  return fabs(field_number(measurement, "mean") - field_number(measurement, "nominal"));
}

/* A period should be near its nominal and steady, and a latency short. A gap with only a lower
 * limit, such as an inhibit time, is no worse for being longer. */
static void compare_measurement(const comparison *self, const json_t *was, const json_t *is) {
  if (microseconds_per(field_text(is, "unit")) == 0)
    return;
  if (field(is, "nominal") != NULL) {
    if (!compare_figure(self, is, "the mean's distance from nominal", period_error(was),
                        period_error(is)))
      compare_figure(self, is, "the jitter (standard deviation)", field_number(was, "stddev"),
                     field_number(is, "stddev"));
  } else if (field(is, "limit_low") == NULL || field(is, "limit_high") != NULL) {
    if (!compare_figure(self, is, "the 95th percentile", field_number(was, "p95"),
                        field_number(is, "p95")))
      compare_figure(self, is, "the mean", field_number(was, "mean"), field_number(is, "mean"));
  }
}

/* Measurements of one name are paired in their order. */
static json_t *measurements_by_name(const json_t *result) {
  json_t *groups = json_object();
  FOR_EACH (measurement, field(result, "measurements")) {
    g_autofree char *key =
        g_strjoin("\n", field_text(measurement, "name"), field_text(measurement, "unit"), NULL);
    json_array_append(field_array(groups, key), measurement);
  }
  return groups;
}

static void compare_timing(const comparison *self) {
  g_autoptr(json_t) before = measurements_by_name(self->old_case);
  g_autoptr(json_t) after = measurements_by_name(self->new_case);
  const char *key = NULL;
  json_t *group = NULL;
  json_object_foreach (after, key, group) {
    for (size_t i = 0; i < MIN(json_array_size(group), field_size(before, key)); i++)
      compare_measurement(self, json_array_get(field(before, key), i), json_array_get(group, i));
  }
}

static void note_difference(json_t *diff, const char *what, const json_t *before,
                            const json_t *after, char *(*describe)(const json_t *)) {
  g_autofree char *was = describe(before);
  g_autofree char *is = describe(after);
  if (!g_str_equal(was, is))
    json_array_append_new(field(diff, "notes"),
                          json_sprintf("The %s was \"%s\" and is \"%s\".", what, was, is));
}

static exit_status status_of(const json_t *diff, const json_t *after, bool strict) {
  if (field_size(diff, "new_failures") > 0 || field_size(diff, "timing_regressions") > 0 ||
      (strict && field_size(diff, "new_warnings") > 0))
    return STATUS_DEVICE_FAILED;
  return field_size(diff, "vanished") > 0 || field(after, "incomplete") != NULL ? STATUS_INCOMPLETE
                                                                                : STATUS_CONFORMS;
}

json_t *diff_records(const json_t *before, const json_t *after, const diff_options *options) {
  json_t *diff = json_pack("{si sn s[]}", "format", 1, "exit_status", "notes");
  for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
    field_array(diff, lists[i].key);
  note_difference(diff, "device", before, after, wording_device);
  note_difference(diff, "identity", before, after, wording_identity);
  json_t *old_bus = field(before, "bus");
  json_t *new_bus = field(after, "bus");
  bool is_virtual = field_flag(new_bus, "virtual_time");
  bool same_timing = field_flag(old_bus, "virtual_time") == is_virtual &&
                     field_integer(old_bus, "bitrate") == field_integer(new_bus, "bitrate");
  if (!same_timing)
    json_array_append_new(
        field(diff, "notes"),
        json_string(
            "Timing is not compared: the runs differ in bit rate or in virtual and real time."));
  if (field(after, "incomplete") != NULL)
    json_array_append_new(field(diff, "notes"), json_sprintf("The new run is incomplete: %s",
                                                             field_text(after, "incomplete")));
  comparison self = {.diff = diff,
                     .tolerance = options->tolerance,
                     .noise_us = is_virtual
                                     ? VIRTUAL_NOISE_US
                                     : MAX(REAL_NOISE_US, field_number(old_bus, "jitter_us") +
                                                              field_number(new_bus, "jitter_us"))};
  g_autoptr(json_t) unpaired = record_cases_by_id(before);
  FOR_EACH (result, field(after, "cases")) {
    self.old_case = field(unpaired, field_text(result, "id"));
    self.new_case = result;
    compare_verdicts(&self);
    if (same_timing && is_judged(field_verdict(result, "verdict")))
      compare_timing(&self);
    json_object_del(unpaired, field_text(result, "id"));
  }
  self.new_case = NULL;
  FOR_EACH (result, field(before, "cases")) {
    self.old_case = result;
    if (field(unpaired, field_text(result, "id")) == NULL)
      continue;
    if (record_is_sighting(before, result))
      add_change(&self, "fixed", "the monitor did not see it again");
    else
      compare_verdicts(&self);
  }
  json_object_set_new(diff, "exit_status", json_integer(status_of(diff, after, options->strict)));
  return diff;
}

static const char *shown_verdict(const json_t *change, const char *key) {
  return field_has_text(change, key) ? field_text(change, key) : "absent";
}

void diff_print(const json_t *diff) {
  console screen = console_new(false);
  FOR_EACH (note, field(diff, "notes")) {
    console_note(&screen, as_text(note));
  }
  for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
    if (field_size(diff, lists[i].key) == 0)
      continue;
    console_paint(&screen, lists[i].colour, lists[i].heading);
    printf(" (%zu):\n", field_size(diff, lists[i].key));
    FOR_EACH (change, field(diff, lists[i].key)) {
      printf("  %s (%s -> %s): %s\n", field_text(change, "id"), shown_verdict(change, "old"),
             shown_verdict(change, "new"), field_text(change, "message"));
    }
    putchar('\n');
  }
  long long status = field_integer(diff, "exit_status");
  if (status == STATUS_DEVICE_FAILED)
    console_paint(&screen, VERDICT_FAIL, "The new run is worse.");
  else if (status == STATUS_INCOMPLETE)
    console_paint(&screen, VERDICT_INCONCLUSIVE,
                  "No regression was seen, but the new run judged less.");
  else
    console_paint(&screen, VERDICT_PASS, "No regression.");
  putchar('\n');
}
