/* The numbers of CiA 301 and CiA 305 that the decoder and the monitor read frames by. */
#ifndef MONITOR_PROTOCOL_H
#define MONITOR_PROTOCOL_H

#include "can/frame.h"

enum {
  COB_NMT = 0x000,
  COB_SYNC = 0x080,
  COB_EMCY = 0x080,
  COB_TIME = 0x100,
  COB_TPDO1 = 0x180,
  COB_RPDO1 = 0x200,
  COB_SDO_RESPONSE = 0x580,
  COB_SDO_REQUEST = 0x600,
  COB_ERROR_CONTROL = 0x700,
  COB_LSS_REPLY = 0x7E4,
  COB_LSS_REQUEST = 0x7E5,
  COB_FUNCTION_MASK = 0x780,
  COB_NODE_MASK = 0x07F,
  COB_COUNT = 0x800,
  NODE_COUNT = 128
};

enum {
  NMT_START = 0x01,
  NMT_STOP = 0x02,
  NMT_ENTER_PRE_OPERATIONAL = 0x80,
  NMT_RESET_NODE = 0x81,
  NMT_RESET_COMMUNICATION = 0x82
};
enum {
  STATE_BOOT_UP = 0x00,
  STATE_STOPPED = 0x04,
  STATE_OPERATIONAL = 0x05,
  STATE_PRE_OPERATIONAL = 0x7F,
  GUARD_TOGGLE = 0x80
};

/* The top three bits of an SDO frame. */
enum {
  ASK_DOWNLOAD_SEGMENT,
  ASK_DOWNLOAD,
  ASK_UPLOAD,
  ASK_UPLOAD_SEGMENT,
  ASK_ABORT,
  ASK_BLOCK_UPLOAD,
  ASK_BLOCK_DOWNLOAD
};
enum {
  ANSWER_UPLOAD_SEGMENT,
  ANSWER_DOWNLOAD_SEGMENT,
  ANSWER_UPLOAD,
  ANSWER_DOWNLOAD,
  ANSWER_ABORT,
  ANSWER_BLOCK_DOWNLOAD,
  ANSWER_BLOCK_UPLOAD
};
/* The low bits of a block command. The side that sends the data uses only the first two. */
enum { BLOCK_INITIATE, BLOCK_END, BLOCK_ACKNOWLEDGE, BLOCK_START };
enum {
  SDO_ABORT = 0x80,
  SDO_TOGGLE = 0x10,
  SDO_EXPEDITED = 0x02,
  SDO_SIZED = 0x01,
  SDO_LAST = 0x01,
  BLOCK_CRC = 0x04,
  BLOCK_SIZED = 0x02,
  BLOCK_LAST = 0x80,
  BLOCK_MOST_SEGMENTS = 127,
  SEGMENT_BYTES = 7
};

static inline unsigned sdo_specifier(const canvet_frame *frame) {
  return frame->data[0] >> 5;
}
/* Index and sub-index as one number, the way they lie in the frame. */
static inline uint32_t sdo_address(const canvet_frame *frame) {
  return frame_number(frame, 1, 3);
}
static inline unsigned sdo_expedited_bytes(const canvet_frame *frame) {
  return frame->data[0] & SDO_SIZED ? 4U - (frame->data[0] >> 2 & 3U) : 4U;
}
static inline unsigned sdo_segment_bytes(const canvet_frame *frame) {
  return SEGMENT_BYTES - (frame->data[0] >> 1 & 7U);
}

#define ADDRESS_FORMAT "%04Xh:%02X"
#define ADDRESS_PARTS(address) (unsigned)((address)&0xFFFF), (unsigned)((address) >> 16)

#endif
