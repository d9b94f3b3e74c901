/* Records that were saved as report.json. */
#ifndef REPORT_SAVED_H
#define REPORT_SAVED_H

#include "report/record.h"

/* The file itself, or report.json if `path` is a directory. */
char *saved_path(const char *path);
/* Reads, checks and concludes a record. */
json_t *saved_load(const char *path, GError **error);
/* One record from the shards or parts of a run; `paths` ends with NULL. Refuses parts that do not
 * belong together. A missing shard makes the record incomplete. `are_parts` is set for
 * several files, or one shard, which must not pass for the whole run. */
json_t *saved_merge(const char *const *paths, bool *are_parts, GError **error);

#endif
