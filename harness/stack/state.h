/* What each service remembers. Times are microseconds since power-on. */
#ifndef STACK_STATE_H
#define STACK_STATE_H

#include "stack/dictionary.h"

#include <canvet/firmware.h>

#define CO_NEVER CANVET_NO_DEADLINE
/* In place of an identifier: matches no frame. */
#define CO_NO_ID UINT32_MAX

enum { CO_PDO_BITS = 64, CO_MAX_ERRORS = 32, CO_EMCY_QUEUE = 16, CO_NO_ENTRY = 0xFFFF };

typedef enum {
  CO_SDO_IDLE,
  CO_SDO_DOWNLOAD,
  CO_SDO_UPLOAD,
  CO_SDO_BLOCK_DOWNLOAD,
  CO_SDO_BLOCK_DOWNLOAD_END,
  CO_SDO_BLOCK_UPLOAD_START,
  CO_SDO_BLOCK_UPLOAD,
  CO_SDO_BLOCK_UPLOAD_END
} co_sdo_phase;

typedef struct {
  uint16_t parameter_index;
  uint32_t request_id, response_id;
  co_sdo_phase phase;
  uint16_t index;
  uint8_t sub;
  const co_entry *entry;
  uint8_t *buffer; /* the whole value, so that a transfer is all or nothing */
  uint32_t size, position;
  bool size_known, uses_crc, last_segment_sent, response_waiting;
  uint8_t toggle, block_size, sequence;
  uint8_t request[8], response[8];
  uint64_t serve_at, timeout_at;
} co_sdo_server;

typedef struct {
  uint16_t index; /* of the communication object */
  uint32_t id;    /* CO_NO_ID unless the PDO is valid and has a usable mapping */
  uint8_t type, start_value, count, size;
  bool answers_remote;
  uint32_t inhibit_us, timer_us;
  uint16_t entries[CO_PDO_BITS]; /* positions in the dictionary, or CO_NO_ENTRY for a gap */
  uint8_t bits[CO_PDO_BITS];

  uint64_t data;
  bool has_data; /* received or sampled, and not yet used */
  bool event, sending, awaits_start_value;
  uint8_t syncs;
  uint64_t timer_at, inhibited_until;
} co_pdo;

typedef struct {
  uint8_t sub, node_id; /* node-ID 0 is a disabled entry */
  uint32_t time_us;
  uint64_t lost_at;
} co_consumer;

typedef struct {
  uint32_t period_us;
  uint64_t send_at;
} co_heartbeat;

typedef struct {
  bool exists, reply_waiting;
  uint8_t toggle;
  uint64_t life_time_us, lost_at;
} co_guarding;

typedef struct {
  uint32_t id, period_us, window_us;
  bool produces, checks_length;
  uint8_t overflow, counter;
  uint64_t send_at, window_ends, overdue_at;
} co_sync;

typedef struct {
  uint32_t id;
  bool consumes, produces;
  uint64_t send_at;
  uint64_t set_to_ms, set_at; /* the clock, in milliseconds since 1984 */
} co_time;

typedef struct {
  uint32_t source; /* what tells this error from all others; below CO_STACK_ERRORS for yours */
  uint16_t code;
  uint8_t register_bits; /* its bits of 1001h, bit 0 included */
  uint8_t behavior;      /* the sub-index of 1029h that applies, or 0 for no reaction */
  uint8_t vendor[5];
} co_error;

typedef struct {
  uint32_t id, inhibit_us;
  uint64_t inhibited_until;
  co_error standing[CO_MAX_ERRORS];
  uint8_t standing_count, first, queued;
  uint8_t queue[CO_EMCY_QUEUE][8];
  bool leave_operational, stop; /* reactions that wait for the frames before them */
} co_emcy;

#define CO_NO_BITRATE UINT32_MAX

typedef struct {
  uint8_t bank;
  bool too_new;
  uint32_t sequence, size;
  uint8_t node_id;  /* 0 if none is stored */
  uint32_t bitrate; /* CO_NO_BITRATE if none is stored */
} co_storage;

typedef struct {
  bool configuring, response_waiting;
  uint8_t selected, identified, scan_position;
  uint8_t response[8];
  uint64_t switch_at;
} co_lss;

#endif
