/* SDO frames in words, for the decoder. */
#ifndef MONITOR_DECODE_SDO_H
#define MONITOR_DECODE_SDO_H

#include "can/frame.h"

#include <glib.h>

/* Inside a block, the first byte is a sequence number and no command. */
typedef struct {
  bool client_sends_block, server_sends_block;
  bool saw_last_segment;
  uint8_t last_sequence;
} sdo_reading;

void decode_sdo(GString *text, sdo_reading *reading, const canvet_frame *frame, bool is_request);
/* Appends " 01 A2 FF". */
void decode_bytes(GString *text, const uint8_t *bytes, unsigned count);

#endif
