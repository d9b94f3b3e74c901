/* A report in the making: cases and frames go in; the console and the files of --out come out. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "base/error.h"
#include "report/case_result.h"

typedef struct report report;

typedef struct {
  const char *kind; /* "run", "check", "fuzz" or "replay" */
  const char *out_directory;
  const char *const *command; /* argv, ending with NULL */
  const char *waivers_path;   /* may be NULL */
  bool strict;
  bool verbose; /* the console lists every case, not only those that need attention */
} report_options;

/* Refuses an unwritable directory and unreadable waivers before anything else happens. */
report *report_open(const report_options *options, GError **error);
void report_free(report *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(report, report_free)

/* The top level of report.json, for the keys that only the caller knows:
 *   seed, repeat, shard {index, count}, bus_time_us, not_selected (a count of cases)
 *   bus {spec, kind, bitrate, virtual_time, hardware, jitter_us, dropped_frames}
 *   device {profile, node, name, hardware_version, software_version, device_type,
 *           identity {vendor, product, revision, serial}}
 *   eds {path, sha256}
 *   safety {allowed: [class], exclusive, nv_writes, journal, losses: [text], unrestored: [text],
 *           next {command, cost: [text]}} */
json_t *report_record(report *self);

/* A deviation that the device's profile declares. Either of `case_glob` and `rule` may be NULL. */
void report_declare_deviation(report *self, const char *case_glob, const char *rule,
                              const char *reason, const char *source);
/* Something the reader should know that belongs to no case. Shown at once. */
void report_add_note(report *self, const char *note);

/* Shows the heading from what the record holds so far. */
void report_begin(report *self, size_t case_count);
/* Progress, on a terminal. */
void report_case_starts(report *self, const char *id);
/* Takes over a concluded case and applies waivers to it. An id that comes again, as with --repeat,
 * is folded into the first: the gravest verdict stands, and a case that wavers is named unstable.
 */
void report_add_case(report *self, json_t *result);

/* Where bus time 0 lies, in microseconds since 1970. */
void report_set_epoch(report *self, int64_t epoch_us);
/* Streams a frame to trace.log and trace.pcap. */
void report_trace(report *self, const frame_record *record);

/* The run could not be completed. The first reason is kept. */
void report_set_incomplete(report *self, const char *reason);
/* Writes the files, prints the summary and returns the exit status. */
exit_status report_finish(report *self);

#endif
