/* Reads recorded CAN traffic as a stream: candump, pcap, pcapng, Vector ASC and PEAK TRC. */
#ifndef CAN_LOG_LOG_H
#define CAN_LOG_LOG_H

#include "base/error.h"
#include "can/frame.h"

typedef enum {
  LOG_NOTHING, /* a header, a comment or another event; never handed out */
  LOG_FRAME,
  LOG_ERROR_FRAME, /* or a change of the controller's state */
  LOG_FD_FRAME,    /* CAN XL too */
  LOG_LOSS,        /* the recorder says that it dropped frames */
  LOG_UNREADABLE
} log_kind;

enum { LOG_BUS_NAME_SIZE = 32 };

/* Valid only during the callback. */
typedef struct {
  log_kind kind;
  frame_record record;
  bool has_time;
  bool may_be_cut;             /* the log ends within this line, and the data could have gone on */
  char bus[LOG_BUS_NAME_SIZE]; /* the interface or channel, filled up with zeros; may be empty */
  uint64_t position;           /* the line, or the packet of a capture, from 1 */
  const char *text;            /* the line, or what is wrong with a packet; any bytes */
  size_t text_length;
} log_entry;

typedef struct {
  /* Returns false to end the reading. */
  bool (*take)(void *context, const log_entry *entry);
  void *context;
  const char *format; /* set by the reader: "candump", "pcap", "pcapng", "ASC" or "TRC" */
} log_consumer;

/* These tell the format by the content, and fail for what is no log or cannot be read. A signal
 * ends the input. */
bool log_read(int fd, log_consumer *consumer, GError **error);
bool log_parse(const void *bytes, size_t size, log_consumer *consumer, GError **error);

#endif
