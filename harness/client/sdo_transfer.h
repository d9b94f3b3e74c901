/* The steps that all kinds of SDO transfer are made of. Each returns false once the transfer has
 * ended badly, with the reason in `result`. */
#ifndef CLIENT_SDO_TRANSFER_H
#define CLIENT_SDO_TRANSFER_H

#include "client/sdo_client.h"

typedef struct {
  tester *tester;
  const sdo_request *request;
  int64_t timeout_us;
  sdo_result result; /* `last` is the response to work on */
} sdo_transfer;

sdo_transfer transfer_begin(tester *self, const sdo_request *request, bool writes);
/* Sends byte 0 and up to seven more. */
bool transfer_send(sdo_transfer *transfer, unsigned command, const uint8_t *bytes, size_t size);
bool transfer_receive(sdo_transfer *transfer);
/* Receives a response whose byte 0, under `mask`, is `command`. */
bool transfer_expect(sdo_transfer *transfer, unsigned mask, unsigned command);
/* Sends the first request and receives a response that names the same entry. */
bool transfer_start(sdo_transfer *transfer, unsigned command, uint32_t argument, unsigned mask,
                    unsigned expected);
/* Gives up on a device that broke the protocol, and tells it so. */
bool transfer_garbled(sdo_transfer *transfer, uint32_t abort_code, const char *fault);
/* Some devices answer an abort, and that must not pass for the answer to the next request. */
tester_status transfer_let_abort_settle(tester *self);
/* Adds received bytes, within SDO_SIZE_LIMIT. */
bool transfer_append(sdo_transfer *transfer, GByteArray *data, const uint8_t *bytes, size_t size);

bool sdo_block_upload(sdo_transfer *transfer, GByteArray *data);
bool sdo_block_download(sdo_transfer *transfer, const uint8_t *data, size_t size);

#endif
