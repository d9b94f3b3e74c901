/* The tester's SDO client. It gets the data where it can, and leaves finer judgement to the
 * monitor. It never repeats a request: a repeated write may run a command twice. */
#ifndef CLIENT_SDO_CLIENT_H
#define CLIENT_SDO_CLIENT_H

#include "client/tester.h"

enum { SDO_SIZE_LIMIT = 16 << 20 };

typedef enum { SDO_MODE_NORMAL, SDO_MODE_SEGMENTED, SDO_MODE_BLOCK } sdo_mode;

/* All zeros but the address is an ordinary transfer. */
typedef struct {
  uint16_t index;
  uint8_t sub;
  sdo_mode mode;
  bool omit_size;     /* download */
  bool omit_crc;      /* block */
  uint8_t block_size; /* block upload; 0 means 127 */
  int64_t timeout_us; /* for each step; 0 takes the tester's */
} sdo_request;

typedef enum {
  SDO_DONE,
  SDO_ABORTED, /* by the device: see `abort_code` */
  SDO_SILENT,
  SDO_GARBLED, /* the device broke the protocol: see `fault` */
  SDO_STOPPED  /* the tester could not go on: see `status` */
} sdo_outcome;

typedef struct {
  sdo_outcome outcome;
  tester_status status;
  uint32_t abort_code;
  const char *fault;
  uint8_t first_command; /* byte 0 of the first response */
  bool size_is_open;     /* an expedited answer with no size: its four bytes may be too many */
  canvet_frame last;     /* the last response, if there was one */
  int64_t latency_us;    /* from the first request to its response */
} sdo_result;

/* `data` is emptied first. */
sdo_result sdo_upload(tester *self, const sdo_request *request, GByteArray *data);
sdo_result sdo_download(tester *self, const sdo_request *request, const uint8_t *data, size_t size);

/* The same for numbers of up to four bytes. */
sdo_result sdo_read_number(tester *self, uint16_t index, uint8_t sub, uint32_t *value);
sdo_result sdo_write_number(tester *self, uint16_t index, uint8_t sub, uint32_t value, size_t size);

/* Ends whatever transfer may be open. */
tester_status sdo_abort(tester *self);

static inline bool sdo_answered(sdo_result result) {
  return result.outcome != SDO_SILENT && result.outcome != SDO_STOPPED;
}

/* The checksum of block transfers. */
uint16_t sdo_crc(const uint8_t *data, size_t size);

#endif
