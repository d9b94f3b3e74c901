#include "bus/virtual/memory.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* A storage file is one line that gives its version, and then the memory. */
#define FILE_MAGIC "canvet storage "
#define FILE_HEADER FILE_MAGIC "1\n"

enum {
  PAGE = CANVET_NV_SIZE / 64,
  HEADER_SIZE = sizeof FILE_HEADER - 1,
  FILE_SIZE = HEADER_SIZE + CANVET_NV_SIZE
};

static void copy_inverted(uint8_t *to, const uint8_t *from, size_t size) {
  for (size_t i = 0; i < size; i++)
    to[i] = (uint8_t)~from[i];
}

static size_t first_page_offset(uint64_t pages) {
  return (size_t)__builtin_ctzll(pages) * PAGE;
}

bool memory_holds(uint32_t offset, uint32_t size) {
  return offset <= CANVET_NV_SIZE && size <= CANVET_NV_SIZE - offset;
}

void memory_read(const nv_memory *self, uint32_t offset, uint8_t *data, uint32_t size) {
  copy_inverted(data, self->inverted + offset, size);
}

void memory_write(nv_memory *self, uint32_t offset, const uint8_t *data, uint32_t size) {
  for (size_t page = offset / PAGE; page * PAGE < offset + size; page++) {
    uint64_t bit = UINT64_C(1) << page;
    if (!(self->changed_pages & bit))
      memcpy(self->marked + page * PAGE, self->inverted + page * PAGE, PAGE);
    self->changed_pages |= bit;
    self->unsaved_pages |= bit;
  }
  copy_inverted(self->inverted + offset, data, size);
  self->writes++;
  self->bytes_written += size;
}

void memory_damage(nv_memory *self, unsigned position, uint64_t bits) {
  for (uint64_t pages = self->changed_pages; pages; pages &= pages - 1) {
    size_t start = (size_t)__builtin_ctzll(pages) * PAGE;
    for (size_t at = start; at < start + PAGE; at++) {
      if (self->inverted[at] == self->marked[at] || position-- > 0)
        continue;
      for (; bits != 0 && at < start + PAGE; bits >>= 8)
        self->inverted[at++] ^= (uint8_t)bits;
      return;
    }
  }
}

void memory_mark(nv_memory *self) {
  self->changed_pages = 0;
}

void memory_rewind(nv_memory *self) {
  self->unsaved_pages |= self->changed_pages;
  for (; self->changed_pages; self->changed_pages &= self->changed_pages - 1) {
    size_t offset = first_page_offset(self->changed_pages);
    memcpy(self->inverted + offset, self->marked + offset, PAGE);
  }
}

static bool load(nv_memory *self, int file, const char *path, GError **error) {
  struct stat status;
  if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode))
    return error_input(error, "the storage file %s is not a regular file", path);
  if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    return error_input(error, "the storage file %s is in use by another canvet", path);

  g_autofree char *contents = g_malloc0(FILE_SIZE + 1);
  if (status.st_size == 0) {
    memcpy(contents, FILE_HEADER, sizeof FILE_HEADER);
    memset(contents + HEADER_SIZE, 0xFF, CANVET_NV_SIZE);
    if (pwrite(file, contents, FILE_SIZE, 0) == FILE_SIZE)
      return true;
    return error_input(error, "cannot fill the storage file %s%s", path,
                       ftruncate(file, 0) == 0 ? ": is the disk full?" : "");
  }
  ssize_t size = pread(file, contents, FILE_SIZE, 0);
  if (!g_str_has_prefix(contents, FILE_MAGIC))
    return error_input(error, "%s is not a canvet storage file; name a new file instead", path);
  if (!g_str_has_prefix(contents, FILE_HEADER))
    return error_input(
        error,
        "the storage file %s has version %lu, and this canvet reads version 1; use a newer canvet",
        path, strtoul(contents + strlen(FILE_MAGIC), NULL, 10));
  if (size != FILE_SIZE || status.st_size != FILE_SIZE)
    return error_input(error,
                       "the storage file %s is damaged: it has %jd bytes, not %d; delete it to "
                       "start with empty memory",
                       path, (intmax_t)status.st_size, FILE_SIZE);
  copy_inverted(self->inverted, (uint8_t *)contents + HEADER_SIZE, CANVET_NV_SIZE);
  return true;
}

int memory_open_file(nv_memory *self, const char *path, GError **error) {
  int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666);
  if (file < 0) {
    error_input(error, "cannot open the storage file %s: %s", path, g_strerror(errno));
  } else if (!load(self, file, path, error)) {
    close(file);
    return -1;
  }
  return file;
}

/* In place, as flash is written: a kill part of the way through is a power cut like any other. */
bool memory_save(nv_memory *self, int file) {
  for (; self->unsaved_pages; self->unsaved_pages &= self->unsaved_pages - 1) {
    size_t offset = first_page_offset(self->unsaved_pages);
    uint8_t page[PAGE];
    copy_inverted(page, self->inverted + offset, PAGE);
    errno = ENOSPC; /* a short write sets none */
    if (pwrite(file, page, PAGE, (off_t)(HEADER_SIZE + offset)) != PAGE)
      return false;
  }
  return true;
}
