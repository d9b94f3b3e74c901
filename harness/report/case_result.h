/* The result of one case: an element of `cases` in report.json. Every text may hold any bytes. */
#ifndef REPORT_CASE_RESULT_H
#define REPORT_CASE_RESULT_H

#include "can/frame.h"

#include <glib.h>
#include <jansson.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(json_t, json_decref)

typedef enum {
  VERDICT_PASS,
  VERDICT_FAIL,
  VERDICT_WARN,
  VERDICT_SKIP,
  VERDICT_WAIVED,
  VERDICT_INCONCLUSIVE,
  VERDICT_ERROR,
  VERDICT_COUNT
} verdict;

const char *verdict_name(verdict value);
/* VERDICT_COUNT for a name that is none. */
verdict verdict_from_name(const char *name);
/* By the order fail, error, inconclusive, warn, waived, pass, skip. */
bool verdict_is_graver(verdict value, verdict than);
/* Fail, error, inconclusive and warn. */
bool verdict_needs_attention(verdict value);

/* A JSON string from any bytes, made safe by text_printable(). NULL gives JSON null. */
json_t *json_text(const char *text);
/* An array of them, from a list that ends with NULL. */
json_t *json_texts(const char *const *texts);

typedef struct {
  verdict level;    /* fail, warn, inconclusive or error */
  const char *rule; /* this and all but the message may be NULL */
  const char *message;
  const char *expected;
  const char *actual;
  const char *where;          /* "suites/sdo/abort.lua:12", or the id of a monitor check */
  const char *detail;         /* several lines: a sanitizer report, a traceback */
  const frame_record *frames; /* what led to it, oldest first */
  size_t frame_count;
} finding;

typedef enum {
  SKIP_NOT_APPLICABLE, /* the device lacks the feature */
  SKIP_NOT_ALLOWED,    /* a safety class or --exclusive is missing */
  SKIP_NOT_POSSIBLE    /* this bus, or what canvet was told about the device, is not enough */
} skip_kind;

/* `rules` and `safety` end with NULL. Other keys of the schema may be set on the object directly:
 * source, rerun, bus_time_us, checks, classes_used. */
json_t *case_result_new(const char *id, const char *title, const char *const *rules,
                        const char *const *safety);
void case_result_add_finding(json_t *result, const finding *found);
void case_result_add_note(json_t *result, const char *note);
/* `hint` says how to enable the case; it may be NULL. */
void case_result_skip(json_t *result, skip_kind kind, const char *reason, const char *hint);
/* Takes over {name, unit, count, min, mean, max, stddev, p50, p95, p99, samples: [...]} with
 * optional nominal, limit_low and limit_high. */
void case_result_add_measurement(json_t *result, json_t *measurement);
/* Takes over {title, kind, columns: [text], rows: [[cell]]}. A cell is a text or {text, verdict}.
 * `kind` is "nmt", "error-behavior", "injection", "dictionary" or "other"; tables of one kind
 * and title are joined across cases. */
void case_result_add_table(json_t *result, json_t *table);
/* Sets `verdict` and `message`. The gravest finding decides (fail, error, inconclusive, warn);
 * then a waived one; then a skip; otherwise it is a pass with `pass_message`. */
verdict case_result_conclude(json_t *result, const char *pass_message);

#endif
