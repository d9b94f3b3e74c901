#include "stack/encoder/switches.h"

enum {
  CAM_STATE = 0x6300,
  CAM_ENABLE = 0x6301,
  CAM_POLARITY = 0x6302,
  CAM_LOW = 0x6310,
  CAM_HIGH = 0x6320,
  CAM_HYSTERESIS = 0x6330,
  CAMS = 8
};
enum {
  AREA_STATE = 0x6400,
  AREA_LOW = 0x6401,
  AREA_HIGH = 0x6402,
  MODULE_MINIMUM = 2,
  MODULE_MAXIMUM = 3
};
enum { OUT_OF_RANGE = 1, ABOVE_AREA = 2, BELOW_AREA = 4 };

/* How far the position lies above a limit, both read as the limit's type. 0 without the limit. */
static int64_t excess(const co_node *node, uint32_t position, unsigned index, uint8_t sub) {
  const co_entry *entry = co_find(node, (uint16_t)index, sub);
  if (!entry)
    return 0;
  uint32_t limit = (uint32_t)co_number(node, entry);
  return entry->flags & CO_SIGNED ? (int64_t)(int32_t)position - (int32_t)limit
                                  : (int64_t)position - limit;
}

void encoder_switch_cams(encoder *self, co_node *node, uint32_t position) {
  uint64_t enabled = co_get(node, CAM_ENABLE, 1);
  unsigned inside = 0;
  for (unsigned cam = 0; cam < CAMS; cam++) {
    if (!(enabled >> cam & 1))
      continue;
    int64_t margin = self->cams_inside >> cam & 1
                         ? (uint32_t)co_get(node, (uint16_t)(CAM_HYSTERESIS + cam), 1)
                         : 0;
    if (excess(node, position, CAM_LOW + cam, 1) >= -margin &&
        excess(node, position, CAM_HIGH + cam, 1) <= margin)
      inside |= 1U << cam;
  }
  self->cams_inside = (uint8_t)inside;
  encoder_publish(self, node, CAM_STATE, 1, (inside ^ co_get(node, CAM_POLARITY, 1)) & enabled);
}

void encoder_watch_area(const encoder *self, co_node *node, uint32_t position) {
  bool has_range =
      co_get(node, ENCODER_MODULE, MODULE_MINIMUM) != co_get(node, ENCODER_MODULE, MODULE_MAXIMUM);
  bool out_of_range = has_range && (excess(node, position, ENCODER_MODULE, MODULE_MINIMUM) < 0 ||
                                    excess(node, position, ENCODER_MODULE, MODULE_MAXIMUM) > 0);
  for (uint8_t channel = 1; channel < UINT8_MAX && co_find(node, AREA_STATE, channel); channel++) {
    unsigned state = (excess(node, position, AREA_HIGH, channel) > 0 ? ABOVE_AREA : 0) |
                     (excess(node, position, AREA_LOW, channel) < 0 ? BELOW_AREA : 0);
    if (out_of_range || (state && self->design.area_flags_outside))
      state |= OUT_OF_RANGE;
    encoder_publish(self, node, AREA_STATE, channel, state);
  }
}
