/* Entries that a file stands for without spelling them out. */
#include "eds/reader.h"

/* An entry costs about what it takes in memory, so this allows some 130,000. */
enum { ENTRY_COST = 256, MAX_IMPLIED_COST = 32 << 20 };
enum { PDO_SLOTS = 0x200, RPDO_BASE = 0x1400, TPDO_BASE = 0x1800, PDO_SUB_INDICES = 6 };

bool eds_implies_too_much(const eds_reader *reader) {
  return reader->implied_cost > MAX_IMPLIED_COST;
}

bool eds_may_imply(eds_reader *reader, size_t size) {
  reader->implied_cost += MAX(size, ENTRY_COST);
  return !eds_implies_too_much(reader);
}

/* The mask says that the entry exists, and nothing about its access or value. */
static eds_entry *imply_standard_entry(eds_reader *reader, uint16_t index, uint8_t sub,
                                       unsigned line) {
  eds_standard standard;
  eds_standard_of(0, index, sub, &standard);
  eds_object *object =
      eds_add_object(reader->dictionary, index, standard.object_code, standard.object_name);
  eds_entry *entry = eds_add_entry(object, sub, standard.name);
  object->implied = entry->implied = entry->access_unknown = true;
  object->line = entry->line = line;
  entry->type = standard.type;
  entry->access = standard.access;
  return entry;
}

static void imply_pdo(eds_reader *reader, uint16_t index, uint32_t mask, unsigned line) {
  eds_entry *highest = imply_standard_entry(reader, index, 0, line);
  for (unsigned sub = 1; sub <= PDO_SUB_INDICES; sub++) {
    if ((mask >> (sub - 1) & 1) == 0)
      continue;
    imply_standard_entry(reader, index, (uint8_t)sub, line);
    highest->default_value = (eds_value){.present = true, .number = sub};
  }
  uint16_t mapping = (uint16_t)(index + PDO_SLOTS);
  if (eds_find_object(reader->dictionary, mapping) == NULL)
    imply_standard_entry(reader, mapping, 0, line);
}

static void complete_direction(eds_reader *reader, uint16_t base, eds_optional stated,
                               uint32_t mask, unsigned line) {
  unsigned end = (unsigned)base + PDO_SLOTS;
  unsigned count = 0;
  for (unsigned index = base; index < end; index++)
    count += eds_find_object(reader->dictionary, (uint16_t)index) != NULL;
  for (unsigned index = base; mask != 0 && count < stated.value && index < end; index++) {
    if (eds_find_object(reader->dictionary, (uint16_t)index) != NULL)
      continue;
    imply_pdo(reader, (uint16_t)index, mask, line);
    count++;
  }
  if (stated.present && stated.value != count)
    eds_error(reader, line, "EDS-21", "the number of %s is given as %u, but the file describes %u",
              base == RPDO_BASE ? "RPDOs" : "TPDOs", stated.value, count);
}

void eds_complete_pdos(eds_reader *reader, uint32_t compact_mask, unsigned rpdo_line,
                       unsigned tpdo_line) {
  const eds_device_info *info = &reader->dictionary->info;
  complete_direction(reader, RPDO_BASE, info->rpdo_count, compact_mask, rpdo_line);
  complete_direction(reader, TPDO_BASE, info->tpdo_count, compact_mask, tpdo_line);
}
