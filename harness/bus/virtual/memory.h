/* A board's non-volatile memory. Plain data; all zeros is erased memory. */
#ifndef BUS_VIRTUAL_MEMORY_H
#define BUS_VIRTUAL_MEMORY_H

#include <canvet/firmware.h>
#include <glib.h>

typedef struct {
  uint64_t writes, bytes_written;
  uint64_t changed_pages;           /* since the mark; their old contents are in `marked` */
  uint64_t unsaved_pages;           /* since memory_save() */
  uint8_t inverted[CANVET_NV_SIZE]; /* so that erased memory needs no filling */
  uint8_t marked[CANVET_NV_SIZE];
} nv_memory;

bool memory_holds(uint32_t offset, uint32_t size);
void memory_read(const nv_memory *self, uint32_t offset, uint8_t *data, uint32_t size);
void memory_write(nv_memory *self, uint32_t offset, const uint8_t *data, uint32_t size);
void memory_damage(nv_memory *self, unsigned position, uint64_t bits);
void memory_mark(nv_memory *self);
void memory_rewind(nv_memory *self);

/* Loads a storage file, or creates it, and locks it. Returns its descriptor, or -1. */
int memory_open_file(nv_memory *self, const char *path, GError **error);
/* Writes what has changed. False leaves the cause in errno. */
bool memory_save(nv_memory *self, int file);

#endif
