/* A text stream whose far side, an slcan adapter or a socketcand server, says whatever it likes. */
#ifndef FUZZ_HOSTILE_STREAM_H
#define FUZZ_HOSTILE_STREAM_H

#include <stddef.h>
#include <stdint.h>

void hear_hostile_stream(const uint8_t *input, size_t size);

#endif
