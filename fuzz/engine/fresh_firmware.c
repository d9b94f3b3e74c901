#include "engine/fresh_firmware.h"

#include <glib.h>
#include <link.h>

typedef struct {
  uint8_t *start, *end;
  uint8_t *image;
} region;

static struct {
  const canvet_firmware *original;
  canvet_firmware wrapped;
  GArray *regions;
} library;

/* Not memcpy(), which a sanitizer would stop at the red zones between the globals. */
__attribute__((no_sanitize("address"))) static void copy(volatile uint8_t *to, const uint8_t *from,
                                                         size_t size) {
  typedef uint64_t __attribute__((aligned(1), may_alias)) word;
  size_t at = 0;
  for (; at + sizeof(word) <= size; at += sizeof(word))
    *(volatile word *)(to + at) = *(const word *)(from + at);
  for (; at < size; at++)
    to[at] = from[at];
}

static void add_region(uint8_t *start, uint8_t *end, const canvet_span *holes, size_t hole_count) {
  if (start >= end)
    return;
  if (hole_count == 0) {
    region added = {start, end, g_malloc((size_t)(end - start))};
    copy(added.image, start, (size_t)(end - start));
    g_array_append_val(library.regions, added);
    return;
  }
  add_region(start, MIN(end, (uint8_t *)holes->start), holes + 1, hole_count - 1);
  add_region(MAX(start, (uint8_t *)holes->end), end, holes + 1, hole_count - 1);
}

static int visit_object(struct dl_phdr_info *object, size_t size, void *counters) {
  (void)size;
  canvet_span holes[CANVET_SPAN_COUNT + 1] = {{NULL, NULL}};
  memcpy(holes + 1, counters, CANVET_SPAN_COUNT * sizeof *holes);
  bool is_the_firmware = false;
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
    uintptr_t start = object->dlpi_addr + segment->p_vaddr;
    is_the_firmware |= segment->p_type == PT_LOAD && (uintptr_t)counters - start < segment->p_memsz;
    if (segment->p_type == PT_GNU_RELRO)
      holes[0] = (canvet_span){(void *)start, (void *)(start + segment->p_memsz)};
  }
  for (int i = 0; is_the_firmware && i < object->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
    uint8_t *start = (uint8_t *)(object->dlpi_addr + segment->p_vaddr);
    if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W))
      add_region(start, start + segment->p_memsz, holes, G_N_ELEMENTS(holes));
  }
  return is_the_firmware;
}

static void *create(const canvet_firmware *firmware, const canvet_host *host,
                    const canvet_config *config) {
  (void)firmware;
  for (guint i = 0; i < library.regions->len; i++) {
    const region *data = &g_array_index(library.regions, region, i);
    copy(data->start, data->image, (size_t)(data->end - data->start));
  }
  return library.original->create(library.original, host, config);
}

const canvet_firmware *fresh_firmware(const canvet_firmware *firmware,
                                      const canvet_span *counters) {
  library.original = firmware;
  library.regions = g_array_new(FALSE, FALSE, sizeof(region));
  dl_iterate_phdr(visit_object, (void *)counters);
  memcpy(&library.wrapped, firmware, MIN(firmware->size, sizeof library.wrapped));
  library.wrapped.capabilities |= CANVET_CAN_RECREATE;
  library.wrapped.create = create;
  library.wrapped.power_cycle = NULL;
  return &library.wrapped;
}
