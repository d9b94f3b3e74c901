/* Reading users' files, however they were saved, and writing ours so that none is ever half there.
 */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>

#define MIB(count) ((size_t)(count) << 20)

/* The whole file, or a pipe to its end. Refuses more than `limit` bytes without reading them. */
GBytes *file_read(const char *path, size_t limit, GError **error);

/* Bytes in UTF-8, UTF-16 (with or without a BOM) or Windows-1252, as UTF-8 with LF line ends and
 * no BOM. NUL bytes are kept, so use the length. `encoding`, if given, names what was found. */
GString *file_decode_text(const void *bytes, size_t size, const char **encoding);

/* file_read() and file_decode_text(). Refuses a file that holds NUL bytes. */
GString *file_read_text(const char *path, size_t limit, GError **error);

/* Replaces the file atomically. `durable` also waits until it would survive a power cut. */
bool file_write(const char *path, const void *bytes, size_t size, bool durable, GError **error);

#endif
