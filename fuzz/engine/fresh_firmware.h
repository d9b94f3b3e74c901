/* True power cycles for firmware that has globals, without unloading its library, which would take
 * its coverage counters away from the engine. */
#ifndef FUZZ_FRESH_FIRMWARE_H
#define FUZZ_FRESH_FIRMWARE_H

#include "engine/engine.h"

/* The same firmware, whose create() first returns the library's data to what it is now. There can
 * be only one. */
const canvet_firmware *fresh_firmware(const canvet_firmware *firmware, const canvet_span *counters);

#endif
