#include "targets/resealing.h"

#include "models/kind.h"

/* The layout that stack/bank.h describes. */
enum { AT_SIZE = 16, AT_CRC = 20, HEADER_SIZE = 24, BANK_SIZE = MODEL_NV_PER_NODE / 2 };

static const canvet_firmware *original;

static uint32_t add_to_crc(uint32_t crc, const canvet_host *host, uint32_t offset, uint32_t size) {
  g_autofree uint8_t *bytes = g_malloc(size);
  host->nv_read(host->context, offset, bytes, size);
  for (uint32_t i = 0; i < size; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++)
      crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
  }
  return crc;
}

static void reseal(const canvet_host *host, uint32_t bank) {
  uint32_t size = 0;
  host->nv_read(host->context, bank + AT_SIZE, &size, sizeof size);
  size = GUINT32_FROM_LE(size);
  if (size > BANK_SIZE - HEADER_SIZE)
    return;
  uint32_t crc = add_to_crc(UINT32_MAX, host, bank + HEADER_SIZE, size);
  crc = GUINT32_TO_LE(~add_to_crc(crc, host, bank, AT_CRC));
  host->nv_write(host->context, bank + AT_CRC, &crc, sizeof crc);
}

static void *create(const canvet_firmware *firmware, const canvet_host *host,
                    const canvet_config *config) {
  (void)firmware;
  reseal(host, 0);
  reseal(host, BANK_SIZE);
  return original->create(original, host, config);
}

const canvet_firmware *resealing_firmware(const canvet_firmware *model) {
  static canvet_firmware wrapped;
  original = model;
  wrapped = *model;
  wrapped.create = create;
  return &wrapped;
}
