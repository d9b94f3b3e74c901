/* Frames in words. */
#ifndef MONITOR_DECODE_H
#define MONITOR_DECODE_H

#include "can/frame.h"

/* Decodes consecutive frames. It follows SDO transfers, since a segment means nothing by itself. */
typedef struct decoder decoder;

decoder *decoder_new(void);
void decoder_free(decoder *self);
/* "SDO response, node 1: 1017h:00 is 1000 (03E8h), 2 bytes". Valid until the next call. */
const char *decoder_describe(decoder *self, const canvet_frame *frame);

/* "no such sub-index"; NULL for a code that CiA 301 does not define. */
const char *decode_abort_code(uint32_t code);
/* "life guarding or heartbeat error"; never NULL. */
const char *decode_emcy_code(uint16_t code);
/* "pre-operational"; NULL for a byte that is none of the three NMT states. */
const char *decode_state(uint8_t state);

#endif
