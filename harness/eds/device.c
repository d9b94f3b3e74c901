/* What a file says about the device, whichever format spelled it. */
#include "eds/reader.h"

enum { MAX_PDOS = 512, MAX_GRANULARITY = 64, UNCONFIGURED_NODE_ID = 255 };

const unsigned eds_rates_in_kbit[EDS_RATE_COUNT] = {10, 20, 50, 125, 250, 500, 800, 1000};
const uint16_t eds_mandatory_objects[EDS_MANDATORY_COUNT] = {0x1000, 0x1001, 0x1018};

void eds_read_pdo_features(eds_reader *reader, eds_field granularity, eds_field rpdos,
                           eds_field tpdos, uint32_t compact_mask) {
  eds_device_info *info = &reader->dictionary->info;
  info->granularity = eds_read_number(reader, granularity, MAX_GRANULARITY, "EDS-09");
  info->rpdo_count = eds_read_number(reader, rpdos, MAX_PDOS, "EDS-21");
  info->tpdo_count = eds_read_number(reader, tpdos, MAX_PDOS, "EDS-21");
  eds_complete_pdos(reader, compact_mask, rpdos.line, tpdos.line);
}

void eds_read_node_id(eds_reader *reader, eds_field field) {
  eds_optional node = eds_read_number(reader, field, UINT32_MAX, "EDS-23");
  if (node.value >= 1 && node.value <= EDS_HIGHEST_NODE_ID)
    reader->dictionary->info.node_id = node;
  else if (node.present && node.value != UNCONFIGURED_NODE_ID)
    eds_error(reader, field.line, "EDS-23", "%s=%.40s must be 1 to 127", field.name, field.text);
}
