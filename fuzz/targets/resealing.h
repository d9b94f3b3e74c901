/* Lets damage to the reference device's stored image get past its checksum. */
#ifndef FUZZ_RESEALING_H
#define FUZZ_RESEALING_H

#include <canvet/firmware.h>

/* The same model, which makes the CRC of each bank right before it boots. There can be only one. */
const canvet_firmware *resealing_firmware(const canvet_firmware *model);

#endif
