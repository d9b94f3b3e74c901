/* What an encoder derives from its position: the cams and the work area. */
#ifndef STACK_ENCODER_SWITCHES_H
#define STACK_ENCODER_SWITCHES_H

#include "stack/encoder/encoder.h"

void encoder_switch_cams(encoder *self, co_node *node, uint32_t position);
void encoder_watch_area(const encoder *self, co_node *node, uint32_t position);

#endif
