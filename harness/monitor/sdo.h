/* The monitor's view of a node's default SDO server. */
#ifndef MONITOR_SDO_H
#define MONITOR_SDO_H

#include "monitor/protocol.h"

typedef struct node node;

typedef enum {
  /* What the server is doing is in doubt, so that any frame may be right. This ends with a success
     that only the latest request explains. */
  PHASE_UNKNOWN,
  PHASE_IDLE,
  PHASE_UPLOAD,
  PHASE_DOWNLOAD,
  PHASE_BLOCK_UPLOAD_READY,
  PHASE_BLOCK_UPLOAD,
  PHASE_BLOCK_UPLOAD_END,
  PHASE_BLOCK_UPLOAD_DONE,
  PHASE_BLOCK_DOWNLOAD,
  PHASE_BLOCK_DOWNLOAD_END
} sdo_phase;

typedef struct {
  uint32_t address;
  uint32_t size; /* as announced */
  uint64_t bytes;
  uint32_t value; /* the first four bytes */
  uint16_t crc;
  bool is_sized, has_crc, toggle;
  uint8_t block_size, segments; /* of the current block */
  bool has_last_segment, is_out_of_order;
} sdo_transfer;

/* A request that the client has stopped waiting for, and that may still be answered. */
typedef struct {
  uint32_t address : 24;
  uint32_t command : 8;
} sdo_debt;

enum { MOST_DEBTS = 32 };

typedef struct {
  sdo_phase phase;
  bool is_asked; /* `request` awaits its response */
  canvet_frame request;
  bool was_asked_when_stopped;
  bool client_aborted;
  unsigned strange_rounds; /* requests in a row whose one response named an entry that nobody asked
                              for */
  uint8_t strange_command;
  bool has_responded;
  bool shows_requests;    /* some logs hold only what the logging adapter received */
  int64_t blind_until_us; /* requests that are not among the debts may be answered until then */
  unsigned debt_count;
  sdo_debt debts[MOST_DEBTS];
  sdo_transfer transfer;
  uint8_t block[BLOCK_MOST_SEGMENTS * SEGMENT_BYTES];
} sdo_server;

/* sdo.c pairs requests with responses. */
void sdo_on_request(node *self, const canvet_frame *frame);
void sdo_on_response(node *self, const canvet_frame *frame);
void sdo_on_boot_up(node *self);
void sdo_lose_track(node *self);
/* The same, where frames that were taken for segments may have reached the server as requests. */
void sdo_lose_block(node *self);
void sdo_expect_zero(node *self, const canvet_frame *frame, uint8_t reserved_bits,
                     unsigned first_unused);

/* sdo_transfer.c and sdo_block.c judge a response that is known to fit `request`. */
void sdo_judge_upload(node *self, const canvet_frame *frame);
void sdo_judge_download(node *self, const canvet_frame *frame);
void sdo_judge_segment(node *self, const canvet_frame *frame);
void sdo_take_data(sdo_transfer *transfer, const uint8_t *data, unsigned count);
void sdo_finish_upload(node *self);
void sdo_finish_download(node *self);
void sdo_judge_block_upload(node *self, const canvet_frame *frame);
void sdo_judge_block_download(node *self, const canvet_frame *frame);
/* Within a block transfer. False leaves the request to be treated as a new one. */
bool sdo_block_request(node *self, const canvet_frame *frame);
void sdo_block_response(node *self, const canvet_frame *frame);

#endif
